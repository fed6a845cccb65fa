"""Logs of a strap's messages, in which a row ends with however many intervals its message had."""

import re
from collections.abc import Callable
from functools import partial

from hrcore.io._roles import role_of
from hrcore.io._text.cells import decode

_HEADER_LINES, _SAMPLE_LINES = 20, 2000
_LIST = re.compile(rb'[\["\s]*\d{3,4}(?:\.\d+)?(?:[,;|/\s]+\d{3,4}(?:\.\d+)?)*[\]",;|\s]*')
_NUMBER = re.compile(rb"[\d.]+")
_USUAL_MS = (240, 2500)


def find_spreader(head: bytes) -> Callable[[bytes], bytes] | None:
    """If the log is such, a function that gives each interval of some lines a row of its own."""
    lines = head[: 2**17].splitlines()[:_SAMPLE_LINES]
    for number, header in enumerate(lines[:_HEADER_LINES]):
        separator = max((b",", b";", b"\t"), key=header.count)
        *others, last = header[:1000].rstrip(separator + b" ").split(separator)
        if others and role_of(decode(last)) == "intervals":
            lists = [_intervals(line, separator, len(others))[1] for line in lines[number + 1 :]]
            if _are_intervals(lists):
                return partial(_spread, separator=separator, column=len(others))
    return None


def _are_intervals(lists: list[list[bytes]]) -> bool:
    """812,790 could be one number with a decimal comma, but then the decimals would be any."""
    later = [float(value) for values in lists for value in values[1:]]
    usual = sum(_USUAL_MS[0] <= value <= _USUAL_MS[1] for value in later)
    return len(later) > 2 and usual > 0.95 * len(later)


def _intervals(line: bytes, separator: bytes, column: int) -> tuple[bytes, list[bytes]]:
    """The start of the line, and the intervals that follow it."""
    rest = b"".join(line.split(separator, column)[column:])
    values = _NUMBER.findall(rest) if len(rest) < 200 and _LIST.fullmatch(rest) else []
    return line[: len(line) - len(rest)], values


def _spread(text: bytes, separator: bytes, column: int) -> bytes:
    rows = []
    for line in text.splitlines():
        start, values = _intervals(line, separator, column)
        rows += [start + value for value in values] or [line.replace(b"[]", b"")]
    return b"\n".join(rows) + b"\n"
