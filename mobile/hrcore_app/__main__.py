"""The command `hrcore-app`."""

import argparse
import math
import os
import sqlite3
import sys
from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import hrcore
from hrcore_app._channel import Channel
from hrcore_app._host import Host
from hrcore_app._preferences import Choice
from hrcore_app._remote import Remote
from hrcore_app._storage import history
from hrcore_app._storage.database import FILE_NAME, Database, StorageError
from hrcore_sensors import ReplaySource

_INTERRUPTED = 130
_CLOSING_PATIENCE_S = 10.0


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(argv)
    if options.replay is None and (options.exit_when_done or options.speed is not None):
        parser.error("--speed and --exit-when-done need --replay FILE")
    try:
        _run(options)
    except (ValueError, OSError, ImportError, StorageError, sqlite3.Error) as error:
        print(f"hrcore-app: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hrcore-app",
        description="Live heart rate and workouts from a Bluetooth sensor. Not a medical device.",
    )
    add = parser.add_argument
    add("--replay", type=Path, metavar="FILE", help="record one workout from this file")
    add(
        "--speed", type=_speed, metavar="N", help="replay at N times real time, or inf (default: 1)"
    )
    add("--exit-when-done", action="store_true", help="exit after the replay; needs no display")
    add(
        "--data-dir",
        type=Path,
        default=_default_folder(),
        metavar="DIR",
        help=f"the folder of {FILE_NAME} (default: %(default)s)",
    )
    add("--version", action="version", version=f"%(prog)s {hrcore.__version__}")
    return parser


def _speed(text: str) -> float:
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not speed > 0:
        raise argparse.ArgumentTypeError(f"must be a number above 0, or inf, not {text!r}")
    return speed


def _default_folder() -> Path:
    home = Path.home()
    usual = {
        "win32": os.environ.get("LOCALAPPDATA") or home,
        "darwin": home / "Library" / "Application Support",
    }.get(sys.platform, os.environ.get("XDG_DATA_HOME") or home / ".local" / "share")
    return Path(usual) / "hrcore"


def _run(options: argparse.Namespace) -> None:
    speed = options.speed or 1.0
    source = ReplaySource(options.replay, speed=speed) if options.replay else None
    folder = options.data_dir.expanduser()
    try:
        channel = Channel(folder)
    except OSError as error:
        raise OSError(
            f"cannot keep workouts in {folder}: {error.strerror}. "
            "Free some space, or choose another folder with --data-dir"
        ) from error
    if channel.recorder_runs() and source:
        raise ValueError(f"another hrcore-app is using {folder}; close it, or choose a --data-dir")
    host = Host(folder, source)
    remote = Remote(channel, host.launch_recorder)
    try:
        if source:
            with closing(Database(folder)) as database:
                remote.set_preferences(history.load_preferences(database))
            name = os.fsencode(options.replay.name).decode(errors="replace")
            remote.connect(Choice("replay", name, speed=speed), record=True)
        if not _show(host, remote, exit_when_done=options.exit_when_done):
            while host.runs_recorder:
                host.join_recorder(0.5)
    finally:
        if host.runs_recorder:  # finish the workout, and stop the sensor's streams
            remote.disconnect()
            host.join_recorder(_CLOSING_PATIENCE_S)
    if options.exit_when_done:
        _report(channel)


def _show(host: Host, remote: Remote, *, exit_when_done: bool) -> bool:
    """Run the interface. Returns False if there can be none, and a replay can do without."""
    problem = 'the app needs kivy; run: pip install "hrcore[app]"'
    if find_spec("kivy"):
        from hrcore_app._ui import has_window

        problem = "cannot open a window; the app needs a display with OpenGL"
        if has_window():
            from hrcore_app._ui.app import HeartRateApp

            HeartRateApp(host, remote, exit_when_done=exit_when_done).run()
            return True
    if not exit_when_done:
        raise OSError(problem)
    return False


def _report(channel: Channel) -> None:
    last = channel.snapshot()
    if last.storage_problem or last.code == "failed":
        raise ValueError(last.storage_problem or last.message)
    with closing(Database(channel.folder, verify=False)) as database:
        workout = history.find_workout(database, last.workout)
    if workout is None:
        raise ValueError("nothing was recorded; the file is too short")
    rate = "no pulse found" if workout.mean_bpm is None else f"mean {workout.mean_bpm:.1f} BPM"
    print(f"Recorded {workout.active_s:.0f} s, {rate}, in {channel.folder / FILE_NAME}")


if __name__ == "__main__":
    sys.exit(main())
