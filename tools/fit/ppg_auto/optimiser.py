"""Adam in the principal axes of each matrix's gradients (the SOAP optimiser).

Neighbouring bins and the several spectra are much alike, which makes plain Adam slow to converge.
"""

import numpy as np
from torch import nn

MOMENTUM, MEMORY = 0.9, 0.98
WEIGHT_DECAY = 0.02
STEPS_BETWEEN_AXES = 16


class RotatedAdam:
    """Optimises one parameter; a vector counts as a matrix of one row."""

    def __init__(self, parameter: nn.Parameter) -> None:
        self._parameter = parameter
        self._values = np.atleast_2d(parameter.detach().numpy())
        self._decay = WEIGHT_DECAY if parameter.ndim > 1 else 0
        self._mean, self._square = np.zeros_like(self._values), np.zeros_like(self._values)
        self._axes = [np.eye(size, dtype=np.float32) for size in self._values.shape]
        self._scatter = [np.zeros_like(axes) for axes in self._axes]
        self._steps = 0

    def step(self, rate: float) -> None:
        assert self._parameter.grad is not None
        gradient = self._parameter.grad.numpy().reshape(self._values.shape)
        self._parameter.grad = None
        self._steps += 1
        left, right = self._axes
        self._mean += (1 - MOMENTUM) * (gradient - self._mean)
        share = max(1 - MEMORY, 1 / self._steps)
        self._square += share * ((left.T @ gradient @ right) ** 2 - self._square)
        change = (left.T @ self._mean @ right) / (np.sqrt(self._square) + 1e-8)
        self._values -= rate * (left @ change.clip(-3, 3) @ right.T + self._decay * self._values)

        for scatter, side in zip(self._scatter, (gradient, gradient.T), strict=True):
            scatter += share * (side @ side.T - scatter)
        if self._steps % STEPS_BETWEEN_AXES == 4:
            self._axes = [np.linalg.eigh(scatter)[1] for scatter in self._scatter]
            self._square = (self._axes[0].T @ left) ** 2 @ self._square
            self._square = self._square @ (right.T @ self._axes[1]) ** 2
