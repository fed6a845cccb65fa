import numpy as np
from numpy.typing import NDArray

SCORE_UNIT: float

class PulseSearch:
    def __init__(
        self,
        periods: NDArray[np.int64],
        width: int,
        max_length: int,
        *,
        table_logs: bool,
        straddle: bool,
    ) -> None: ...
    def maximise(
        self, window: NDArray[np.float64]
    ) -> tuple[int, int, int, float, float, float]: ...
    def surface(self) -> NDArray[np.float64]: ...
