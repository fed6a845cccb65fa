"""Reading people's files as they are."""

import os
from pathlib import Path
from typing import IO, Any

import numpy as np

from hrcore._extras import import_extra
from hrcore.io._recording import Rates, Recording

__all__ = ["Rates", "Recording", "read"]


def read(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    kind: Any = None,
    channel: str | int | None = None,
    fs: float | None = None,
    accel: str | os.PathLike[str] | bool | None = None,
) -> Recording:
    """Read a WFDB record, or a CSV file with one header line."""
    file = Path(str(path))
    header = file.with_suffix(".hea")
    if header.exists():
        record = import_extra("wfdb", "formats", "WFDB").rdrecord(str(file.with_suffix("")))
        names, values, fs, format_name = record.sig_name, record.p_signal, fs or record.fs, "WFDB"
    else:
        names = file.read_text().partition("\n")[0].split(",")
        values, format_name = np.loadtxt(file, delimiter=",", skiprows=1, ndmin=2), "text"
        if names[0].lower().startswith("time"):
            fs = fs or (len(values) - 1) / (values[-1, 0] - values[0, 0])
            names, values = names[1:], values[:, 1:]
    if fs is None:
        raise ValueError(f"{file} holds no times; give the sampling rate with --fs")
    index = names.index(channel) if isinstance(channel, str) else channel or 0
    kind = kind or ("ppg" if "ppg" in names[index].lower() else "ecg")
    return Recording(
        kind=kind,
        signal=values[:, index],
        fs=float(fs),
        format=format_name,
        channels=(names[index],),
        paths=(file,),
    )
