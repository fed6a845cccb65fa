from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

def pack_layers(
    layers: Sequence[tuple[NDArray[Any], NDArray[Any]]],
) -> tuple[NDArray[np.float32], NDArray[np.intp]]: ...

class Network:
    inputs: int
    def __init__(
        self, weights: NDArray[np.float32], widths: NDArray[np.intp], log_rows: int = ...
    ) -> None: ...
    def outputs(self, features: NDArray[np.float32]) -> NDArray[np.float64]: ...
    def take_log(self) -> NDArray[np.float32]: ...
