import numpy as np
from numpy.typing import NDArray

class Resampler:
    delay_s: float
    max_output: int
    produced: int
    def __init__(
        self,
        fs: float,
        target_fs: float,
        channels: int,
        block_length: int,
        *,
        delay_s: float,
    ) -> None: ...
    def resample(self, frames: NDArray[np.float64]) -> NDArray[np.float64]: ...
