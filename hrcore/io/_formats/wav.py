"""WAV files, through scipy."""

import re
from pathlib import Path

import numpy as np

from hrcore.io._problems import blaming_the_file
from hrcore.io._source import CAN_MAP_FILES, Source, array_source


def open_wav(path: Path) -> Source:
    from scipy.io import wavfile

    with blaming_the_file("WAV"):
        try:
            fs, samples = wavfile.read(path, mmap=CAN_MAP_FILES)
        except ValueError:  # 24-bit samples, and a file cut short, cannot be mapped
            fs, samples = wavfile.read(path)
    if not fs or not samples.size:
        raise ValueError("it is a WAV file without samples, or without their rate")
    columns = enumerate(samples.reshape(len(samples), -1).T)
    source = array_source("WAV", [(f"channel {i}", values) for i, values in columns], float(fs))
    source.timed = False
    return source


def join_axis_files(source: Source, path: Path) -> Source:
    """Hexoskin writes each axis to its own WAV file; given one, open all three."""
    if source.format != "WAV" or not re.search(r"[XYZ]$", path.stem, re.IGNORECASE):
        return source
    paths = [
        path.with_stem(path.stem[:-1] + axis)
        for axis in ("XYZ" if path.stem[-1].isupper() else "xyz")
    ]
    columns = [(file.stem, np.hstack(list(open_wav(file).blocks([0])))[0]) for file in paths]
    shortest = min(len(values) for _, values in columns)
    joined = array_source("WAV", [(n, v[:shortest]) for n, v in columns], source.channels[0].fs)
    joined.timed, joined.paths = False, paths
    return joined
