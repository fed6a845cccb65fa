from collections.abc import Iterable

class Chain:
    def __init__(self, longest_interval_s: float) -> None: ...
    def chances(
        self, times_s: Iterable[float], logits: Iterable[float], clarity: float, now_s: float
    ) -> list[float]: ...
