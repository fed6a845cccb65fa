from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hrcore._kernels.machine import Machine

_Track = TypeVar("_Track")
REASONS: NDArray[np.str_]

def take_track(machine: Machine, blank: _Track) -> _Track: ...
