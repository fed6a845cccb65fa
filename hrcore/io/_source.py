"""What every format is opened as: named channels, a preview of each, and a way to the rest."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hrcore._types import Floats
from hrcore.io._limits import MAX_VALUES, check_channels, check_values
from hrcore.io._names import Role, roles_of

BLOCK_ROWS = 2**16
# Beyond this many values, a signal is kept in single precision.
_COMPACT_VALUES = 2**22


@dataclass(eq=False, kw_only=True)
class Channel:
    """One column, lead or variable.

    Attributes:
        head: its first values, from which choices are made.
        fs: the rate that the file states.
        frame: channels with the same frame share their rows, and so their clock.
        role: what it holds, where the format or its name tells.
        stamp: for dates and times, held as seconds: "date", "clock", "local" (both) or "utc".
        expected_rows: roughly how long it is, if that is known.
        start: when it starts, if not with the rest of the file.
    """

    name: str
    head: Floats
    unit: str = ""
    fs: float | None = None
    frame: float = 0
    role: Role | None = None
    stamp: str = ""
    expected_rows: float = 0
    start: datetime | None = None

    def __post_init__(self) -> None:
        self.name = printable(self.name)


# Yields the rows of some channels of one frame, in blocks shaped (channels, rows).
BlockReader: TypeAlias = Callable[[Sequence[int]], Iterator[NDArray[Any]]]


@dataclass(eq=False, kw_only=True)
class Source:
    """An opened file.

    Attributes:
        timed: a channel may hold the others' times.
        preferred: the channels that the format itself puts forward.
        first_s: the time of the first row of rates, where the format fixes it.
    """

    format: str
    channels: list[Channel]
    blocks: BlockReader
    timed: bool = False
    preferred: tuple[int, ...] = ()
    first_s: float = 0.0
    start: datetime | None = None
    notes: list[str] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_channels(len(self.channels))
        named = roles_of([(channel.name, channel.unit) for channel in self.channels])
        for channel, role in zip(self.channels, named, strict=True):
            channel.role = channel.role or role


def array_source(
    format_name: str, columns: Sequence[tuple[str, NDArray[Any]]], fs: float | None
) -> Source:
    """A source of one-dimensional arrays that are already at hand."""

    def blocks(indices: Sequence[int]) -> Iterator[NDArray[Any]]:
        for row in range(0, len(columns[indices[0]][1]), BLOCK_ROWS):
            yield np.stack([finite(columns[i][1][row : row + BLOCK_ROWS]) for i in indices])

    check_channels(len(columns))
    channels = [
        Channel(
            name=name,
            head=finite(values[:BLOCK_ROWS]),
            fs=fs,
            frame=len(values),
            expected_rows=len(values),
        )
        for name, values in columns
    ]
    return Source(format=format_name, channels=channels, blocks=blocks, timed=True)


def finite(values: NDArray[Any]) -> Floats:
    """A copy in which whatever is no measurement is NaN."""
    copy = np.array(values, dtype=np.float64)
    copy[np.abs(copy) > 1e150] = np.nan
    return copy


class Samples:
    """A (rows, channels) array that grows in place, so that a long signal is never held twice."""

    def __init__(self, channels: int, expected_rows: float = 0) -> None:
        self.array: NDArray[Any] = np.empty((0, channels))
        self.rows = 0
        self._expected_rows = int(min(1.05 * expected_rows, MAX_VALUES // channels))
        self._was_long = False

    def append(self, block: NDArray[Any]) -> None:
        end = self.rows + block.shape[1]
        if end > len(self.array):
            check_values(end * len(block))
            self.reserve(max(end + end // 32, self._expected_rows), block.T)
        self.array[self.rows : end] = block.T
        self.rows = end

    def reserve(self, rows: int, typical: NDArray[Any]) -> None:
        """Make room; `typical` rows show whether single precision would do."""
        shape, dtype = (rows, self.array.shape[1]), self.array.dtype
        if rows * shape[1] > _COMPACT_VALUES and not self._was_long:
            self._was_long = True
            # A small ripple on a huge offset would not survive.
            errors = np.spacing(np.minimum(np.abs(typical), 1e38).astype(np.float32))
            steps = np.abs(np.diff(typical, axis=0))
            fine = (np.nansum(errors, axis=0) < np.nansum(steps, axis=0) / 4) | ~(steps > 0).any(0)
            dtype = np.dtype(np.float32) if fine.all() else dtype
        if self.rows and dtype == self.array.dtype:
            self.array.resize(shape, refcheck=False)
        else:  # fresh pages cost nothing until they are written
            kept, self.array = self.array[: self.rows], np.empty(shape, dtype)
            self.array[: self.rows] = kept

    def finish(self) -> NDArray[Any]:
        self.array.resize((self.rows, self.array.shape[1]), refcheck=False)
        return self.array


def load_whole(source: Source, indices: Sequence[int]) -> Floats:
    """Channels of one frame as (channels, rows), in double precision."""
    blocks, count = [np.empty((len(indices), 0))], 0
    for block in source.blocks(indices):
        blocks.append(block)
        count += block.size
        check_values(count)
    return np.hstack(blocks)


def printable(text: str) -> str:
    """A name from a file, made safe to print on a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text[:120]).strip()


def doubt(message: str) -> None:
    """Warn of something in a file that may make the result wrong."""
    warnings.warn(message, stacklevel=2)


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


@contextmanager
def blaming_the_file(format_name: str) -> Iterator[None]:
    """Other libraries' parsers raise all sorts of errors on a damaged file; make them one."""
    try:
        yield
    except (FileNotFoundError, PermissionError, ImportError):
        raise
    except Exception as error:
        detail = printable(str(error)) or type(error).__name__
        raise ValueError(
            f"it is damaged or cut short, and cannot be read as {format_name} ({detail}); "
            "copy or export it again"
        ) from error
