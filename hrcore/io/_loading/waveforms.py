"""Loading waveforms, each on an even time base at a measured or stated rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrcore.io._problems import doubt
from hrcore.io._samples import Samples
from hrcore.io._source import Source
from hrcore.io._time.clock import WAVEFORM_HZ, Clock, Unwrapper, wall_time
from hrcore.io._time.timeline import Series, Timeline

_RATE_TOLERANCE = 1e-3


class NoSamplingRateError(ValueError):
    """Nothing in the file tells how fast it was sampled."""


@dataclass(frozen=True, eq=False)
class Wave:
    """A series, with its place on the wall clock and the name of its own clock."""

    series: Series
    start: datetime | None
    clock_name: str | None = None


def usable_clock(clock: Clock | None, fs: float | None) -> Clock | None:
    """The clock with its unit settled; None if it is stopped, or may be only a count of rows."""
    if clock is None or not clock.step or clock.counts_rows:
        return None
    return clock.settle(fs or WAVEFORM_HZ)


def is_sparse(source: Source, indices: Sequence[int], clock: Clock) -> bool:
    """Whether its empty cells are other channels' rows, and not lost samples."""
    filled = ~np.isnan(source.channels[indices[0]].head)
    breaks = np.count_nonzero(filled[:-1] & ~filled[1:])
    return clock.is_private or bool(breaks > max(2, 0.05 * filled.sum()))


def load_waves(
    source: Source, groups: Sequence[Sequence[int]], found: Clock | None, fs: float | None
) -> list[Wave]:
    """Groups of channels with one clock, in one pass. `fs` overrides the first group's rate."""
    first = source.channels[groups[0][0]]
    claimed_fs = fs or first.fs
    clock = usable_clock(found, claimed_fs)
    if clock is None and not claimed_fs:
        raise _no_rate(found)
    waves = []
    for samples, timeline in _load_rows(source, groups, clock):
        if not samples.rows:
            raise ValueError("its rows hold no samples")
        if clock and (series := timeline.even_out(samples)):
            waves.append(_timed_wave(source, clock, series))
        elif claimed_fs:
            note = f"{claimed_fs:.6g} Hz, as {'given' if fs else 'the file states'}"
            series = Series(samples.finish(), claimed_fs, notes=(note,))
            waves.append(Wave(series, first.start or source.start))
        else:
            raise _no_rate(found)
    return waves if waves[0].clock_name is None else _reconciled(waves, fs, first.fs)


def _load_rows(
    source: Source, groups: Sequence[Sequence[int]], clock: Clock | None
) -> list[tuple[Samples, Timeline]]:
    """Each group's rows as they are, and their times."""
    wanted = [index for group in groups for index in group] + ([clock.index] if clock else [])
    columns = list(dict.fromkeys(wanted))
    slots = [[columns.index(index) for index in group] for group in groups]
    sparse = [clock is not None and is_sparse(source, group, clock) for group in groups]
    expected_rows = source.channels[groups[0][0]].expected_rows
    stores = [(Samples(len(group), expected_rows), Timeline()) for group in groups]
    unwrapper = clock and Unwrapper(clock)
    for block in source.blocks(columns):
        if clock and unwrapper:
            times_s = unwrapper.seconds(block[columns.index(clock.index)])
            times_s = -times_s if clock.step < 0 else times_s
        for rows, drops_empty, (samples, timeline) in zip(slots, sparse, stores, strict=True):
            values = _take(block, rows)
            kept = ~np.isnan(values).all(axis=0) if drops_empty else slice(None)
            samples.append(values[:, kept])
            if clock:
                timeline.add(times_s[kept])
    return stores


def _timed_wave(source: Source, clock: Clock, series: Series) -> Wave:
    if clock.step < 0:  # the newest row came first
        last_s = series.first_s + (len(series.values) - 1) / series.fs
        series = replace(series, values=series.values[::-1], first_s=-last_s)
    note = f"{series.fs:.6g} Hz, measured from {clock.describe()}"
    series = replace(series, notes=(note, *series.notes))
    return Wave(series, wall_time(source, clock, series.first_s), clock.channel.name)


def _take(block: NDArray[Any], rows: list[int]) -> NDArray[Any]:
    adjacent = rows == list(range(rows[0], rows[0] + len(rows)))
    return block[rows[0] : rows[0] + len(rows)] if adjacent else block[rows]


def _reconciled(waves: list[Wave], given: float | None, stated: float | None) -> list[Wave]:
    """A given rate overrides the measured one, which overrides a stated one."""
    measured, claimed = waves[0].series.fs, given or stated
    if claimed and abs(claimed / measured - 1) > _RATE_TOLERANCE:
        claim = f"{'--fs is' if given else 'it states'} {claimed:g} Hz"
        doubt(f"its times give {measured:.6g} Hz, but {claim}; using {given or measured:.6g} Hz")
    if not given:
        return waves
    stretch, zero_s = measured / given, waves[0].series.first_s
    return [
        replace(
            wave,
            series=replace(
                wave.series,
                fs=wave.series.fs / stretch if number else given,
                first_s=zero_s + (wave.series.first_s - zero_s) * stretch,
                notes=(f"{given:.6g} Hz, as given", *wave.series.notes[1:]),
            ),
        )
        for number, wave in enumerate(waves)
    ]


def _no_rate(clock: Clock | None) -> NoSamplingRateError:
    hint = ""
    if clock is None:
        cause = "it holds no times and states no sampling rate"
        hint = " (or, if it lists beat intervals, --kind intervals)"
    elif clock.counts_rows:
        cause = f"{clock.channel.name!r} counts 1, 2, 3, which could be samples or milliseconds"
    else:
        cause = f"the times in {clock.channel.name!r} do not advance, or too seldom"
    return NoSamplingRateError(f"{cause}; give the sampling rate in Hz with --fs{hint}")
