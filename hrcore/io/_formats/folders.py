"""Which files under a folder are recordings."""

import os
import re
from pathlib import Path

from hrcore.io._roles import is_side_file

_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_SUFFIX = re.compile(
    r"\.(?:csv|tsv|txt|log|dat|hea|edf|bdf|rec|mat|np[yz]|wav|atc|fit|tcx|gpx|zip)"
)


def empatica_file(folder: Path, kind: str | None = None) -> Path | None:
    """The file to read for `kind`, if `folder` is an Empatica E4 session."""
    files = {file.name.lower(): file for file in folder.iterdir()}
    if "bvp.csv" not in files:
        return None
    return files.get(
        {"rate": "hr.csv", "intervals": "ibi.csv"}.get(kind or "", ""), files["bvp.csv"]
    )


def find_recordings(folder: Path) -> list[Path]:
    """By their names, in order. An E4 session is one recording, and so is a WFDB record.

    Hidden files, and accelerometer and other side files, are left out.
    """
    found = []
    for parent, folders, names in os.walk(folder):
        here = Path(parent)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        if empatica_file(here):
            found.append(here)
            continue
        records = {name.removesuffix(".hea") for name in names if name.endswith(".hea")}
        for name in sorted(names):
            file = Path(name)
            inner = Path(file.stem) if file.suffix.lower() in _PACKED_SUFFIXES else file
            in_record = inner.stem in records and inner.suffix in (".dat", ".mat")
            is_aside = name.startswith(".") or in_record or is_side_file(inner.stem)
            if _SUFFIX.fullmatch(inner.suffix.lower()) and not is_aside:
                found.append(here / name)
    return found
