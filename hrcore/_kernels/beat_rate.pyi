from .beat_ledger import Ledger
from .ecg_network import Network

FEATURE_COUNT: int
ANSWER_COUNT: int

class RateJudge:
    def __init__(
        self, network: Network, ledger: Ledger, time_scale: float, min_bpm: float, max_bpm: float
    ) -> None: ...
    def rate(self, start_s: float, end_s: float) -> tuple[float, float]: ...
