"""All that a build starts from."""

import hashlib
from dataclasses import dataclass, replace

from surefoot.coverage.core.options import Options
from surefoot.storage.formats.records import seal, unsealed


@dataclass(frozen=True)
class Upload:
    """`wishes` are sets of choices, as JSON, that often needed a worker.

    Only releases before format 4 set `orders` and `orders_are_new`, for `history/old_orders.py` to read.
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

    @property
    def model(self) -> "Upload":
        """Without what only names it, or steers its build."""
        return replace(self, source="", orders=None, orders_are_new=False, wishes=())

    @property
    def version(self) -> str:
        """Equal for two uploads of the same file and options, within one format."""
        return hashlib.sha256(seal("upload", self.model)).hexdigest()[:12]


def encode_upload(upload: Upload) -> bytes:
    return seal("upload", upload, compress=True)


def decode_upload(data: bytes) -> Upload:
    with unsealed("upload", data) as content:
        return Upload(**content | {"options": Options(**content.get("options", {}))})
