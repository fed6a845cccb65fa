"""The last few seconds of signal and the last few minutes of rate, for the live screen."""

import math
from collections import deque

import numpy as np

from hrcore_app._storage.samples import follows
from hrcore_sensors import Block, Rate

WAVE_S, WAVE_PEAK = 8.0, 100
TREND_BINS, TREND_BIN_S = 150, 2.0
_MOST_WAVE_FS = 135.0
_BASELINE_S = 0.7
_LARGEST_SAMPLE = 1e150  # sums of larger ones could overflow


class Wave:
    def __init__(self) -> None:
        self._blocks: deque[Block] = deque()
        self._drawn: tuple[str, float, float] | None = None

    def add(self, block: Block) -> None:
        if self._blocks and not follows(block, self._blocks[-1]):
            self._blocks.clear()
        self._blocks.append(block)
        while self._blocks[0].end_s < block.end_s - WAVE_S:
            self._blocks.popleft()
        self._drawn = None

    def drawn(self) -> tuple[str, float, float]:
        """`Snapshot.wave`, its rate and its end: channel 0 less its baseline, within ±WAVE_PEAK."""
        self._drawn = self._drawn or self._draw()
        return self._drawn

    def _draw(self) -> tuple[str, float, float]:
        if not self._blocks:
            return "", 1.0, 0.0
        last = self._blocks[-1]
        values = np.concatenate([block.samples[:, 0] for block in self._blocks])
        # Thinned on the connection's own grid, or the picture would shimmer as it moves.
        stride = math.ceil(last.fs / _MOST_WAVE_FS)
        spare, fs = round(last.end_s * last.fs) % stride, last.fs / stride
        values = values[::-1][spare::stride][: round(WAVE_S * fs)][::-1]
        known = np.abs(values) < _LARGEST_SAMPLE
        if not known.any():
            return "", 1.0, 0.0
        values = np.where(known, values - values[known].mean(), 0.0)
        half = round(_BASELINE_S * fs / 2)
        window = np.full(2 * half + 1, 1 / (2 * half + 1))
        pulse = values - np.convolve(np.pad(values, half, "reflect"), window, "valid")
        pulse -= (pulse.max() + pulse.min()) / 2
        scaled = WAVE_PEAK * pulse / (pulse.max() or 1.0)
        return scaled.round().astype(np.int8).tobytes().hex(), fs, last.end_s - spare / last.fs


class Trend:
    def __init__(self) -> None:
        self._bpm: dict[int, int] = {}

    def add(self, rate: Rate, lasts_s: float) -> None:
        if math.isfinite(rate.bpm):
            before, last = (
                int(end_s // TREND_BIN_S) for end_s in (rate.time_s - lasts_s, rate.time_s)
            )
            self._bpm |= dict.fromkeys([*range(before + 1, last), last], round(rate.bpm))
        while len(self._bpm) > TREND_BINS:
            del self._bpm[next(iter(self._bpm))]

    def until(self, now_s: float) -> list[int | None]:
        last = int(now_s // TREND_BIN_S)
        return list(map(self._bpm.get, range(last + 1 - TREND_BINS, last + 1)))
