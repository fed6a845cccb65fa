"""Which files under a folder are recordings."""

import os
import re
from pathlib import Path

from hrcore.io._roles import ACCEL_WORDS, ECG_WORDS, PPG_WORDS, mentions

PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_SUFFIX = re.compile(
    r"\.(?:csv|tsv|txt|log|dat|hea|edf|bdf|rec|mat|np[yz]|wav|atc|fit|tcx|gpx|zip)"
)
_OTHER_SIGNALS = rf"{ACCEL_WORDS}|gyro|magn|marker|quality|cadence|readme|license|licence"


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
            inner = Path(file.stem) if file.suffix.lower() in PACKED_SUFFIXES else file
            in_record = inner.stem in records and inner.suffix in (".dat", ".mat")
            aside = mentions(_OTHER_SIGNALS, inner.stem) and not mentions(
                f"{ECG_WORDS}|{PPG_WORDS}", name
            )
            if _SUFFIX.fullmatch(inner.suffix.lower()) and not (
                name.startswith(".") or in_record or aside
            ):
                found.append(here / name)
    return found
