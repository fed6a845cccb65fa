"""The result of every method: a rate for each window."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hrcore._types import Floats

if TYPE_CHECKING:
    from hrcore._beats import Beats

# In the order of the kernels' Reason.
REASONS = np.array(["", "flat", "clipped", "gap", "noise"])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Track:
    """Heart rate over time, one entry for each window.

    Attributes:
        time_s: the window's centre, from the first sample.
        bpm: NaN where there is no pulse to be seen.
        confidence: the chance that `bpm` is within 5 BPM of the truth; 0 where there is no rate.
        reason: why there is no rate ("flat", "clipped", "gap" or "noise"); "" where there is one.
        beats: the beats behind the rate, from a method that finds them.
    """

    time_s: Floats
    bpm: Floats
    confidence: Floats
    reason: NDArray[np.str_]
    kind: str
    method: str
    fs: float
    window_s: float
    hop_s: float
    beats: "Beats | None" = None

    def __len__(self) -> int:
        return len(self.bpm)

    @property
    def mean_bpm(self) -> float:
        """The mean over the windows that have a rate; NaN when none has."""
        rates = self.bpm[~np.isnan(self.bpm)]
        return float(rates.mean()) if len(rates) else math.nan

    @property
    def no_rate_reason(self) -> str:
        """Why `mean_bpm` is NaN: the commonest reason, or "short" without a whole window."""
        if len(self) == 0:
            return "short"
        if not math.isnan(self.mean_bpm):
            return ""
        reasons, counts = np.unique(self.reason, return_counts=True)
        return str(reasons[counts.argmax()])

    def __repr__(self) -> str:
        answered = int(np.count_nonzero(~np.isnan(self.bpm)))
        rate = f"mean {self.mean_bpm:.1f} BPM" if answered else f"no rate ({self.no_rate_reason})"
        return (
            f"<Track: {rate}, {answered} of {len(self)} windows answered, "
            f"{self.kind} {self.method}, {self.window_s:g} s every {self.hop_s:g} s>"
        )
