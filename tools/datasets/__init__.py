"""Loaders for the public recordings; docs/data.md says whose they are and how they are laid out."""

import os
from pathlib import Path

_DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "data"


class MissingDataError(FileNotFoundError):
    """The recordings are not on this machine."""


def data_path(name: str) -> Path:
    """A file or folder among the recordings."""
    path = Path(os.environ.get("HRCORE_DATA", _DEFAULT)) / name
    if not path.exists():
        raise MissingDataError(f"{path} is absent; set HRCORE_DATA to the recordings' folder")
    return path
