"""What appears over a screen: questions and passing messages."""

from collections.abc import Callable
from typing import Any

from kivy.clock import Clock
from kivy.graphics import Color, Rectangle
from kivy.metrics import dp
from kivy.uix.anchorlayout import AnchorLayout
from kivy.uix.widget import Widget

from hrcore_app._ui import theme
from hrcore_app._ui.widgets import Text, card

_MOST_WIDTH = 380
_TOAST_S, _TOAST_S_A_LETTER = 2.5, 0.04


class _Layer(AnchorLayout):
    def __init__(self, content: Widget, anchor: str) -> None:
        super().__init__(anchor_y=anchor, padding=[dp(20), dp(12)])
        self.content = content
        content.size_hint_max_x = dp(_MOST_WIDTH)
        self.add_widget(content)

    def close(self, *_: object) -> None:
        if self.parent:
            self.parent.remove_widget(self)


class Dialog(_Layer):
    """It takes every touch. One outside it calls `dismiss`, if there is one."""

    def __init__(self, *content: Widget, dismiss: Callable[[], object] | None) -> None:
        super().__init__(card(*content, pad=(20, 20), gap=12, radius=24), "center")
        self.dismiss = dismiss
        with self.canvas.before:
            Color(0, 0, 0, 0.72)
            shade = Rectangle()
        self.bind(size=lambda _, size: setattr(shade, "size", size))

    def on_touch_down(self, touch: Any) -> bool:
        if self.content.collide_point(*touch.pos):
            super().on_touch_down(touch)
        elif self.dismiss:
            self.dismiss()
        return True


class Toast(_Layer):
    def __init__(self, message: str) -> None:
        words = Text(message, 14, theme.BACKGROUND, wrap=True)
        super().__init__(card(words, fill=theme.TEXT, radius=14), "top")
        Clock.schedule_once(self.close, _TOAST_S + _TOAST_S_A_LETTER * len(message))

    def on_touch_down(self, touch: Any) -> bool:
        touched = bool(self.content.collide_point(*touch.pos))
        self.close()
        return touched
