from collections.abc import Sequence

class Calibration:
    evidence: Sequence[float]
    def __init__(self, weights: Sequence[float]) -> None: ...
