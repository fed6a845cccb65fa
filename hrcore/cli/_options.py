"""The options that commands share."""

import argparse
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from hrcore._methods import METHODS

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
KINDS = ("ecg", "ppg", "rate", "intervals", "beats")
_KNOWN_EXTENSIONS = {"csv", "json", "html", "pdf", "png", "svg", "xls", "xlsx", "mat", "parquet"}


def add_parser(
    commands: Commands,
    name: str,
    run: Callable[[argparse.Namespace], int],
    summary: str,
    examples: str,
) -> argparse.ArgumentParser:
    """Add a command. `summary` is a lower-case phrase; `examples` has one command to a line."""
    parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="examples:\n" + textwrap.indent(textwrap.dedent(examples).strip(), "  "),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or no later option could share a prefix with one of today's
    )
    parser.set_defaults(run=run)
    return parser


def add_file_options(parser: argparse.ArgumentParser, *, kind: bool = True) -> None:
    """How to read a file. A command for ECG alone leaves out --kind, and with it --accel."""
    group = parser.add_argument_group("reading (by default, whatever the file shows)")
    if kind:
        group.add_argument("--kind", choices=KINDS, help="what it holds")
    group.add_argument(
        "--channel",
        type=channel,
        metavar="NAME",
        help="the column or signal: a name, a number from 0, or several with commas",
    )
    group.add_argument("--fs", type=float, metavar="HZ", help="samples a second")
    if kind:
        group.add_argument(
            "--accel",
            type=lambda text: False if text.lower() == "none" else text,
            metavar="SOURCE",
            help="the accelerometer: a file, three columns as X,Y,Z, or none",
        )


def file_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `hrcore.read`."""
    return {name: getattr(arguments, name, None) for name in ("kind", "channel", "fs", "accel")}


def channel(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def add_method_options(parser: argparse.ArgumentParser) -> None:
    """The options of `hrcore.estimate`."""
    names = {
        kind: ", ".join(method.name for method in METHODS if method.kind == kind)
        for kind in ("ecg", "ppg")
    }
    group = parser.add_argument_group("estimating (by default, as the method prefers)")
    group.add_argument(
        "--method",
        default="auto",
        choices=list(dict.fromkeys(method.name for method in METHODS)),
        metavar="NAME",
        help=f"for ECG: {names['ecg']}; for PPG: {names['ppg']}",
    )
    group.add_argument("--causal", action="store_true", help="use nothing after a window's end")
    group.add_argument(
        "--fixed-point", action="store_true", help="use integer arithmetic (the papers' methods)"
    )
    group.add_argument("--window", type=float, metavar="S", help="seconds in a window")
    group.add_argument("--hop", type=float, metavar="S", help="seconds between windows")
    group.add_argument(
        "--bpm-range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="the rates to consider"
    )


def method_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `hrcore.estimate`."""
    return {
        "method": arguments.method,
        "causal": arguments.causal,
        "fixed_point": arguments.fixed_point,
        "window_s": arguments.window,
        "hop_s": arguments.hop,
        "bpm_range": arguments.bpm_range and tuple(arguments.bpm_range),
    }


def add_output_options(
    parser: argparse.ArgumentParser, formats: tuple[str, ...] = ("text", "csv", "json")
) -> None:
    """--format and -o; `output_format` settles the first."""
    parser.add_argument(
        "--format", choices=formats, help=f"default: the output's extension, or {formats[0]}"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")
    parser.set_defaults(formats=formats)


def output_format(arguments: argparse.Namespace) -> str:
    extension = Path(arguments.output or "").suffix.lower().lstrip(".")
    if arguments.format is None and extension in _KNOWN_EXTENSIONS - set(arguments.formats):
        raise ValueError(
            f"this command does not write .{extension} files; "
            f"its formats are {', '.join(arguments.formats)}"
        )
    implied = extension if extension in arguments.formats else arguments.formats[0]
    return str(arguments.format or implied)
