"""Equations (3), (5) and (9) of Kay, Ding and Li, one hypothesis at a time."""

import numpy as np


def variance(samples):
    return 2 * np.mean(np.abs(samples)) ** 2


def in_pulses(length, period, phase, width):
    since_first = np.arange(length) - phase
    return (since_first >= 0) & (since_first % period < width)


def statistic(window, period, phase, width):
    inside = in_pulses(len(window), period, phase, width)
    if inside.all() or not inside.any():
        return 0.0
    background, pulse = variance(window[~inside]), variance(window[inside])
    if pulse <= background:
        return 0.0
    return (
        len(window) * np.log(variance(window))
        - (~inside).sum() * np.log(background)
        - inside.sum() * np.log(pulse)
    )


def surface(window, periods, width, first_phase=0):
    """The statistic by period and phase."""
    return {
        (period, phase): statistic(window, period, phase, width)
        for period in periods
        for phase in range(first_phase, period - width)
    }
