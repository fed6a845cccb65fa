"""From an opened source and the user's options to a `Recording`."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from hrcore._text import describe_error
from hrcore._types import Kind
from hrcore.io._choosing.as_asked import ChannelOption, find_channels, list_channels
from hrcore.io._choosing.by_values import guess_kind, takes_turns
from hrcore.io._choosing.chooser import (
    NOUNS,
    READY_MADE,
    Choice,
    Chooser,
)
from hrcore.io._formats.wav import join_axis_files
from hrcore.io._loading.acceleration import align, files_beside, find_axes, g_scale
from hrcore.io._loading.rates import load_rates
from hrcore.io._loading.waveforms import NoSamplingRateError, Wave, load_waves
from hrcore.io._problems import doubt
from hrcore.io._recording import Recording
from hrcore.io._roles import words_of
from hrcore.io._source import BLOCK_ROWS, Source
from hrcore.io._time.clock import find_clock

_PLAUSIBLE_HZ = (15.0, 10_000.0)

Opener = Callable[[Path], AbstractContextManager[Source]]


@dataclass(frozen=True)
class Options:
    kind: str | None = None
    channel: ChannelOption = None
    fs: float | None = None
    accel: str | os.PathLike[str] | bool | None = None


def assemble(source: Source, path: Path | None, options: Options, opener: Opener) -> Recording:
    """`path` is where to look for files beside it, and `opener` opens those."""
    name = path.name.partition(".")[0] if path else ""
    choice = Chooser(source, name, options.fs).choose(options.kind, options.channel)
    if choice.kind in READY_MADE:
        rates, start, notes = load_rates(source, choice, options.fs)
        if not len(rates):
            raise ValueError(
                f"{source.channels[choice.indices[0]].name!r} holds no {NOUNS[choice.kind]}"
            )
        return Recording(
            kind="rate" if choice.kind == "rate" else "intervals",
            rates=rates,
            start=start,
            **_common(source, choice, notes),
        )
    axes = own_axes(source, options.accel)
    frame = source.channels[choice.indices[0]].frame
    together = axes is not None and source.channels[axes[0]].frame == frame
    ambient = ambient_channel(source, choice)
    groups = [choice.indices + ambient, *([axes] if axes and together else [])]
    wave, *own = load_waves(source, groups, choice.clock, options.fs)
    signal, fs = without_ambient(wave.series.values, ambient), wave.series.fs
    if source.channels[choice.indices[0]].role not in READY_MADE:  # or the kind is the odd thing
        _check_wave(wave, options)
    notes = ["ambient light was subtracted"] if ambient else []
    if choice.kind is None:
        choice.kind, why = guess_kind(signal[:, 0], fs)
        notes.append(f"taken as {choice.kind.upper()} because {why}; --kind overrides this")
    recording = Recording(
        kind=cast(Kind, choice.kind),
        signal=signal[:, 0] if signal.shape[1] == 1 else signal,
        fs=fs,
        start=wave.start,
        **_common(source, choice, [*notes, *wave.series.notes]),
    )
    if options.accel is False:
        return recording
    named = None if isinstance(options.accel, bool | None) else Path(options.accel)
    files = [] if axes else [named] if named else files_beside(path) if path else []
    where = files[0].name if files else ", ".join(repr(source.channels[i].name) for i in axes or [])
    try:
        if axes:
            accel = own[0] if own else _load_axes(source, axes, wave)
            return _with_accel(recording, wave, accel, source, axes, where, same_file=True)
        if files:
            recording = replace(recording, paths=(*recording.paths, files[0]))
            with opener(files[0]) as opened:
                side = join_axis_files(opened, files[0])
                if (axes := find_axes(side, whole_file=True)) is None:
                    raise ValueError(f"found no three axes among {list_channels(side)}")
                accel = _load_axes(side, axes, wave)
            recording = replace(recording, paths=(*recording.paths, *side.paths))
            return _with_accel(recording, wave, accel, side, axes, where, same_file=False)
    except (ValueError, OSError, ImportError) as error:
        problem = f"the acceleration in {where} cannot be used: {describe_error(error)}"
        if named:
            raise ValueError(problem) from error
        if recording.kind == "ppg":
            doubt(problem)
        return replace(recording, notes=(*recording.notes, problem))
    return recording


def own_axes(source: Source, option: str | os.PathLike[str] | bool | None) -> list[int] | None:
    """The acceleration channels of the signal's own file, unless the option points elsewhere."""
    if option is None or option is True:
        return find_axes(source)
    if isinstance(option, str) and option.count(",") == 2 and not Path(option).exists():
        axes = find_channels(source, option)
        if len(axes) != 3:
            raise ValueError(f"--accel takes a file or three different channels, not {option!r}")
        return axes
    return None


def ambient_channel(source: Source, choice: Choice) -> list[int]:
    """Polar's optical sensors record the light that leaks in, for subtracting."""
    if source.format != "Polar Sensor Logger" or choice.kind != "ppg":
        return []
    lit = [i for i, channel in enumerate(source.channels) if words_of(channel.name) == "ambient"]
    return [
        i for i in lit[:1] if i not in choice.indices and not np.isnan(source.channels[i].head[0])
    ]


def without_ambient(values: NDArray[Any], ambient: list[int]) -> NDArray[Any]:
    if not ambient:
        return values
    values[:, :-1] -= values[:, -1:].copy()
    return values[:, :-1]


def _check_wave(wave: Wave, options: Options) -> None:
    fs = wave.series.fs
    if wave.clock_name and not options.fs and not _PLAUSIBLE_HZ[0] <= fs <= _PLAUSIBLE_HZ[1]:
        doubt(
            f"its times in {wave.clock_name!r} give {fs:.6g} Hz, which is odd for an ECG or PPG; "
            "if they are in another unit, give the sampling rate with --fs"
        )
    if takes_turns(wave.series.values[:BLOCK_ROWS, 0]):
        doubt(
            "its values take turns between levels; unless that is mains hum, "
            "several signals share one column, and each needs its own"
        )


def _common(source: Source, choice: Choice, notes: list[str]) -> dict[str, Any]:
    names = tuple(source.channels[index].name for index in choice.indices)
    first = f"{NOUNS[str(choice.kind)]} from {', '.join(map(repr, names))}, {choice.why}"
    if choice.passed_over:
        others = [repr(source.channels[index].name) for index in choice.passed_over]
        first += f"; --channel can choose {', '.join(others[:6])}{' ...' * (len(others) > 6)}"
    return {
        "format": source.format,
        "channels": names,
        "notes": (first, *notes, *source.notes),
        "paths": tuple(source.paths),
    }


def _load_axes(source: Source, axes: list[int], signal: Wave) -> Wave:
    clock = find_clock(source, source.channels[axes[0]].frame)
    try:
        return load_waves(source, [axes], clock, None)[0]
    except NoSamplingRateError:
        wave = load_waves(source, [axes], None, signal.series.fs)[0]
        if len(wave.series.values) == len(signal.series.values):
            return wave
        raise ValueError("it has no times, and not one row for each of the signal's") from None


def _with_accel(
    recording: Recording,
    signal: Wave,
    accel: Wave,
    source: Source,
    axes: list[int],
    where: str,
    *,
    same_file: bool,
) -> Recording:
    scale, unit = g_scale(source, axes)
    values, how = align(signal, accel, same_file=same_file)
    values *= scale
    note = f"acceleration from {where} at {accel.series.fs:.6g} Hz, {unit}, lined up {how}"
    return replace(
        recording, accel=values, accel_fs=accel.series.fs, notes=(*recording.notes, note)
    )
