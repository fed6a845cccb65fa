"""MATLAB and NumPy files: arrays with few names or none."""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrcore.io._limits import check_channels, check_expansion, check_values
from hrcore.io._problems import blaming_the_file
from hrcore.io._roles import SAMPLING_RATE, mentions, role_of, words_of
from hrcore.io._source import CAN_MAP_FILES, Source, array_source

Column = tuple[str, NDArray[Any]]

_MAX_DEPTH = 4
_SAMPLING_WORDS = r"fs|sr|sfreq|srate|sampl(?:e|ing) ?(?:rate|freq\w*)"
_RATE_WORDS = rf"{_SAMPLING_WORDS}|freq"
# What these two data sets' descriptions state, and their files do not.
_SPC_FS, _BAMI_FS = 125.0, 50.0
_BAMI_ACCEL_ZERO, _BAMI_COUNTS_PER_G = 32768, 4096
_LABEL_WINDOW_S, _LABEL_HOP_S = 8.0, 2.0


def open_matlab(path: Path, start: bytes) -> Source:
    if start.startswith(b"MATLAB 7.3"):
        raise ValueError("MATLAB's version 7.3 files are not read; save it again with -v7")
    from scipy.io import loadmat, whosmat

    with blaming_the_file("MATLAB"):
        count = sum(math.prod(shape) for _, shape, _ in whosmat(str(path), appendmat=False))
    check_values(count)
    check_expansion(count, path.stat().st_size)
    with blaming_the_file("MATLAB"):
        content = loadmat(str(path), appendmat=False, simplify_cells=True)
    return _open_variables("MATLAB", dict(_flattened("", content, 0)))


def open_numpy(path: Path) -> Source:
    if zipfile.is_zipfile(path):
        with blaming_the_file("NumPy"), zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_expansion(unpacked, path.stat().st_size)
    with blaming_the_file("a NumPy array of numbers"):
        content = np.load(path, mmap_mode="r" if CAN_MAP_FILES else None, allow_pickle=False)
        if isinstance(content, np.ndarray):
            content = {"": content}
        else:
            with content:
                content = dict(content)
    return _open_variables("NumPy", dict(_flattened("", content, 0)))


def _flattened(name: str, value: Any, depth: int) -> Iterator[Column]:
    """Every array of real numbers, those within structures under dotted names."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, Mapping) and depth < _MAX_DEPTH:
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _flattened(f"{name}.{key}".lstrip("."), inner, depth + 1)
    elif isinstance(value, np.ndarray | np.generic | int | float):
        array = np.squeeze(value)
        if array.dtype.kind in "iuf" and array.ndim <= 2 and array.size:
            yield name, array


def _open_variables(format_name: str, variables: dict[str, NDArray[Any]]) -> Source:
    rates = {
        name: float(value)
        for name, value in variables.items()
        if not value.ndim and 0 < value < math.inf and mentions(_RATE_WORDS, name)
    }
    # Channels run along the shorter side.
    tables = {
        name: np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
        for name, array in variables.items()
        if array.ndim
    }
    if not tables:
        raise ValueError("it holds no array of real numbers with one or two dimensions")
    check_channels(sum(map(len, tables.values())))
    common_fs = _common_rate(rates)
    if common_fs is None and (known := _data_set(tables)):
        return known
    columns = [
        ((name or "column 0") if len(table) == 1 else f"{name or 'column'} {row}", values)
        for name, table in tables.items()
        for row, values in enumerate(table)
    ]
    source = array_source(format_name, columns, None)
    longest = max(source.channels, key=lambda channel: channel.frame)
    owners = (name for name, table in tables.items() for _ in table)
    for channel, owner in zip(source.channels, owners, strict=True):
        # A shorter series of another kind was most likely sampled more slowly.
        is_slower = channel.frame != longest.frame and (
            channel.role in ("accel", "rate") or {channel.role, longest.role} == {"ecg", "ppg"}
        )
        channel.fs = _own_rate(rates, owner) or (None if is_slower else common_fs)
    return source


def _subject(rate_name: str) -> set[str]:
    """What a rate's name says that it is the rate of: "ecg" for fs_ecg and for ecg.fs."""
    return set(re.sub(rf"\b(?:{_RATE_WORDS}|hz)\b", "", words_of(rate_name)).split())


def _own_rate(rates: dict[str, float], variable: str) -> float | None:
    """The rate whose name has most in common with the variable's, if one stands out."""
    words = set(words_of(variable).split())
    merits = {
        name: (len(_subject(name) & words), -len(_subject(name) - words), _is_plain_rate(name))
        for name in rates
        if _subject(name) & words and (_is_plain_rate(name) or _subject(name) <= words)
    }
    most = max(merits.values(), default=None)
    best = {rates[name] for name, merit in merits.items() if merit == most}
    return best.pop() if len(best) == 1 else None


def _common_rate(rates: dict[str, float]) -> float | None:
    """The one rate that is named for no signal in particular."""
    general = {
        name: fs
        for name, fs in rates.items()
        if SAMPLING_RATE.fullmatch(name)
        and role_of(" ".join(sorted(_subject(name)))) not in ("ecg", "ppg", "accel")
        and (_is_plain_rate(name) or not _subject(name))
    }
    found = {fs for name, fs in general.items() if _is_plain_rate(name)} or set(general.values())
    return found.pop() if len(found) == 1 else None


def _is_plain_rate(name: str) -> bool:
    """A mere "freq" may be a filter's."""
    return mentions(_SAMPLING_WORDS, name)


def _data_set(tables: dict[str, NDArray[Any]]) -> Source | None:
    """The layouts of the Signal Processing Cup 2015 and of BAMI."""
    axes = [f"accel {axis} [g]" for axis in "xyz"]
    sig, ppg, accel = tables.get("sig"), tables.get("rawPPG"), tables.get("rawAcc")
    if sig is not None and len(sig) in (5, 6) and 0.5 < np.median(np.abs(sig[-3:]).sum(axis=0)) < 5:
        name, fs = "Signal Processing Cup 2015", _SPC_FS
        rows = ["ECG", "PPG 1", "PPG 2", *axes][-len(sig) :]
        columns = [(f"sig {row}", values) for row, values in zip(rows, sig, strict=True)]
    elif ppg is not None and accel is not None and len(accel) == 3:
        name, fs = "BAMI", _BAMI_FS
        columns = [(f"rawPPG {row}", values) for row, values in enumerate(ppg)]
        columns += zip(axes, (accel - float(_BAMI_ACCEL_ZERO)) / _BAMI_COUNTS_PER_G, strict=True)
    elif "BPM0" in tables:
        name, fs, columns = "Signal Processing Cup 2015", 0.0, []
    else:
        return None
    labels = [(label, tables[label][0]) for label in ("BPM0", "bpm_ecg") if label in tables]
    source = array_source(f"MATLAB, {name}", columns + labels, fs)
    for channel in source.channels[len(columns) :]:
        channel.fs, channel.role = 1 / _LABEL_HOP_S, "rate"
    source.timed, source.first_s = False, _LABEL_WINDOW_S / 2
    source.preferred = tuple(i for i, c in enumerate(source.channels) if c.role == "ppg")[:4]
    source.notes.append(f"its layout, and so its rates, are those of the {name} data set")
    return source
