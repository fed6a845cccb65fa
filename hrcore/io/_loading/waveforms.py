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


def is_sparse(source: Source, indices: Sequence[int]) -> bool:
    """Whether its empty cells are other channels' rows, and not lost samples."""
    filled = ~np.isnan(source.channels[indices[0]].head)
    return bool(np.count_nonzero(filled[:-1] & ~filled[1:]) > max(2, 0.05 * filled.sum()))


def load_waves(
    source: Source, groups: Sequence[Sequence[int]], found: Clock | None, fs: float | None
) -> list[Wave]:
    """Groups of channels of one frame, in one pass. `fs` overrides the first group's rate."""
    first = source.channels[groups[0][0]]
    clock = usable_clock(found, fs or first.fs)
    if clock is None and not (fs or first.fs):
        raise _no_rate(found)
    columns = list(
        dict.fromkeys([i for group in groups for i in group] + ([clock.index] if clock else []))
    )
    slots = [[columns.index(index) for index in group] for group in groups]
    stores = [
        (Samples(len(group), first.expected_rows), Timeline(), is_sparse(source, group))
        for group in groups
    ]
    unwrapper = clock and Unwrapper(clock)
    for block in source.blocks(columns):
        if clock and unwrapper:
            times_s = unwrapper.seconds(block[columns.index(clock.index)])
            times_s = -times_s if clock.step < 0 else times_s
        for rows, (samples, timeline, sparse) in zip(slots, stores, strict=True):
            values = _take(block, rows)
            kept = ~np.isnan(values).all(axis=0) if sparse and clock else slice(None)
            samples.append(values[:, kept])
            if clock:
                timeline.add(times_s[kept])
    waves = []
    for samples, timeline, _ in stores:
        if not samples.rows:
            raise ValueError("its rows hold no samples")
        series = timeline.even_out(samples) if clock else None
        if series is None or clock is None:
            if not (rate := fs or first.fs):
                raise _no_rate(found)
            note = f"{rate:.6g} Hz, as {'given' if fs else 'the file states'}"
            waves.append(
                Wave(Series(samples.finish(), rate, notes=(note,)), first.start or source.start)
            )
            continue
        if clock.step < 0:
            last_s = series.first_s + (len(series.values) - 1) / series.fs
            series = replace(series, values=series.values[::-1], first_s=-last_s)
        note = f"{series.fs:.6g} Hz, measured from {clock.describe()}"
        series = replace(series, notes=(note, *series.notes))
        waves.append(Wave(series, wall_time(source, clock, series.first_s), clock.channel.name))
    if waves[0].clock_name is not None:
        return _reconciled(waves, fs, first.fs)
    return waves


def _take(block: NDArray[Any], rows: list[int]) -> NDArray[Any]:
    adjacent = rows == list(range(rows[0], rows[0] + len(rows)))
    return block[rows[0] : rows[0] + len(rows)] if adjacent else block[rows]


def _reconciled(waves: list[Wave], given: float | None, stated: float | None) -> list[Wave]:
    """A given rate overrides the measured one, which overrides a stated one."""
    measured, claimed = waves[0].series.fs, given or stated
    if claimed and abs(claimed / measured - 1) > _RATE_TOLERANCE:
        doubt(
            f"its times give {measured:.6g} Hz, but {'--fs' if given else 'it states'} "
            f"{'is ' if given else ''}{claimed:g} Hz; using {given or measured:.6g} Hz"
        )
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
        cause = f"the times in {clock.channel.name!r} do not advance"
    return NoSamplingRateError(f"{cause}; give the sampling rate in Hz with --fs{hint}")
