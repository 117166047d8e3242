"""Reads a problem from a file's content, whose format is detected unless it is named."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from surefoot.model import limits
from surefoot.model.errors import InputError, shortened, suggestion, unknown
from surefoot.model.pricing.tail import arranged
from surefoot.model.problem import Problem
from surefoot.model.readers.common.packing import SHEET_SUFFIXES, check_size, pack_folder, unpack
from surefoot.model.readers.detection import detect, unsupported
from surefoot.model.readers.dimacs import read_dimacs
from surefoot.model.readers.features.featureide import read_featureide
from surefoot.model.readers.features.sxfm import read_sxfm
from surefoot.model.readers.features.uvl import SUFFIX, read_uvl
from surefoot.model.readers.features.uvl_files import pack_models, with_imports
from surefoot.model.readers.native.json_text import read_json
from surefoot.model.readers.native.yaml_text import read_yaml
from surefoot.model.readers.sheets.book import read_csv, read_xlsx
from surefoot.model.readers.shops.export import Pick
from surefoot.model.readers.shops.shopify import read_shopify
from surefoot.model.readers.shops.woocommerce import read_woocommerce
from surefoot.model.readers.xcsp.xcsp2 import read_xcsp2
from surefoot.model.readers.xcsp.xcsp3 import read_xcsp3

_OF_ONE_PRODUCT: dict[str, Callable[[bytes], Problem]] = {
    "json": read_json,
    "yaml": read_yaml,
    "xlsx": read_xlsx,
    "csv": read_csv,
    "featureide": read_featureide,
    "sxfm": read_sxfm,
    "xcsp3": read_xcsp3,
    "xcsp2": read_xcsp2,
    "dimacs": read_dimacs,
}
_OF_SEVERAL: dict[str, Callable[[bytes, Pick], Problem]] = {
    "uvl": read_uvl,
    "shopify": read_shopify,
    "woocommerce": read_woocommerce,
}
FORMATS = (*_OF_ONE_PRODUCT, *_OF_SEVERAL)

_LISTED_PRODUCTS = 100


def parse_problem(
    content: bytes, *, source: str = "", format: str | None = None, product: str | None = None
) -> Problem:
    """The problem in a file's content. Raises InputError, which names `source` as the file.

    `product` picks one from a file that holds several, by its handle, SKU or name.
    """
    try:
        if format is not None and format not in FORMATS:
            raise unknown("format", format, FORMATS)
        content = unpack(content)
        format, sure = (format, True) if format else detect(content)
        try:
            if format is None:
                advice = "of WooCommerce in another language, export all columns"
                raise InputError(
                    f"the format is not recognised; the formats are {', '.join(FORMATS)}; {advice}"
                )
            with nullcontext() if format == "xlsx" else _no_collection():  # openpyxl makes cycles
                return arranged(_read(format, content, _Picker(product)).payable())
        except InputError as error:
            raise (error if sure else unsupported(content) or error) from None
    except InputError as error:
        raise error.within(source=source) from None


def read_problem(
    path: str | os.PathLike[str], *, format: str | None = None, product: str | None = None
) -> Problem:
    """The problem in a file, or in a folder of CSV or UVL files. Raises InputError."""
    return parse_problem(read_bytes(path), source=str(path), format=format, product=product)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content that `parse_problem` takes, and that is uploaded to a service.

    A folder becomes a zip, and so does a UVL file that imports others.
    """
    try:
        if Path(path).is_dir():
            suffixes = {file.suffix.lower() for file in Path(path).iterdir()}
            of_models = SUFFIX in suffixes and suffixes.isdisjoint(SHEET_SUFFIXES)
            return pack_models(Path(path)) if of_models else pack_folder(Path(path))
        check_size(Path(path).stat().st_size)
        content = bytearray()
        with open(path, "rb") as file:  # a pipe has no size until it is read
            while len(content) <= limits.MAX_FILE and (block := file.read(1 << 20)):
                content += block
        check_size(len(content))
        importing = Path(path).suffix.lower() == SUFFIX
        return with_imports(Path(path), bytes(content)) if importing else bytes(content)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
    except InputError as error:
        raise error.within(source=str(path)) from None


class _Picker:
    """A `Pick` of the product that the user named."""

    def __init__(self, product: str | None) -> None:
        self.product, self.used = product, False

    def __call__(self, products: Sequence[Sequence[str]]) -> int:
        self.used, wanted = True, (self.product or "").strip()
        found = list(range(len(products)))
        if wanted:  # the name that is listed wins over another, and the exact spelling over a loose one
            found = (
                [n for n in found if products[n][0] == wanted]
                or [n for n in found if wanted in products[n]]
                or [n for n in found if wanted.casefold() in map(str.casefold, products[n])]
            )
        if len(found) == 1:
            return found[0]
        listed = [products[n] for n in found] or products
        shown = "; ".join(
            shortened(names[0] + "".join(f" ({name})" for name in names[1:2] if name not in names[0]))
            for names in listed[:_LISTED_PRODUCTS]
        )
        if len(listed) > _LISTED_PRODUCTS:
            shown += f"; and {len(listed) - _LISTED_PRODUCTS:,} more"
        if not found:
            hint = suggestion(wanted, (name for names in products for name in names))
            raise InputError(f"there is no product {wanted[:80]!r}{hint or '.'} The file has: {shown}")
        called = f" called {wanted[:80]!r}" if wanted else ""
        raise InputError(
            f"there are {len(found):,} products{called}; "
            f"pick one with --product, or with ?product= on an upload: {shown}"
        )


def _read(format: str, content: bytes, pick: _Picker) -> Problem:
    problem = (
        _OF_SEVERAL[format](content, pick) if format in _OF_SEVERAL else _OF_ONE_PRODUCT[format](content)
    )
    if pick.product and not pick.used:
        warning = f"the file holds one product, so the name {pick.product[:80]!r} is not used"
        return replace(problem, warnings=(*problem.warnings, warning))
    return problem


@contextmanager
def _no_collection() -> Iterator[None]:
    """A reader keeps most of what it makes, and the cycle collector would search that again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
