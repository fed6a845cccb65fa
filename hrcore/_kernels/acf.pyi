from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .machine import Machine, MachineSettings

class Acf(Machine):
    def __init__(
        self,
        settings: MachineSettings,
        taps: NDArray[np.float64],
        periods: NDArray[np.int64],
        *,
        threshold: float,
        confidence_weights: Sequence[float],
    ) -> None: ...
