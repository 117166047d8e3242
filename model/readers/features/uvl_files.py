"""Packs a UVL model from a disk into one zip, with no file from outside its folder."""

import io
import zipfile
from pathlib import Path

from surefoot.model.readers.common.packing import check_size
from surefoot.model.readers.features.uvl import SUFFIX, imported_files


def pack_models(folder: Path) -> bytes:
    """All UVL files in a folder and below it."""
    paths = (path for path in sorted(folder.rglob("*")) if path.suffix.lower() == SUFFIX)
    return _packed(folder, [path.relative_to(folder).as_posix() for path in paths])


def with_imports(path: Path, content: bytes) -> bytes:
    """A file's content, or if it imports others, a zip of it and them."""
    return _packed(path.parent, [path.name], content) if any(imported_files(path.name, content)) else content


def _packed(folder: Path, names: list[str], first: bytes | None = None) -> bytes:
    """The named files and what they import. The same files always give the same bytes."""
    packed, inside, size, seen = io.BytesIO(), folder.resolve(), 0, set(names)
    with zipfile.ZipFile(packed, "w") as archive:
        for name in names:
            path = folder / name
            if first is not None and name == names[0]:
                content = first
            elif path.is_file() and path.resolve().is_relative_to(inside):
                check_size(size := size + path.stat().st_size)
                content = path.read_bytes()
            else:
                continue
            archive.writestr(zipfile.ZipInfo(name), content)
            names += (new := sorted(set(imported_files(name, content)) - seen))
            seen.update(new)
    return packed.getvalue()
