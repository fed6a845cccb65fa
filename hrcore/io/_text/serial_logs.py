"""Rewriting what programs print, such as a board's serial log, as a plain table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from hrcore.io._text.interval_lists import find_spreader

_SAMPLE_LINES = 200
_LABEL = rb"[A-Za-z][\w ]{0,30}?"
_ARROW = b" -> "  # the Arduino serial monitor puts this after the time
_MONITOR_TIME = rb"(?:[\d:.]{8,12} -> )?"
_LONE_VALUE = re.compile(_MONITOR_TIME + rb"(" + _LABEL + rb") ?[:=] ?[-+]?[\d.]+ *")
_CLOCK_FRACTION = re.compile(rb"(\d:\d\d?:\d\d?[.:])(\d+)")
# Each is applied, in this order, if most lines need it.
_REWRITES = tuple(
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (rb"\x1b\[[\d;]{0,12}m", b""),  # a terminal's colours
        (rb"\bnp\.\w+\(([^()]{1,40})\)", rb"\1"),  # NumPy's scalars
        (rb"\bb'([^'\r\n]{0,200}?)(?:\\[rn])*'", rb"\1"),  # Python's bytes
        (rb"^\((.*,.*)\)(?=\r?$)", rb"\1"),  # and its tuples
        (rb',"?\[((?:[-\d.]+, ?){4,}[-\d.]+)\]"?', rb",\1"),  # and a packet's list
        (rb"\b\d+ days?,? (?=\d+:\d\d)", b""),  # and its durations, which run on past midnight
        (rb"(?<!\S)>(?=\w+:)", b""),  # Teleplot
        (rb"^([A-Z])(?=\d+\r?$)", rb"\1_value:"),  # PulseSensor's S512, B72
        (rb"(?<=[:=] )([-+]?[\d.]+(?: ?m?[sV])?) +(?=" + _LABEL + rb" ?[:=] )", rb"\1,"),
    )
)


class Tidier:
    """Learns from the first lines how a log differs from a table; a table passes unchanged."""

    def __init__(self, head: bytes) -> None:
        last = head[: 2**16].splitlines()[-_SAMPLE_LINES:]
        lines = [line[:1000] for line in last if re.search(rb"\d", line)]
        self._spread = find_spreader(head)
        self._pads_milliseconds = _has_bare_milliseconds(head)
        self._rewrites = []
        for pattern, replacement in _REWRITES:
            if _mostly(pattern, lines):
                self._rewrites.append((pattern, replacement))
                lines = [pattern.sub(replacement, line) for line in lines]
        self._later_turn = _later_turn(head, lines)
        self._arrow = _arrow_separator(lines)

    def tidy(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """From pieces of whole lines to pieces of whole rows."""
        for text in self._rows(pieces):
            yield text.replace(_ARROW, self._arrow) if self._arrow else text

    def _rows(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        held = b""
        for piece in pieces:
            text = self._spread(piece) if self._spread else piece
            if self._pads_milliseconds:
                text = _CLOCK_FRACTION.sub(lambda found: found[1] + found[2].zfill(3), text)
            for pattern, replacement in self._rewrites:
                text = pattern.sub(replacement, text)
            if self._later_turn:  # the next piece may go on with the last row
                text = self._later_turn.sub(b",", held + text)
                end = text.rfind(b"\n", 0, -1) + 1 or len(text) * (len(text) > 2**12)
                text, held = text[:end], text[end:]
            if text:
                yield text
        if held:
            yield held


def _mostly(pattern: bytes | re.Pattern[bytes], lines: list[bytes]) -> bool:
    search = re.compile(pattern).search
    return 2 * sum(search(line) is not None for line in lines) > len(lines)


def _has_bare_milliseconds(head: bytes) -> bool:
    """Whether 10:00:01.40 means 40 ms: no fraction starts with a zero, though some end in one."""
    start = head[: 2**16].rpartition(b"\n")[0]
    if b":" not in start or re.search(rb":\d\d?:\d\d?[.:](?:0\d|\d{4})", start):
        return False
    fractions = {fraction for _, fraction in _CLOCK_FRACTION.findall(start)} - {b"0"}
    return {2, 3} <= set(map(len, fractions)) and any(f.endswith(b"0") for f in fractions)


def _arrow_separator(lines: list[bytes]) -> bytes | None:
    """What stands between the values that follow the monitor's time, if there is one."""
    if not _mostly(_ARROW, lines):
        return None
    if mark := next((mark for mark in (b";", b"\t", b",") if _mostly(mark, lines)), None):
        return mark
    return b" " if _mostly(rb"-> .*\d +\S*\d", lines) else b","


def _later_turn(head: bytes, lines: list[bytes]) -> re.Pattern[bytes] | None:
    """Where labelled signals take turns, a line each: the line ends that are within a row."""
    counts = Counter(found[1] for line in lines if (found := _LONE_VALUE.fullmatch(line[:200])))
    labels = [label for label, count in counts.items() if count > 0.8 * max(counts.values())]
    if len(labels) < 2 or 2 * counts.total() < len(lines) or counts[labels[0]] < 5:
        return None
    later = b"|".join(sorted(labels, key=head.find)[1:])
    return re.compile(rb"\r?\n" + _MONITOR_TIME + rb"(?=(?:" + later + rb") ?[:=])")
