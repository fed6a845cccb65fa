"""A table's columns by name, for commands that need more than one signal."""

from hrcore._types import Floats
from hrcore.io._clock import Unwrapper, find_clock
from hrcore.io._reading import Input, open_input
from hrcore.io._source import load_whole


def read_columns(path: Input) -> dict[str, Floats]:
    """Every column of numbers, NaN where a cell is empty; of two with one name, the first.

    Dates and times become seconds, which in the table's clock run on past midnight.
    """
    with open_input(path, None) as (source, _):
        frame = source.channels[0].frame
        indices = [i for i, channel in enumerate(source.channels) if channel.frame == frame]
        clock = find_clock(source, frame)
        columns: dict[str, Floats] = {}
        for index, values in zip(indices, load_whole(source, indices), strict=True):
            channel = source.channels[index]
            wraps = clock is not None and clock.index == index and channel.stamp
            columns.setdefault(
                channel.name, Unwrapper(clock).seconds(values) if clock and wraps else values
            )
    return columns
