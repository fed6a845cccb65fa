"""Unpacking archives and pipes into a scratch folder, within the limits."""

import bz2
import gzip
import lzma
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from hrcore.io._limits import MAX_ARCHIVE_MEMBERS, check_expansion, check_size
from hrcore.io._problems import blaming_the_file
from hrcore.io._text.decoding import PIECE_BYTES

_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def spool(pieces: Iterable[bytes], target: Path) -> Path:
    with target.open("wb") as file:
        for piece in pieces:
            file.write(piece)
            check_size(file.tell())
    return target


def is_compressed(start: bytes) -> bool:
    return start.startswith(tuple(_COMPRESSIONS))


def decompress(path: Path, start: bytes, scratch: Path) -> Path:
    opener = next(opener for mark, opener in _COMPRESSIONS.items() if start.startswith(mark))
    target, packed = scratch / path.stem, path.stat().st_size
    with opener(path) as stream, target.open("wb") as file:
        while True:
            with blaming_the_file("a compressed file"):
                piece = stream.read(PIECE_BYTES)
            if not file.write(piece):
                return target
            check_expansion(file.tell(), packed)


def zip_names(path: Path) -> list[str]:
    with blaming_the_file("a zip archive"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if len(members) > MAX_ARCHIVE_MEMBERS:
        raise ValueError(f"it holds over {MAX_ARCHIVE_MEMBERS:,} files, the limit; unpack it first")
    # zipfile never unpacks more than the stated size.
    check_expansion(sum(member.file_size for member in members), path.stat().st_size)
    return [member.filename for member in members]


def unzip(path: Path, scratch: Path) -> None:
    """zipfile keeps every member inside `scratch`, whatever its name."""
    with blaming_the_file("a zip archive"), zipfile.ZipFile(path) as archive:
        archive.extractall(scratch)
