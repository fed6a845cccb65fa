"""The samples that `live_rates` holds back, which a kill must not lose either.

It holds a stream's first seconds while it measures the sampling rate, and the block after any jump
in time. They are stored meanwhile with rough times.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hrcore_sensors import Block

_MOST_BLOCKS = 128  # of a stream; only useless timestamps hold back so many


class HeldBlocks:
    def __init__(self) -> None:
        self._held: dict[str, deque[Block]] = {}
        self._released: dict[str, Block] = {}  # the latest of each stream
        self._arrival_to_session_s: float | None = None

    def add(self, block: Block, now_s: float) -> float | None:
        """Take a source's block, after `live_rates` has.

        Returns when it arrived on the session's clock, if it is signal and is being held.
        """
        released = self._released.get(block.kind)
        if not len(block.samples) or (released and released.arrival_s >= block.arrival_s):
            return None
        self._held.setdefault(block.kind, deque(maxlen=_MOST_BLOCKS)).append(block)
        if block.kind == "accel":
            return None
        if self._arrival_to_session_s is None:
            end_s = now_s + (len(block.samples) - 1) / block.fs
            self._arrival_to_session_s = end_s - block.arrival_s
        return block.arrival_s + self._arrival_to_session_s

    def release(self, block: Block) -> None:
        """Take a block from `live_rates`, which has then done with all that came before it."""
        self._released[block.kind] = block
        held = self._held.get(block.kind)
        while held and held[0].arrival_s <= block.arrival_s:
            held.popleft()
        if block.kind != "accel":
            self._arrival_to_session_s = block.end_s - block.arrival_s

    def timed_roughly(self) -> Iterator[Block]:
        """On the session's clock: back to back, or by their arrival where timestamps jump."""
        if self._arrival_to_session_s is None:
            return
        for kind, held in self._held.items():
            if not held:
                continue
            released, before = self._released.get(kind), None
            fs = released.fs if released else _rough_fs(held)
            end_s = released.end_s if released else -1 / fs
            for block in held:
                length_s = len(block.samples) / fs
                end_s += length_s
                if before is None or abs(block.end_s - before.end_s - length_s) > length_s / 2:
                    late_s = block.arrival_s + self._arrival_to_session_s - end_s
                    end_s += max(0, round(late_s * fs)) / fs
                before = block
                yield replace(block, fs=fs, end_s=end_s)


def _rough_fs(blocks: Sequence[Block]) -> float:
    """Some sensors state a wrong rate, but one pair of blocks alone may span a loss."""
    span_s = np.diff([block.end_s for block in blocks])
    counts = np.array([len(block.samples) for block in blocks])[1:]
    rates = counts[span_s > 0] / span_s[span_s > 0]
    return float(np.median(rates)) if len(rates) > 1 else blocks[-1].fs
