"""The rows of the settings screen."""

from collections.abc import Callable
from typing import Any

from kivy.clock import Clock
from kivy.uix.widget import Widget

from hrcore_app._ui import theme
from hrcore_app._ui.widgets import Box, Tap, Text, Word, column, icon_button

_HOLD_S, _REPEAT_S = 0.45, 0.07


def switch(title: str, detail: str, on: bool, change: Callable[[bool], object]) -> Tap:
    knob = Box(height=22, width=22, fill=theme.TEXT, radius=11)
    track = Box(height=28, width=48, fill=theme.RAISED, radius=14, pad=(3, 0))

    def draw() -> None:
        track.fill.rgba = theme.ACCENT if on else theme.FAINT
        track.hold(*((Widget(), knob) if on else (knob, Widget())))

    def flip() -> None:
        nonlocal on
        on = not on
        draw()
        change(on)

    draw()
    words = column(Text(title, 16), Text(detail, 13, theme.MUTED, wrap=True), gap=2)
    return Tap(title, flip, words, track, gap=14, pad=(0, 5))


def stepper(
    title: str, value: int, limits: tuple[int, int], change: Callable[[int], object]
) -> Box:
    """Holding a button repeats it."""
    shown = Text(str(value), 22, bold=True, align="center", width=60)

    def step(by: int) -> None:
        nonlocal value
        value = min(max(value + by, limits[0]), limits[1])
        shown.text = str(value)
        change(value)

    def key(word: str, icon: str, by: int) -> Tap:
        tap = icon_button(f"{word} {title}", lambda: step(by), icon, theme.RAISED)

        def repeat(_: float) -> None:
            if tap.state == "down" and tap.get_root_window():
                step(by)
                wait(_REPEAT_S)

        def wait(delay_s: float) -> None:
            Clock.unschedule(repeat)
            Clock.schedule_once(repeat, delay_s)

        tap.bind(on_press=lambda _: wait(_HOLD_S))
        return tap

    return Box(Text(title, 16), key("Lower", "minus", -1), shown, key("Raise", "plus", 1))


def segments(name: str, options: list[str], chosen: str, change: Callable[[str], object]) -> Box:
    """One of a few, each as wide as its label needs."""
    taps: dict[str, Any] = {}

    def draw(now: str) -> None:
        for option, tap in taps.items():
            tap.fill.rgba = theme.TEXT if option == now else theme.RAISED
            tap.children[1].color = theme.BACKGROUND if option == now else theme.MUTED

    def choose(option: str) -> None:
        draw(option)
        change(option)

    for option in options:
        taps[option] = Tap(
            f"{name} {option}",
            lambda option=option: choose(option),  # type: ignore[misc]
            *(Widget(), Word(option, 12, bold=True), Widget()),
            height=42,
            fill=theme.RAISED,
            radius=11,
        )
        taps[option].size_hint_x = len(option) + 6
    draw(chosen)
    return Box(*taps.values(), fill=theme.RAISED, radius=14, pad=(3, 3))
