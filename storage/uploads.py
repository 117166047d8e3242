"""All that a build starts from."""

import hashlib
from dataclasses import dataclass, replace

from surefoot.coverage.core.options import Options
from surefoot.storage.formats.records import seal, unsealed


@dataclass(frozen=True)
class Upload:
    """`wishes` are sets of choices, as JSON, that often needed a worker.

    `orders_are_new` is false for an order history that was carried over from an earlier version.
    """

    content: bytes
    source: str = ""
    format: str | None = None
    ask: tuple[str, ...] | None = None
    options: Options = Options()  # noqa: RUF009 (it is frozen)
    orders: bytes | None = None
    orders_are_new: bool = False
    wishes: tuple[str, ...] = ()
    product: str | None = None  # of a file that holds several

    def _digest(self) -> str:
        return hashlib.sha256(seal("upload", replace(self, source="", orders_are_new=False))).hexdigest()

    @property
    def fingerprint(self) -> str:
        """Equal for two uploads of the same files and options."""
        return replace(self, wishes=())._digest()

    @property
    def version(self) -> str:
        return self._digest()[:12]


def encode_upload(upload: Upload) -> bytes:
    return seal("upload", upload, compress=True)


def decode_upload(data: bytes) -> Upload:
    with unsealed("upload", data) as content:
        return Upload(**content | {"options": Options(**content.get("options", {}))})
