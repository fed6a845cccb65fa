from collections.abc import Sequence
from enum import IntFlag

class Event(IntFlag):
    CASE_1 = 1
    CASE_2 = 2
    RULE_1 = 4
    RULE_2 = 8
    RULE_3 = 16
    HELD_STILL = 32
    HELD_ABNORMAL = 64
    HELD_SUBMERGED = 128
    HELD_LONE = 256
    MODIFIED = 512

class HeuristicTracker:
    rate: int
    memory: int
    support: int
    events: int
    def __init__(self, thresholds: dict[str, int], max_rate: int, disabled: int = ...) -> None: ...
    def start(self, rate: int) -> None: ...
    def follow(
        self, peaks: Sequence[tuple[int, int]], motion_changed: bool = ..., surging: bool = ...
    ) -> None: ...
