"""A live session as CSV files that `hrcore.read` reads back."""

import math
import os
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

import numpy as np

from hrcore_sensors._events import Block, Event, Rate

TITLE = "# hrcore recording, format 1"
_SUFFIXES = ("acc", "rr", "bpm", "ecg", "ppg")


class Recorder:
    """Writes each event of `live_rates` through to the system at once, a stream to a file.

    The signal, or a device's own rate, goes to `path`; other streams go beside it, as NAME_acc.csv
    and so on. No file is ever overwritten, and none is made before there is something to put in it.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self._files: dict[str, TextIO] = {}
        self._open_files = ExitStack()
        self.paths: list[Path] = []
        if not self._path.parent.is_dir():
            raise ValueError(f"there is no folder {self._path.parent} to record in")
        for taken in (self._path, *map(self._beside, _SUFFIXES)):
            if taken.exists():
                raise ValueError(f"{taken} already exists; record under another name")

    def write(self, event: Event) -> None:
        if isinstance(event, Block):
            rows = np.column_stack([event.time_s, event.samples]).tolist()
            stream = "acc" if event.kind == "accel" else event.kind
            self._append(stream, _column_names(event), rows)
        elif isinstance(event, Rate) and event.from_device:
            self._append("bpm", ["bpm"], [[event.time_s, event.bpm]])
            if event.intervals_s:
                rows = [[event.time_s, 1000 * interval_s] for interval_s in event.intervals_s]
                self._append("rr", ["rr_ms"], rows)

    def close(self) -> None:
        self._open_files.close()

    def _beside(self, suffix: str) -> Path:
        return self._path.with_stem(f"{self._path.stem}_{suffix}")

    def _append(self, stream: str, names: list[str], rows: list[list[float]]) -> None:
        text = "".join(f"{time_s:.6f},{','.join(map(_cell, row))}\n" for time_s, *row in rows)
        if stream not in self._files:
            leads = stream not in ("acc", "rr") and self._path not in self.paths
            path = self._path if leads else self._beside(stream)
            file = path.open("x", encoding="ascii", newline="")
            self._files[stream] = self._open_files.enter_context(file)
            self.paths.append(path)
            text = f"{TITLE}\ntime_s,{','.join(names)}\n{text}"
        self._files[stream].write(text)
        self._files[stream].flush()


def _column_names(block: Block) -> list[str]:
    channels = block.samples.shape[1]
    if block.kind == "accel":
        return [f"accel_{axis}_g" for axis in "xyz"]
    return [block.kind] if channels == 1 else [f"{block.kind}_{n + 1}" for n in range(channels)]


def _cell(value: float) -> str:
    return f"{value:.10g}" if math.isfinite(value) else ""
