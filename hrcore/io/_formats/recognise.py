"""Recognising a file by its content, and opening it."""

import errno
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hrcore.io._formats import archives, arrays, edf, kardia, physionet, watches, wav
from hrcore.io._formats.folders import empatica_file, find_recordings
from hrcore.io._limits import check_size
from hrcore.io._problems import naming, safe_name
from hrcore.io._source import Source
from hrcore.io._text.decoding import arrivals, is_text, transcoded
from hrcore.io._text.table import open_text

_START_BYTES = 4096
_MAX_NESTING = 2
_EDF = re.compile(rb"(?:0 {7}|\xffBIOSEMI).{160}\d\d\D\d\d\D", re.DOTALL)
_REFUSED = {
    b"%PDF": "it is a PDF, which holds a picture of the signal; export the recording as CSV",
    b"\x89HDF": "HDF5 files are not read; save the signal as CSV, NumPy or EDF",
    b"\xd0\xcf\x11\xe0": "spreadsheets are not read; save it as CSV",
}


def scratch_folder(stack: ExitStack) -> Path:
    folder = tempfile.TemporaryDirectory(prefix="hrcore-", ignore_cleanup_errors=True)
    return Path(stack.enter_context(folder))


@contextmanager
def opened(path: Path) -> Iterator[Source]:
    with ExitStack() as stack:
        yield open_source(path, None, stack)[0]


def open_source(
    path: Path, kind: str | None, stack: ExitStack, depth: int = 0
) -> tuple[Source, Path]:
    """The source, and the file beside which its accelerometer's would lie.

    What has to be unpacked stays on disk until `stack` is closed.
    """
    if depth > _MAX_NESTING:
        raise ValueError("it is an archive within archives; unpack it first")
    if path.is_dir():
        inner = _only_recording(path, kind)
        with naming(safe_name(inner.name)):
            return open_source(inner, kind, stack, depth)
    header = physionet.header_of(path)
    if not path.exists():
        if header is None or header.stem != path.name:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
        path = header
    if not path.is_file():  # a named pipe can be read only once
        with path.open("rb") as stream:
            copy = archives.spool(arrivals(stream), scratch_folder(stack) / "pipe")
        return _within(path, copy, kind, stack, depth)
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if header is not None and (path == header or physionet.is_signal_file(path, header)):
        beats = header.with_suffix(".atr")
        if kind in ("rate", "intervals", "beats") and beats.is_file():
            return open_source(beats, kind, stack, depth)
        return physionet.open_record(header), header
    if start.startswith(b"PK\x03\x04"):
        names = archives.zip_names(path)
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise ValueError("spreadsheets and documents are not read; save it as CSV")
        if not all(name.endswith(".npy") for name in names):
            archives.unzip(path, folder := scratch_folder(stack))
            source, inner = open_source(folder, kind, stack, depth + 1)
            source.paths = [path]
            return source, inner
    elif archives.is_compressed(start):
        copy = archives.decompress(path, start, scratch_folder(stack))
        return _within(path, copy, kind, stack, depth)
    source = _open_file(path, start, kind, annotated=header is not None)
    source.paths.insert(0, path)
    return source, path


def _within(
    path: Path, inner: Path, kind: str | None, stack: ExitStack, depth: int
) -> tuple[Source, Path]:
    """Open the scratch file `inner` in the name of `path`, from which it came."""
    source, beside = open_source(inner, kind, stack, depth + 1)
    source.paths = [path]
    return source, path if beside == inner else beside


def _only_recording(folder: Path, kind: str | None) -> Path:
    if session := empatica_file(folder, kind):
        return session
    found = find_recordings(folder)
    if len(found) == 1:
        return found[0]
    if not found:
        raise ValueError("it holds no recording")
    names = ", ".join(repr(file.name) for file in found[:4]) + " ..." * (len(found) > 4)
    raise ValueError(f"it holds {len(found)} recordings ({names}); name one, unpacked if need be")


def _open_file(path: Path, start: bytes, kind: str | None, *, annotated: bool) -> Source:
    if not start:
        raise ValueError("it is empty")
    if start.startswith(kardia.SIGNATURE):
        return kardia.open_kardia(path)
    if start[8:12] == b".FIT":
        return watches.open_fit(path)
    if _EDF.match(start):
        return edf.open_edf(path)
    if start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return arrays.open_numpy(path)
    if start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE":
        return wav.open_wav(path)
    if start.startswith(b"MATLAB ") and start[126:128] in (b"IM", b"MI"):
        return arrays.open_matlab(path, start)
    for mark, message in _REFUSED.items():
        if start.startswith(mark):
            raise ValueError(message)
    if is_text(start):
        markup = re.match(rb"\s*<[?!a-zA-Z]", b"".join(transcoded([start])))
        return watches.open_xml(path) if markup else open_text(path, kind)
    if path.suffix.lower() == ".mat":  # version 4 has no signature
        return arrays.open_matlab(path, start)
    if path.suffix.lower() in physionet.ANNOTATION_SUFFIXES or (annotated and path.suffix):
        return physionet.open_annotations(path)
    hint = "; a WFDB signal needs its .hea file beside it" if path.suffix.lower() == ".dat" else ""
    raise ValueError(f"it is neither text nor a known format{hint}; export it as CSV or EDF")
