"""From a recording as it was read to its track, and to one rate for the whole of it."""

import contextlib
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hrcore._checks import positive_number
from hrcore._methods import find_method
from hrcore._stream import estimate
from hrcore._stretches import commonest, runs
from hrcore._track import Track
from hrcore._types import Kind

if TYPE_CHECKING:
    from hrcore.io import Rates, Recording

READY_MADE = "ready-made"
SHORTEST_WINDOW_S = 2.0
# Noise passes for a pulse now and then. A recording has a rate only if this share of the windows
# that hold a signal has one, or an unbroken run of them lasts this long. Each counts for as much
# as its confidence.
LEAST_ANSWERED_SHARE = 0.25
LEAST_ANSWERED_RUN_S = 30.0
_SPARSE_STEP_S = 30.0  # readings this far apart keep their own step, not one of a second
_MOST_READY_MADE_WINDOWS = 2_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FileResult:
    """What came of one file.

    Attributes:
        error: why the file could not be used, or "". After an error `track` is None.
        mean_bpm: NaN without a pulse, and also where no more than stray windows have a rate.
        no_rate_reason: why it is NaN, as in `Track`, or "".
        track: for ready-made rates, their value each second, with NaN for a confidence.
        notes: what was chosen, and why.
        warnings: what was doubtful.
        paths: every file that was read.
    """

    path: str
    error: str = ""
    mean_bpm: float = math.nan
    no_rate_reason: str = ""
    track: Track | None = None
    duration_s: float = math.nan
    format: str = ""
    channels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()

    def summary(self) -> dict[str, Any]:
        """One row for a table of files, with the same keys for every file; None where unknown."""
        track = self.track
        lowest = highest = confidence = None
        if track is not None and not self.no_rate_reason and answered_share(track):
            answered = ~np.isnan(track.bpm)
            lowest, highest = float(track.bpm[answered].min()), float(track.bpm[answered].max())
            confidence = float(track.confidence[answered].mean())
        row: dict[str, Any] = {
            "file": self.path,
            "mean_bpm": self.mean_bpm,
            "min_bpm": lowest,
            "max_bpm": highest,
            "mean_confidence": confidence,
            "answered_share": None if track is None else answered_share(track),
            "no_rate_reason": self.no_rate_reason,
            "duration_s": self.duration_s,
        }
        for name in ("kind", "fs", "method", "window_s", "hop_s"):
            row[name] = getattr(track, name, None)
        row |= {"format": self.format, "channel": ",".join(self.channels), "error": self.error}
        return {name: None if _is_unknown(value) else value for name, value in row.items()}

    def __repr__(self) -> str:
        rate = f"no rate ({self.no_rate_reason})" if self.no_rate_reason else None
        return f"<FileResult: {self.path}: {self.error or rate or f'{self.mean_bpm:.1f} BPM'}>"


def estimate_recording(path: str, recording: "Recording", **options: Any) -> FileResult:
    """`options` are those of `estimate`. A recording too short for a window gets a shorter one."""
    notes: tuple[str, ...] = ()
    if recording.rates is not None:
        track = _ready_made_track(recording.rates, recording.kind, **options)
    else:
        track, notes = _waveform_track(recording, **options)
    return conclude(path, recording, track, recording.duration_s, notes)


def conclude(
    path: str, recording: "Recording", track: Track, duration_s: float, notes: tuple[str, ...] = ()
) -> FileResult:
    """Judge the whole track. For a stream, `recording` is its first block."""
    if recording.rates is not None:
        mean_bpm = recording.rates.mean_bpm
        reason = "gap" if math.isnan(mean_bpm) else ""
    else:
        reason = track.no_rate_reason or _why_only_stray(track)
        mean_bpm = math.nan if reason else track.mean_bpm
    return FileResult(
        path=path,
        mean_bpm=mean_bpm,
        no_rate_reason=reason,
        track=track,
        duration_s=duration_s,
        format=recording.format,
        channels=recording.channels,
        notes=recording.notes + notes,
        paths=recording.paths,
    )


def track_of(result: FileResult) -> Track:
    if result.track is None:
        raise ValueError(result.error)
    return result.track


def answered_share(track: Track) -> float:
    return float(np.mean(~np.isnan(track.bpm))) if len(track) else 0.0


def waveform_kind(recording: "Recording") -> Kind:
    return "ppg" if recording.kind == "ppg" else "ecg"


def _waveform_track(recording: "Recording", **options: Any) -> tuple[Track, tuple[str, ...]]:
    kind, length_s = waveform_kind(recording), recording.duration_s
    options |= {"accel": recording.accel, "accel_fs": recording.accel_fs}
    usual_s = find_method(kind, options.get("method", "auto")).window_s
    if options.get("window_s") is None and SHORTEST_WINDOW_S <= length_s < usual_s:
        # A method that cannot work with so short a window is left with its own, and no rate.
        with contextlib.suppress(ValueError):
            shorter: dict[str, Any] = {**options, "window_s": length_s}
            note = f"shorter than the usual {usual_s:g} s window: using one of {length_s:.3g} s"
            return estimate(recording.signal, recording.fs, kind, **shorter), (note,)
    return estimate(recording.signal, recording.fs, kind, **options), ()


def _ready_made_track(
    rates: "Rates",
    kind: str,
    window_s: float | None = None,
    hop_s: float | None = None,
    **unused: Any,
) -> Track:
    if any(value and value != "auto" for value in unused.values()):
        message = "the rates are ready-made: of a method's options only window_s and hop_s apply"
        warnings.warn(message, stacklevel=2)
    last_s = float(rates.time_s[-1]) if len(rates) else -1.0
    least_hop_s = last_s / _MOST_READY_MADE_WINDOWS
    if hop_s is None:
        step_s = float(np.median(np.diff(rates.time_s))) if len(rates) > 1 else 1.0
        hop_s = max(round(step_s) if step_s >= _SPARSE_STEP_S else 1, math.ceil(least_hop_s))
    if positive_number("hop_s", hop_s, "seconds") < least_hop_s:
        raise ValueError(f"hop_s must be {least_hop_s:.3g} seconds or more for this recording")
    window_s = positive_number("window_s", hop_s if window_s is None else window_s, "seconds")
    # Windows are centred on whole hops, so that readings made each second come out unchanged.
    time_s = np.arange(math.floor(last_s / hop_s) + 1.0) * hop_s
    bpm = rates.in_windows(time_s, window_s)
    return Track(
        time_s=time_s,
        bpm=bpm,
        confidence=np.where(np.isnan(bpm), 0.0, np.nan),
        reason=np.where(np.isnan(bpm), "gap", ""),
        kind=kind,
        method=READY_MADE,
        fs=math.nan,
        window_s=window_s,
        hop_s=float(hop_s),
    )


def _why_only_stray(track: Track) -> str:
    """Why there is no rate, if the windows that have one are too few or too unsure to believe."""
    answered = ~np.isnan(track.bpm)
    with_signal = np.count_nonzero(~np.isin(track.reason, ("gap", "flat")))
    evidence = np.append(0, np.cumsum(track.confidence))
    longest_s = np.diff(evidence[runs(answered)]).max() * track.hop_s
    if evidence[-1] >= LEAST_ANSWERED_SHARE * with_signal or longest_s >= LEAST_ANSWERED_RUN_S:
        return ""
    return commonest(np.where(answered, "noise", track.reason))


def _is_unknown(value: object) -> bool:
    return value == "" or (isinstance(value, float) and math.isnan(value))
