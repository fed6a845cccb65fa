from collections.abc import Sequence
from typing import Any

from .machine import MachineSettings
from .microst_tracker import HeuristicTracker
from .spectral_machine import SpectralMachine

class Microst(SpectralMachine):
    tracker: HeuristicTracker
    features: Sequence[int]
    vigorous: bool
    def __init__(
        self,
        settings: MachineSettings,
        thresholds: dict[str, int],
        centres: Sequence[Sequence[float]] | None,
        *,
        recent_s: float,
        calm_s: float,
        wavelet: bool = ...,
        time_domain: bool = ...,
        disabled: int = ...,
        **shared: Any,
    ) -> None: ...
