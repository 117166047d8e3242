"""The envelope of every stored record: its kind, its format version and a checksum, in msgpack.

A record is a map with `surefoot` (the kind), `format`, `crc32` and `body`. The body is msgpack too,
compressed with zlib when `zlib` is true. Extension type 1 is an integer of any size, little-endian.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any

import msgpack

from surefoot.model.errors import InputError

FORMAT = 4  # each only adds members and kinds to the one before, so the same code reads all
_BIG_INTEGER = 1
_MOST_UNPACKED = 1 << 31  # bytes


class BadRecord(InputError):
    """A record that is damaged, of another kind, or from a newer release."""


class NewerRecord(BadRecord):
    """A record from a newer release, which has this format `version`."""

    def __init__(self, cause: str, version: int) -> None:
        super().__init__(cause)
        self.version = version


def _plain(item: Any) -> Any:
    """Dataclasses become maps without their default fields, so a later release can add fields."""
    if isinstance(item, int):
        return msgpack.ExtType(_BIG_INTEGER, item.to_bytes(item.bit_length() // 8 + 1, "little", signed=True))
    if is_dataclass(item):
        return fields_of(item)
    raise TypeError(f"cannot store a {type(item).__name__}")


def fields_of(item: Any) -> dict[str, Any]:
    values = ((field, getattr(item, field.name)) for field in fields(item))
    return {field.name: value for field, value in values if value != field.default}


def _integer(code: int, data: bytes) -> int:
    if code != _BIG_INTEGER:
        raise ValueError(f"unknown extension type {code}")
    return int.from_bytes(data, "little", signed=True)


def seal(kind: str, content: object, *, compress: bool = False, version: int = FORMAT) -> bytes:
    body = msgpack.packb(content, default=_plain, unicode_errors="surrogatepass")
    body = zlib.compress(body) if compress else body
    envelope = {
        "surefoot": kind,
        "format": version,
        "zlib": compress,
        "crc32": zlib.crc32(body),
        "body": body,
    }
    sealed: bytes = msgpack.packb(envelope)
    return sealed


def check_format(kind: str, version: int) -> None:
    if version > FORMAT:
        raise NewerRecord(
            f"the {kind} has format {version}, from a newer release; "
            f"this one reads up to {FORMAT}, so upgrade Surefoot",
            version,
        )


def format_of(record: bytes) -> int:
    """Of a record that is known to be whole."""
    return int(msgpack.unpackb(record)["format"])


def is_record(data: bytes) -> bool:
    return data[1:10] == b"\xa8surefoot"


@contextmanager
def unsealed(kind: str, data: bytes) -> Iterator[Any]:
    """The content, with tuples for lists. If it has the wrong shape for the block, that is damage too."""
    if not is_record(data):
        raise BadRecord(f"this is not a Surefoot {kind}")
    try:
        envelope = msgpack.unpackb(data)
        if envelope["surefoot"] != kind:
            raise BadRecord(f"this is not a Surefoot {kind}")
        check_format(kind, envelope["format"])
        body = envelope["body"]
        if zlib.crc32(body) != envelope["crc32"]:
            raise BadRecord(f"the {kind} is damaged: its checksum does not match")
        if envelope["zlib"]:
            body = zlib.decompressobj().decompress(body, _MOST_UNPACKED)
        yield msgpack.unpackb(body, use_list=False, ext_hook=_integer, unicode_errors="surrogatepass")
    except BadRecord:
        raise
    except (ValueError, TypeError, LookupError, zlib.error, msgpack.UnpackException) as error:
        raise BadRecord(f"the {kind} is damaged: {error}") from None
