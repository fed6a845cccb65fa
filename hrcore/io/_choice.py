"""Choosing the channels to read, and saying why."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from hrcore._checks import MAX_CHANNELS
from hrcore._types import Floats
from hrcore.io import _looks
from hrcore.io._clock import READINGS_HZ, WAVEFORM_HZ, Clock, find_clock, is_monotonic
from hrcore.io._names import ECG_WORDS, INTERVAL_WORDS, PPG_WORDS, RATE_WORDS, mentions
from hrcore.io._source import Source, doubt

ChannelOption: TypeAlias = str | int | Sequence[str | int] | None

KINDS = ("ecg", "ppg", "rate", "intervals", "beats")
READY_MADE = ("rate", "intervals", "beats")
_SLOWEST_WAVEFORM_HZ = 8.0
_MAX_COMPARED = 16
_CLEAR_PULSE = 0.4
_FILE_HINTS = {"ecg": ECG_WORDS, "ppg": PPG_WORDS, "intervals": INTERVAL_WORDS, "rate": RATE_WORDS}


@dataclass
class Choice:
    """`kind` is None for a waveform whose kind must be told from the signal."""

    indices: list[int]
    kind: str | None
    clock: Clock | None
    why: str
    passed_over: list[int] = field(default_factory=list)


class Chooser:
    def __init__(self, source: Source, file_name: str, fs: float | None) -> None:
        self._source = source
        self._channels = source.channels
        self._fs = fs
        self._clocks = {
            frame: find_clock(source, frame) for frame in {c.frame for c in source.channels}
        }
        hints = [kind for kind, words in _FILE_HINTS.items() if mentions(words, file_name)]
        self._hint = hints[0] if len(hints) == 1 else None

    def choose(self, kind: str | None, channel: ChannelOption) -> Choice:
        asked = channel is not None
        pool = find_channels(self._source, channel) if channel is not None else self._candidates()
        if not pool:
            return self._beat_list(kind)
        contents = {index: self._content(index, asked=asked) for index in pool}
        if asked:
            content, why = contents[pool[0]]
            kind = _agreed(kind, content)
            if kind is None or kind not in READY_MADE or len(pool) == 1:
                most = MAX_CHANNELS.get(kind or "ppg", 1)
                if len(pool) > most:
                    raise ValueError(f"--channel takes at most {most} channels here")
                return Choice(pool, kind, self._clock(pool[0]), "as asked")
            raise ValueError("--channel takes one channel of rates or intervals")
        for wanted in _search_order(kind, self._hint):
            matches = [index for index in pool if contents[index][0] == wanted]
            preferred = [index for index in self._source.preferred if index in matches]
            others = [i for i in self._source.preferred if contents.get(i, ("",))[0] == "ppg"]
            if kind is None and wanted == "ecg" and others:
                continue
            live = [i for i in matches if not _looks.is_flat(self._channels[i].head)]
            if (
                kind is None
                and wanted == "ecg"
                and not live
                and any(c == "ppg" for c, _ in contents.values())
            ):
                continue
            if (
                wanted == "intervals"
                and kind != wanted
                and not self._intervals_suffice(matches, contents)
            ):
                continue
            if matches:
                chosen = preferred or self._best(live or matches[:1], _agreed(kind, wanted))
                why = contents[chosen[0]][1]
                if wanted is None and len(matches) > 1:
                    why = "with the clearest pulse"
                rest = [i for i in pool if i not in chosen and contents[i][0] != "beats"]
                return Choice(chosen, _agreed(kind, wanted), self._clock(chosen[0]), why, rest)
        if len(pool) == 1 and kind is not None:
            return Choice(pool, kind, self._clock(pool[0]), "the only channel")
        raise self._nothing_fits(kind)

    def _clock(self, index: int) -> Clock | None:
        clock = self._clocks[self._channels[index].frame]
        return None if clock is None or clock.index == index else clock

    def _candidates(self) -> list[int]:
        pool = []
        for index, channel in enumerate(self._channels):
            if channel.stamp or channel.role in ("time", "accel", "other"):
                continue
            rising = (
                channel.role in (None, "index") and self._source.timed and is_monotonic(channel)
            )
            if not rising and (clock := self._clocks[channel.frame]) is not None:
                rising = clock.index == index
            if not rising and not (np.isnan(channel.head).all() and channel.role is None):
                pool.append(index)
        named = any(self._channels[index].role not in (None, "index") for index in pool)
        varied = [index for index in pool if not _looks.is_flat(self._channels[index].head)]
        return pool if named or varied or not self._beat_column() else []

    def _row_rate_hz(self, index: int) -> float | None:
        """How often the channel has a value, as far as is certain yet."""
        clock, channel = self._clock(index), self._channels[index]
        rate_hz = self._fs or (clock and clock.rate_hz) or channel.fs
        return rate_hz and rate_hz * max(0.01, float(np.mean(~np.isnan(channel.head))))

    def _content(self, index: int, *, asked: bool) -> tuple[str | None, str]:
        """What a channel holds (None for some waveform), and how that is known."""
        channel, clock = self._channels[index], self._clock(index)
        role, head = channel.role, channel.head
        known = "by its name"
        if role in (None, "index") and self._hint:
            role, known = self._hint, "by the file's name"  # type: ignore[assignment]
        if role in ("ecg", "ppg"):
            return role, known
        if (role == "beats" or (asked and role in (None, "time"))) and is_monotonic(channel):
            return "beats", known
        rate_hz = self._row_rate_hz(index)
        slow = rate_hz is not None and rate_hz < _SLOWEST_WAVEFORM_HZ
        readings = head[head > 0]
        if role == "rate" and (
            not len(readings)
            or (slow and np.median(readings) < 1000)
            or (_looks.in_bpm_range(head) and not (_looks.oscillates(head) and _swings(head)))
        ):
            return "rate", known
        if role == "intervals" and (_looks.interval_unit_s(head) or channel.role == role):
            breaths = len(readings) and 4 < np.median(readings) < 40
            return "other" if breaths else "intervals", known
        guess = "intervals" if _looks.interval_unit_s(head) else None
        guess = guess or ("rate" if _looks.in_bpm_range(head) else None)
        if guess and slow:
            return guess, "by its values"
        if guess and not _looks.is_flat(head) and not _looks.oscillates(head):
            if rate_hz is None and (clock is None or _suits(guess, clock, head)):
                return guess, "by its values"
            if clock is None and self._fs and len(self._channels) == 1:
                doubt(
                    f"it may hold {guess.rstrip('s')}s and no waveform; if so, give --kind {guess}"
                )
        return ("other" if slow else None), "the only signal"

    def _intervals_suffice(
        self, matches: list[int], contents: dict[int, tuple[str | None, str]]
    ) -> bool:
        """Beside a column of rates, intervals are taken only if they add up to the time."""
        clock = self._clock(matches[0]) if matches else None
        if clock is None or all(content != "rate" for content, _ in contents.values()):
            return True
        head = self._channels[matches[0]].head
        rate_hz = clock.settle(READINGS_HZ).rate_hz or 1
        return (
            0.8 < np.nansum(head) * (_looks.interval_unit_s(head) or 0) * rate_hz / len(head) < 1.25
        )

    def _best(self, matches: list[int], kind: str | None) -> list[int]:
        """The first channel whose pulse is nearly the clearest; for a named PPG, all of those."""
        matches = (
            [i for i in matches if self._channels[i].frame == self._channels[matches[0]].frame]
            if kind == "ppg"
            else matches
        )
        if len(matches) == 1 or kind in READY_MADE:
            return matches[:1]
        named_ppg = all(self._channels[i].role == "ppg" for i in matches)
        strengths = {}
        for index in matches[:_MAX_COMPARED]:
            channel, clock = self._channels[index], self._clock(index)
            fs = self._row_rate_hz(index) or (clock and clock.settle(WAVEFORM_HZ).rate_hz)
            values = channel.head[~np.isnan(channel.head)]
            strengths[index] = _looks.pulse_strength(values, fs) if fs and 1 < fs < 1e6 else 0.0
            if channel.role == "ecg" and strengths[index] > _CLEAR_PULSE:
                break
        share = 0.6 if self._channels[matches[0]].role in ("ecg", "ppg") else 0.95
        good = [
            i for i, strength in strengths.items() if strength >= share * max(strengths.values())
        ]
        return (good or matches)[: MAX_CHANNELS["ppg"] if named_ppg else 1]

    def _beat_column(self) -> Clock | None:
        clocks = [clock for clock in self._clocks.values() if clock is not None]
        steps = [np.diff(clock.channel.head) for clock in clocks]
        uneven = [
            c
            for c, step in zip(clocks, steps, strict=True)
            if len(step) and np.nanmax(step, initial=0) > 0
        ]
        slow = [
            c
            for c in uneven
            if 0.3 < (c.settle(1).rate_hz or 0) < 5 or not c.unit_s and 30 < c.step < 5000
        ]
        return slow[0] if slow else None

    def _beat_list(self, kind: str | None) -> Choice:
        clock = self._beat_column()
        if clock is None or kind in ("ecg", "ppg"):
            raise self._nothing_fits(kind)
        return Choice([clock.index], "beats", None, "a rising list of times")

    def _nothing_fits(self, kind: str | None) -> ValueError:
        what = {"ecg": "ECG", "ppg": "PPG", None: "ECG, PPG, heart rate or intervals"}.get(
            kind, kind
        )
        return ValueError(
            f"found no {what} among its channels ({list_channels(self._source)}); "
            "name one with --channel, and say what it is with --kind"
        )


def find_channels(source: Source, option: ChannelOption) -> list[int]:
    """Channels by name, by an unmistakable part of one, or by number from 0."""
    names = [channel.name.casefold() for channel in source.channels]
    if isinstance(option, str) and option.strip().casefold() not in names:
        option = option.split(",")
    wanted = list(option) if isinstance(option, list | tuple) else [option]
    indices = []
    for item in wanted:
        text = str(item).strip().casefold()
        exact = [i for i, name in enumerate(names) if name == text and isinstance(item, str)]
        if not exact and re.fullmatch(r"[0-9]{1,6}", text):
            exact = [int(text)] if int(text) < len(names) else []
        elif not exact and text:
            word = rf"(?<![^\W_]){re.escape(text)}(?![^\W_])"
            exact = [i for i, name in enumerate(names) if re.search(word, name)]
            exact = exact or [i for i, name in enumerate(names) if text in name]
        if len(exact) != 1:
            problem = "several channels match" if exact else "there is no channel"
            raise ValueError(f"{problem} {item!r}; its channels are {list_channels(source)}")
        indices.append(exact[0])
    if len({source.channels[index].frame for index in indices}) != 1:
        raise ValueError("name one channel, or several that are sampled together")
    return list(dict.fromkeys(indices))


def list_channels(source: Source) -> str:
    listed = ", ".join(f"{i}: {channel.name!r}" for i, channel in enumerate(source.channels[:30]))
    return listed + (" ..." if len(source.channels) > 30 else "")


def _search_order(kind: str | None, hint: str | None) -> tuple[str | None, ...]:
    if kind is None:
        waves = ("ppg", "ecg") if hint == "ppg" else ("ecg", "ppg")
        return (*waves, "intervals", "rate", "beats", None)
    return ("intervals", "rate", "beats", None) if kind == "rate" else (kind, None)


def _agreed(kind: str | None, content: str | None) -> str | None:
    """The kind asked for, except that "rate" takes whatever is ready-made as it is."""
    if kind == "rate" and content in READY_MADE:
        return content
    return kind or (None if content == "other" else content)


def _swings(values: Floats) -> bool:
    """Whether it changes faster than a heart rate could."""
    known = values[values > 0]
    return bool(np.mean(np.abs(np.diff(known))) > 0.005 * np.median(known))


def _suits(guess: str, clock: Clock, values: Floats) -> bool:
    """Whether times without a unit step as those of rates or intervals would."""
    if guess == "rate":
        return any(abs(clock.step / step - 1) < 0.05 for step in (1, 2, 5, 1000, 2000, 5000))
    interval_s = float(np.nanmedian(values)) * (_looks.interval_unit_s(values) or 1)
    return clock.counts_rows or abs(interval_s * (clock.settle(1).rate_hz or 0) - 1) < 0.2
