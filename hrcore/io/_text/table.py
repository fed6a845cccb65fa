"""Opening delimited text as a source."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrcore.io._roles import SAMPLING_RATE
from hrcore.io._source import Channel, Source
from hrcore.io._text.cells import Style, decode
from hrcore.io._text.decoding import file_pieces, whole_lines
from hrcore.io._text.devices import apply_dialect, stated_rate
from hrcore.io._text.layout import find_layout
from hrcore.io._text.long_lines import open_wide
from hrcore.io._text.reshaping import with_lost_rows, with_rows_joined
from hrcore.io._text.rows import RowReader
from hrcore.io._text.serial_logs import Tidier

# The layout is judged on the first of these lengths, and the channels on the second.
_LAYOUT_BYTES = 2**17
_HEAD_BYTES = 2**19


def open_text(path: Path) -> Source:
    head = b""
    with closing(file_pieces(path)) as pieces:
        while len(head) <= _HEAD_BYTES and (piece := next(pieces, None)) is not None:
            head += piece
    if wide := open_wide(path, head):
        return wide
    if len(head) > _HEAD_BYTES:
        head = head[: max(head.rfind(end, 0, _HEAD_BYTES) for end in b"\r\n") + 1 or None]
    return open_table(head, lambda: file_pieces(path), path.stat().st_size)


def open_table(head: bytes, pieces: Callable[[], Iterable[bytes]], size: int = 0) -> Source:
    """A table that starts with the lines in `head`; `pieces` gives all of it, from the top."""
    share = size / max(1, len(head))
    tidier = Tidier(head)
    head = b"".join(tidier.tidy(whole_lines([head])))
    top = head[: head.find(b"\n", _LAYOUT_BYTES) + 1 or None]
    lines = decode(top).replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if next((line for line in lines if line.strip()), "").lstrip().startswith(("{", "[{")):
        raise ValueError("it is JSON, which is not read; export it as CSV")
    layout = find_layout(lines)
    dialect = apply_dialect(lines, layout)
    columns = [i for i, style in enumerate(layout.styles) if style is not None]
    blocks = list(RowReader(layout, columns, strict=False).blocks([head])) if columns else []
    if not blocks:
        raise ValueError("it holds no rows of numbers")
    heads = np.hstack(blocks)
    names = [layout.names[i] for i in columns]
    fs = dialect.fs or stated_rate(lines[: layout.first_row]) or _rate_column(names, heads)
    channels = [
        Channel(
            name=layout.names[i] or f"column {number}",
            head=values,
            unit=layout.units[i],
            fs=fs,
            role=dialect.roles.get(i),
            expected_rows=len(values) * share,
            stamp=layout.stamps[i],
        )
        for number, (i, values) in enumerate(zip(columns, heads, strict=True))
    ]

    def read_blocks(indices: Sequence[int]) -> Iterator[NDArray[Any]]:
        reader = RowReader(layout, [columns[i] for i in indices])
        return reader.blocks(tidier.tidy(whole_lines(pieces())))

    source = Source(
        format=dialect.name,
        channels=channels,
        blocks=read_blocks,
        timed=dialect.timed,
        preferred=tuple(columns.index(i) for i in dialect.preferred if i in columns),
        start=dialect.start,
    )
    if Style.TIME_OF_DAY in layout.styles:
        source.notes.append("its dates could be day or month first, so only their times were read")
    if dialect.counter in columns:
        return with_lost_rows(source, columns.index(dialect.counter))
    return with_rows_joined(source) if dialect.name == "text" else source


def _rate_column(names: list[str], heads: NDArray[Any]) -> float | None:
    """The sampling rate, where a column repeats it in every row."""
    for name, values in zip(names, heads, strict=True):
        if SAMPLING_RATE.fullmatch(name) and values[0] > 0 and np.all(values == values[0]):
            return float(values[0])
    return None
