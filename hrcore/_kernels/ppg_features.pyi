import numpy as np
from numpy.typing import NDArray

from hrcore._kernels.machine import Machine, MachineSettings

BIN_BPM: float
LOWEST_BPM: float
HIGHEST_BPM: float

class FeatureMachine(Machine):
    def __init__(self, settings: MachineSettings, speed: float = ...) -> None: ...
    def latest_features(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
