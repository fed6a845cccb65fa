"""`hrcore beats`: the R peaks of an ECG, as a summary, CSV, JSON or WFDB annotations."""

import argparse
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from hrcore._methods import METHODS
from hrcore.cli._console import STANDARD_STREAM, check_output, read_recording, tell, write_output
from hrcore.cli._options import (
    Commands,
    add_file_options,
    add_output_options,
    add_parser,
    output_format,
)

if TYPE_CHECKING:
    from hrcore._beats import Beats

_EXAMPLES = """
    hrcore beats recording.csv
    hrcore beats samples.txt --fs 250 -o beats.csv
    hrcore beats 100.hea -o 100.qrs
    hrcore beats mouse.edf --bpm-range 300 900 --format json
"""
_WFDB_EXTENSIONS = (".atr", ".qrs", ".ann")
_MOST_READINGS_A_SECOND = 5
_COLUMNS = ("time_s", "sample", "interval_s", "confidence")


def add_command(commands: Commands) -> None:
    parser = add_parser(commands, "beats", run, "the beats in an ECG recording", _EXAMPLES)
    parser.add_argument("file", metavar="FILE", help="a file, or - for standard input")
    add_output_options(parser, ("text", "csv", "json", "wfdb"))
    add_file_options(parser, kind=False)
    group = parser.add_argument_group("detecting")
    detectors = [method.name for method in METHODS if method.finds_beats]
    group.add_argument("--method", default="auto", choices=detectors, help="default: auto")
    group.add_argument("--causal", action="store_true", help="decide each beat as a stream would")
    group.add_argument("--fixed-point", action="store_true", help="use integer arithmetic (stac)")
    group.add_argument(
        "--bpm-range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="the rates to expect"
    )


def run(arguments: argparse.Namespace) -> int:
    from hrcore._atomic_write import write_atomically
    from hrcore._detect import detect_beats

    output, form = arguments.output, output_format(arguments)
    if not arguments.format and Path(output or "").suffix.lower() in _WFDB_EXTENSIONS:
        form = "wfdb"
    to_stdout = output in (None, STANDARD_STREAM)
    if form == "wfdb" and to_stdout and sys.stdout.isatty():
        raise ValueError("WFDB annotations are binary; give a file, such as -o 100.qrs")
    recording = read_recording(arguments.file, arguments, kind="ecg")
    if recording.fs < _MOST_READINGS_A_SECOND:
        raise ValueError(
            f"at {recording.fs:.3g} values a second, {arguments.file} holds rates or intervals and "
            "no ECG; give it to `hrcore estimate`, or correct the rate with --fs"
        )
    check_output(output, recording.paths)
    beats = detect_beats(
        recording.signal,
        recording.fs,
        method=arguments.method,
        causal=arguments.causal,
        fixed_point=arguments.fixed_point,
        bpm_range=arguments.bpm_range and tuple(arguments.bpm_range),
    )
    if len(beats) == 0:
        tell("no beats were found")
    if form != "wfdb":
        write_output(_as_text(beats, arguments.method, form), output, recording.paths)
    elif to_stdout:
        sys.stdout.buffer.write(_as_annotations(beats))
    else:
        write_atomically(output, _as_annotations(beats))
    return 0


def _as_text(beats: "Beats", method: str, form: str) -> str:
    from hrcore._variability import variability
    from hrcore._words import figure
    from hrcore.cli._formats import to_csv, to_json, to_table

    columns = (beats.time_s, beats.samples, beats.interval_s, beats.confidence)
    if form == "csv":
        return to_csv([_COLUMNS, *zip(*columns, strict=True)])
    spread = variability(beats)
    if form == "json":
        fields = {"count": len(beats), "mean_bpm": beats.mean_bpm, "fs": beats.fs, "method": method}
        arrays = dict(zip(("time_s", "samples", *_COLUMNS[2:]), columns, strict=True))
        return to_json(fields | {"variability": asdict(spread)} | arrays)
    rows = [
        ("Beats", str(len(beats))),
        ("Mean rate (BPM)", figure(beats.mean_bpm)),
        ("Trusted intervals", f"{spread.intervals} of {spread.intervals + spread.rejected}"),
        ("RMSSD (ms)", figure(spread.rmssd_ms)),
        ("SDNN (ms)", figure(spread.sdnn_ms)),
        ("pNN50 (%)", figure(spread.pnn50_percent)),
    ]
    return to_table(rows, "<>")


def _as_annotations(beats: "Beats") -> bytes:
    """Every beat is marked N, as WFDB's own detectors do: hrcore does not classify them."""
    from hrcore._extras import import_extra

    wfdb = import_extra("wfdb", "formats", "writing WFDB annotations")
    if len(beats) == 0:
        return bytes(2)  # the end mark alone, which wfdb declines to write
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "beats", "qrs", beats.samples, symbol=["N"] * len(beats), fs=beats.fs, write_dir=folder
        )
        return Path(folder, "beats.qrs").read_bytes()
