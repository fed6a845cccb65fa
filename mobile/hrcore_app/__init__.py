"""The hrcore app, for Android and desktops. It has no Python API; run `hrcore-app`."""

import os as _os

# Kivy would otherwise take over the command line and stderr, and write to the home folder.
for _name in ("KIVY_NO_ARGS", "KIVY_NO_CONFIG", "KIVY_NO_FILELOG"):
    _os.environ.setdefault(_name, "1")
_os.environ.setdefault("KIVY_LOG_MODE", "PYTHON")
_os.environ.setdefault("KCFG_GRAPHICS_MAXFPS", "30")
_os.environ.setdefault("KIVY_WINDOW", "sdl2")  # the X11 fallback ends the process if it fails
