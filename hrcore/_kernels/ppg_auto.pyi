from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hrcore._kernels.machine import MachineSettings
from hrcore._kernels.ppg_features import FeatureMachine

class AutoMachine(FeatureMachine):
    def __init__(
        self,
        settings: MachineSettings,
        weights: Mapping[str, NDArray[np.float32]],
        speed: float = ...,
    ) -> None: ...
