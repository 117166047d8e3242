"""Compressed files, zips and folders. Nothing is unpacked past the limit."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from surefoot.model import limits
from surefoot.model.errors import InputError

SHEET_SUFFIXES = (".csv", ".tsv")
_OTHER_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers", ".txt", ".json", ".yaml", ".yml")

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
    b"]\0\0": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def check_size(size: int) -> None:
    if size > limits.MAX_FILE:
        raise InputError(f"the file is larger than {limits.MAX_FILE >> 20} MiB")


def _check_unpacked(size: int) -> None:
    if size > limits.MAX_UNPACKED:
        raise InputError(f"unpacked, the file is larger than {limits.MAX_UNPACKED >> 20} MiB")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, MemoryError, OverflowError) as error:
        raise InputError(f"the compressed file cannot be unpacked: {error}") from None


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\3\4", b"PK\5\6"))


def unpack(content: bytes) -> bytes:
    """The content without its compression. A zip of a single file counts as that file."""
    check_size(len(content))
    for magic, opener in _OPENERS.items():
        if content.startswith(magic):
            with _unpacking(), opener(io.BytesIO(content)) as stream:
                size = 0
                while block := stream.read(1 << 20):  # measured first, so that too much is never held
                    _check_unpacked(size := size + len(block))
                stream.seek(0)
                return bytes(stream.read())
    if is_zip(content) and len(member_names(content)) == 1:
        (content,) = members(content).values()
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an .xls or password-protected workbook is not supported; save it as plain .xlsx")
    return content


def _is_litter(name: str) -> bool:
    """Whether a file was left by the operating system or by an open spreadsheet program."""
    path = PurePosixPath(name)
    return name.endswith("/") or path.name.startswith((".", "~$")) or "__MACOSX" in path.parts


def member_names(content: bytes) -> list[str]:
    """The files in a zip, which is refused if it is too large or could not be unpacked within bounds."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_unpacked(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("only stored and deflated members of a zip are supported", member.filename)
            with archive.open(member) as stream:
                while stream.read(1 << 20):  # fails on a member that is larger than it claims
                    pass
        return [name for name in archive.namelist() if not _is_litter(name)]


def members(content: bytes) -> dict[str, bytes]:
    names = member_names(content)
    if len(set(names)) < len(names):
        raise InputError("the zip holds two files of the same name")
    with _unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in sorted(names)}


def pack_folder(folder: Path) -> bytes:
    """A zip of a folder's CSV files. The same files always give the same bytes.

    What else may hold a part of the model goes in by its name alone, so that the reader can report it.
    """
    entries = [path for path in sorted(folder.iterdir()) if not _is_litter(path.name)]
    paths = [path for path in entries if path.suffix.lower() in SHEET_SUFFIXES and not path.is_dir()]
    if not paths:
        raise InputError("the folder holds no CSV files")
    check_size(sum(path.stat().st_size for path in paths))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in paths:
            archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes())
        for path in entries:
            if path.is_dir() and any(path.glob("*.[ct]sv")):
                archive.writestr(zipfile.ZipInfo(f"{path.name} (a folder)"), b"")
            elif path.suffix.lower() in _OTHER_SUFFIXES:
                archive.writestr(zipfile.ZipInfo(path.name), b"")
    return packed.getvalue()
