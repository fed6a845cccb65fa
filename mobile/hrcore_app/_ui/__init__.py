"""The Kivy interface. Call `has_window` before importing its modules."""

import logging
import os

DESKTOP_SIZE = (400, 800)
_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")


def has_window() -> bool:
    """Open the window, if there is a display for it."""
    from kivy.config import Config
    from kivy.utils import platform

    if platform == "linux" and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        return False  # SDL would open a window that nobody can see
    if platform != "android":
        # Kivy reports the lack of a touch-screen library, which is not needed, as a crash.
        logging.getLogger("kivy").addFilter(lambda record: "MTDev" not in str(record.msg))
        for name, _ in Config.items("input"):
            Config.remove_option("input", name)
        Config.set("input", "mouse", "mouse,disable_multitouch")
        Config.set("graphics", "width", DESKTOP_SIZE[0])
        Config.set("graphics", "height", DESKTOP_SIZE[1])
    Config.set("kivy", "exit_on_escape", 0)
    from kivy.core.window import Window

    return Window is not None
