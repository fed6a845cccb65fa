"""The app in a process of its own."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.app.driver import PATIENCE_S

ROOT = Path(__file__).parents[2]
_COMMAND = "import sys; from hrcore_app.__main__ import main; sys.exit(main())"


def environment(*, window=False):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
    variables = {name: value for name, value in os.environ.items() if name not in hidden}
    paths = os.pathsep.join(str(ROOT / folder) for folder in (".", "bindings", "mobile"))
    return variables | {"PYTHONPATH": paths} | ({"SDL_VIDEODRIVER": "offscreen"} if window else {})


@contextmanager
def python(code, *arguments, window=False, under=()):
    command = [*under, sys.executable, "-c", code, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment(window=window), **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def replay(path, folder, speed="inf", *, prelude="", window=False):
    options = "--replay", path, "--speed", speed, "--exit-when-done", "--data-dir", folder
    return python(f"{prelude}\n{_COMMAND}", *options, window=window)


def outcome(launch):
    """The exit status, stdout and stderr."""
    with launch as process:
        out, err = process.communicate(timeout=PATIENCE_S)
    return process.returncode, out, err


def wait_until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def write_ecg(path, ecg, fs):
    table = np.column_stack([np.arange(len(ecg)) / fs, ecg])
    np.savetxt(path, table, "%.6f", ",", header="time_s,ecg", comments="")
    return path
