"""The pieces that screens are made of. Sizes are given in dp, and text sizes in sp."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from kivy.graphics import Color, Rectangle, SmoothRoundedRectangle
from kivy.graphics.texture import Texture
from kivy.metrics import dp, sp
from kivy.uix.behaviors import ButtonBehavior
from kivy.uix.boxlayout import BoxLayout
from kivy.uix.label import Label
from kivy.uix.scrollview import ScrollView
from kivy.uix.widget import Widget

from hrcore_app._ui import glyphs, theme, wording
from hrcore_app._ui.theme import Colour

_LARGE_TEXT = 20


def _font_px(size: float) -> float:
    """Large text does not grow with the system's font size; it would only be cut short."""
    return float(dp(size) if size >= _LARGE_TEXT else sp(size))


class Text(Label):
    """As wide as its place and as tall as it needs; with `wrap` off, it is cut to one line."""

    def __init__(
        self,
        text: str = "",
        size: float = 15,
        colour: Colour = theme.TEXT,
        *,
        bold: bool = False,
        align: str = "left",
        wrap: bool = False,
        width: float | None = None,
    ) -> None:
        super().__init__(text=text, font_size=_font_px(size), color=colour, bold=bold, halign=align)
        self.size_hint_y, self.height = None, 1.2 * self.font_size
        self.pos_hint = {"center_y": 0.5}
        self.shorten, self.shorten_from, self.line_height = not wrap, "right", 1.12 if wrap else 1
        if width is not None:
            self.size_hint_x, self.width = None, sp(width)
        self.bind(width=lambda _, value: setattr(self, "text_size", (value, None)))
        self.text_size = (self.width, None)
        if wrap:
            self.bind(texture_size=lambda _, value: setattr(self, "height", value[1]))


class Word(Label):
    """Exactly as large as its text."""

    def __init__(
        self, text: str = "", size: float = 15, colour: Colour = theme.TEXT, *, bold: bool = False
    ) -> None:
        super().__init__(text=text, font_size=_font_px(size), color=colour, bold=bold)
        self.size_hint, self.pos_hint = (None, None), {"center_x": 0.5, "center_y": 0.5}
        self.bind(texture_size=self.setter("size"))
        self.texture_update()


@cache
def icon_texture(name: str, pixels: int) -> Any:
    image = np.full((pixels, pixels, 4), 255, np.uint8)
    image[..., 3] = glyphs.coverage(name, pixels)[::-1]

    def upload(texture: Any) -> None:
        texture.blit_buffer(image.tobytes(), colorfmt="rgba")

    texture = Texture.create(size=(pixels, pixels))
    upload(texture)
    _uploaders.append(upload)  # Kivy holds observers weakly
    texture.add_reload_observer(upload)  # Android can drop the GL context of a paused app
    return texture


_uploaders: list[Callable[[Any], None]] = []


class Icon(Widget):
    def __init__(self, name: str, colour: Colour = theme.TEXT, size: float = 24) -> None:
        side = round(dp(size))
        centred = {"center_x": 0.5, "center_y": 0.5}
        super().__init__(size_hint=(None, None), size=(side, side), pos_hint=centred)
        with self.canvas:
            Color(*colour)
            picture = Rectangle(texture=icon_texture(name, side), size=self.size)
        self.bind(pos=lambda _, pos: setattr(picture, "pos", [round(value) for value in pos]))


class Box(BoxLayout):
    """A row or a column. `height` is a number, "fit" for its content's, or None to stretch."""

    size_hint_x: float | None
    size_hint_y: float | None

    def __init__(
        self,
        *children: Widget,
        vertical: bool = False,
        height: float | str | None = "fit",
        width: float | None = None,
        gap: float = 0,
        pad: tuple[float, float] = (0, 0),
        fill: Colour | None = None,
        radius: float = theme.RADIUS,
    ) -> None:
        super().__init__(orientation="vertical" if vertical else "horizontal")
        self.spacing, self.padding = dp(gap), [dp(side) for side in pad]
        self.pos_hint = {"center_x": 0.5, "center_y": 0.5}
        if height is not None:
            self.size_hint_y = None
            if isinstance(height, str):
                self.bind(minimum_height=self.setter("height"))
            else:
                self.height = dp(height)
        if width is not None:
            self.size_hint_x, self.width = None, dp(width)
        if fill is not None:
            with self.canvas.before:
                self.fill = Color(*fill)
                shape = SmoothRoundedRectangle(radius=[dp(radius)], segments=12)
            self.bind(pos=lambda _, pos: setattr(shape, "pos", pos))
            self.bind(size=lambda _, size: setattr(shape, "size", size))
            shape.size = self.size
        self.hold(*children)

    def hold(self, *children: Widget) -> None:
        self.clear_widgets()
        for child in children:
            self.add_widget(child)


class Tap(ButtonBehavior, Box):
    """A box that can be pressed. `name` says what it does."""

    def __init__(
        self, name: str, action: Callable[[], object], *children: Widget, **layout: Any
    ) -> None:
        # ButtonBehavior passes keywords on, but no positional arguments.
        super().__init__(**layout)
        self.hold(*children)
        self.name = name
        self.bind(on_release=lambda _: action())
        self.bind(state=lambda _, state: setattr(self, "opacity", 0.6 if state == "down" else 1))


def column(*children: Widget, **layout: Any) -> Box:
    return Box(*children, vertical=True, **layout)


def card(*children: Widget, **layout: Any) -> Box:
    return column(*children, **{"fill": theme.CARD, "pad": (16, 14), "gap": 10} | layout)


def button(
    label: str,
    action: Callable[[], object],
    icon: str = "",
    *,
    primary: bool = False,
    height: float = 52,
) -> Tap:
    fill, ink = (theme.ACCENT, theme.BACKGROUND) if primary else (theme.RAISED, theme.TEXT)
    content = [Icon(icon, ink, 22)] if icon else []
    content.append(Word(label, 16, ink, bold=True))
    layout = {"height": height, "radius": height / 2, "gap": 8, "fill": fill}
    return Tap(label, action, Widget(), *content, Widget(), **layout)


def icon_button(
    name: str, action: Callable[[], object], icon: str, fill: Colour | None = None
) -> Tap:
    side = theme.TOUCH
    layout = {"height": side, "width": side, "radius": side / 2, "fill": fill}
    return Tap(name, action, Widget(), Icon(icon), Widget(), **layout)


def badge(icon: str, colour: Colour, side: float = 42) -> Box:
    picture, fill = Icon(icon, colour, side * 0.55), theme.tinted(colour, 0.16)
    return Box(Widget(), picture, Widget(), height=side, width=side, fill=fill, radius=side / 2)


def entry(icon: str, title: str, detail: str, action: Callable[[], object], **layout: Any) -> Tap:
    """A row that leads somewhere."""
    words = column(Text(title, 16, bold=True), Text(detail, 13, theme.MUTED, wrap=True), gap=3)
    content = badge(icon, theme.ACCENT), words, Icon("next", theme.FAINT, 20)
    return Tap(title, action, *content, **{"gap": 14, "pad": (14, 12), "fill": theme.CARD} | layout)


def heading(text: str) -> Box:
    label = Text(text.upper(), 12, theme.MUTED, bold=True)
    label.pos_hint = {"y": 0}
    return Box(label, height=26, pad=(4, 0))


def title_bar(title: str, *actions: Widget, back: Callable[[], object] | None = None) -> Box:
    lead = [icon_button("Back", back, "back")] if back else []
    words = Text(title, 20 if back else 26, bold=True)
    return Box(*lead, words, *actions, height=60, pad=(4 if back else theme.MARGIN + 4, 0))


class Totals(Box):
    """A workout's average, time and peak."""

    def __init__(self) -> None:
        self._mean, self.time, self._peak = values = [
            Text("", 30, bold=True, align="center") for _ in range(3)
        ]
        figures = [
            column(value, Text(name, 11, theme.MUTED, bold=True, align="center"), gap=2)
            for name, value in zip(("AVERAGE", "TIME", "PEAK"), values, strict=True)
        ]
        figures[1].size_hint_x = 1.4
        super().__init__(*figures, pad=(0, 4))

    def show(self, mean_bpm: float | None, active_s: float, peak_bpm: float | None) -> None:
        self.time.text = wording.clock(active_s)
        for label, bpm in ((self._mean, mean_bpm), (self._peak, peak_bpm)):
            label.text = wording.bpm(bpm)
            label.color = theme.FAINT if bpm is None else theme.TEXT


def notice(
    icon: str, title: str, message: str, *actions: Widget, colour: Colour = theme.WARNING
) -> Box:
    """If it is stretched, its content stays in the middle."""
    words = column(Text(title, 16, colour, bold=True), Text(message, 14, wrap=True), gap=4)
    content = column(Box(badge(icon, colour), words, gap=14), *actions, gap=14)
    return Box(content, fill=theme.CARD, pad=(14, 14))


def page(top: Widget, *columns: list[Widget], wide: bool = False) -> Box:
    """A title bar over columns that scroll; they stand side by side if the screen is `wide`."""
    groups = columns if wide else ([widget for group in columns for widget in group],)
    stacks = [column(*group, gap=theme.GAP) for group in groups]
    for stack in stacks:
        stack.pos_hint = {"top": 1}
    content = Box(*stacks, gap=theme.MARGIN)
    content.padding = [dp(theme.MARGIN), 0, dp(theme.MARGIN), dp(theme.MARGIN)]
    scroller = ScrollView(do_scroll_x=False, bar_color=theme.FAINT, bar_inactive_color=theme.RAISED)
    scroller.always_overscroll = False
    scroller.add_widget(content)
    return column(top, scroller, height=None)
