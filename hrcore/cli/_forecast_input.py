"""A table of rates and activity, or a waveform with acceleration, as a forecaster's steps."""

import argparse
from pathlib import Path

import numpy as np

from hrcore._stream import estimate
from hrcore._types import Floats
from hrcore.cli._console import tell
from hrcore.cli._options import file_options, method_options
from hrcore.forecast import Steps, make_steps
from hrcore.io._choosing.as_asked import find_channels
from hrcore.io._formats.recognise import opened
from hrcore.io._loading.assembly import assemble, own_axes
from hrcore.io._read import checked_options, open_input
from hrcore.io._recording import Rates, Recording
from hrcore.io._roles import mentions
from hrcore.io._source import Source, load_whole
from hrcore.io._time.clock import READINGS_HZ, Unwrapper, find_clock

# The likeliest first.
_ACTIVITY_NAMES = (
    "activity|aktivitat|activite",
    "vector magnitude|vm|enmo|mad|pa",
    "counts|movement|motion",
)
_SPARSE_STEPS = 1.2


def read_steps(
    path: str, arguments: argparse.Namespace, step_s: float
) -> tuple[Steps, tuple[Path, ...]]:
    """The steps, and the files that they came from. Tells what was chosen."""
    options = checked_options(**file_options(arguments))
    with open_input(path, options.kind) as (source, beside):
        recording = assemble(source, beside, options, opened)
        for note in recording.notes:
            tell(note)
        if recording.rates is None:
            steps = _waveform_steps(recording, arguments, step_s)
        else:
            steps = _table_steps(source, recording, recording.rates, arguments, step_s)
        if not len(steps):
            raise ValueError(f"it is shorter than one step of {step_s:g} s")
    if np.isnan(steps.bpm).all():
        tell(f"warning: {path}: no step has enough trusted rates")
    elif np.isnan(steps.activity).all() and arguments.accel is not False:
        tell(f"warning: {path}: found no activity; --activity or --accel can say where it is")
    return steps, recording.paths


def _waveform_steps(recording: Recording, arguments: argparse.Namespace, step_s: float) -> Steps:
    if arguments.activity is not None:
        raise ValueError("--activity is for tables of rates; a waveform takes --accel")
    track = estimate(
        recording.signal,
        recording.fs,
        "ecg" if recording.kind == "ecg" else "ppg",
        accel=recording.accel,
        accel_fs=recording.accel_fs,
        **method_options(arguments),
    )
    return make_steps(
        track.time_s,
        track.bpm,
        confidence=track.confidence,
        accel=recording.accel,
        accel_fs=recording.accel_fs,
        step_s=step_s,
    )


def _table_steps(
    source: Source, recording: Recording, rates: Rates, arguments: argparse.Namespace, step_s: float
) -> Steps:
    spacings_s = np.diff(np.unique(rates.time_s))
    if len(spacings_s) and (spacing_s := np.median(spacings_s)) > _SPARSE_STEPS * step_s:
        raise ValueError(
            f"its rates are {spacing_s:g} s apart, too far for steps of {step_s:g} s; "
            f"fit with --step {spacing_s:g}"
        )
    columns = _motion_columns(source, arguments)
    if not columns or not len(rates):
        return make_steps(rates.time_s, rates.bpm, step_s=step_s)
    tell("activity from " + ", ".join(repr(source.channels[index].name) for index in columns))
    motion_time_s = _row_times_s(source, recording, rates, columns[0], arguments.fs)
    order = np.argsort(motion_time_s, kind="stable")
    motion = load_whole(source, columns).T[order]
    filled = ~np.isnan(motion).all(axis=1)  # the other rows may be the rate's
    return make_steps(
        rates.time_s,
        rates.bpm,
        activity=motion[filled, 0] if len(columns) == 1 else None,
        accel=motion[filled] if len(columns) == 3 else None,
        motion_time_s=motion_time_s[order][filled],
        step_s=step_s,
    )


def _motion_columns(source: Source, arguments: argparse.Namespace) -> list[int]:
    """One column of counts, three of acceleration, or none."""
    if arguments.activity is not None:
        columns = find_channels(source, arguments.activity)
        if len(columns) != 1 or arguments.accel is not None:
            raise ValueError("give one column as --activity, or three as --accel X,Y,Z")
        return columns
    if arguments.accel is False:
        return []
    axes = own_axes(source, arguments.accel)
    if arguments.accel is not None:
        if axes is None:
            raise ValueError("beside ready-made rates, --accel takes three columns of their table")
        return axes
    for names in _ACTIVITY_NAMES:
        for index, channel in enumerate(source.channels):
            is_other = channel.role in ("time", "rate") or mentions("id|type|label", channel.name)
            if mentions(names, channel.name) and not is_other:
                return [index]
    return axes or []


def _row_times_s(
    source: Source, recording: Recording, rates: Rates, column: int, fs: float | None
) -> Floats:
    """The time of each row of `column`, on the clock of `rates`."""
    rate_column = [channel.name for channel in source.channels].index(recording.channels[0])
    frame = source.channels[rate_column].frame
    if source.channels[column].frame != frame:
        raise ValueError("its activity and its rates must be columns of one table")
    (values,) = load_whole(source, [rate_column])
    clock = find_clock(source, rate_column)
    if clock is None or not clock.step or (clock.counts_rows and fs):
        if len(values) != len(rates):
            raise ValueError("it needs a column of times, to line the activity up with the rates")
        return rates.time_s
    (stamps,) = load_whole(source, [clock.index])
    time_s = Unwrapper(clock.settle(READINGS_HZ)).seconds(stamps)
    # The reader may have left out rows without a rate, and counts from an origin of its own.
    rated_s = time_s if len(values) == len(rates) else time_s[values >= 0]
    return np.asarray(time_s - rated_s.min() + rates.time_s[0])
