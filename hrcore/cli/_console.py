"""A command's input and output: results go to standard output or a file, messages to stderr."""

import argparse
import contextlib
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hrcore._atomic_write import write_atomically
from hrcore._words import printable
from hrcore.cli._options import file_options

if TYPE_CHECKING:
    from hrcore.io import Recording

STANDARD_STREAM = "-"

_FLAGS = {
    "window_s": "--window",
    "hop_s": "--hop",
    "bpm_range": "--bpm-range",
    "fixed_point": "--fixed-point",
    "step_s": "--step",
    "tolerance_bpm": "--tolerance",
}


def tell(message: object) -> None:
    """Print a message, naming the command's flags where the library names its keywords."""
    keyword = rf"(?<= )({'|'.join(_FLAGS)})(?=[ ,;]|$)"
    line = re.sub(keyword, lambda found: _FLAGS[found[0]], f"hrcore: {printable(message)}")
    print(line, file=sys.stderr)


def read_recording(path: str, arguments: argparse.Namespace, **overrides: Any) -> "Recording":
    """Read `path` with the command's file options, and tell what was chosen."""
    from hrcore.io import read

    recording = read(path, **file_options(arguments) | overrides)
    for note in recording.notes:
        tell(note)
    return recording


def write_output(content: str, output: str | None, inputs: Iterable[str | Path] = ()) -> None:
    """Write to standard output, or replace the file `output` in one step unless it is an input."""
    if output is None or output == STANDARD_STREAM:
        sys.stdout.write(content)
    else:
        check_output(output, inputs)
        write_atomically(output, content)


def check_output(output: str | None, inputs: Iterable[str | Path]) -> None:
    """Refuse an output that cannot be written or is an input, under whatever name."""
    if output is None or output == STANDARD_STREAM:
        return
    target = Path(output)
    if target.is_dir():
        raise ValueError(f"the output {output!r} is a folder; give -o a file's name")
    if not target.parent.is_dir():
        raise ValueError(f"there is no folder {target.parent} to write {target.name} in")
    if not target.is_file():
        return
    for path in (STANDARD_STREAM, *inputs):
        with contextlib.suppress(OSError):  # an input that is absent cannot be overwritten
            found = os.fstat(0) if path == STANDARD_STREAM else Path(path).stat()
            if os.path.samestat(found, target.stat()):
                raise ValueError(f"the output {output} is also an input; give -o another name")
