import numpy as np
from numpy.typing import NDArray

class Slopes:
    delay_s: float
    step: float
    produced: int
    def __init__(
        self, fs: float, target_fs: float, block_length: int, kept: int, fixed_point: bool
    ) -> None: ...
    def resample(self, block: NDArray[np.float64]) -> NDArray[np.float64]: ...
