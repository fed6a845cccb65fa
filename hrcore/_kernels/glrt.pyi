from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .machine import Machine, MachineSettings

class Glrt(Machine):
    def __init__(
        self,
        settings: MachineSettings,
        taps: NDArray[np.float64],
        periods: NDArray[np.int64],
        width: int,
        *,
        table_logs: bool,
        threshold: float,
        rest_threshold: float,
        confidence_weights: Sequence[float],
    ) -> None: ...
