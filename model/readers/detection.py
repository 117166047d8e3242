"""Tells a file's format from its content, also where that is one which is not supported."""

import io
import re
import zipfile

from surefoot.model.errors import InputError
from surefoot.model.readers.common.packing import SHEET_SUFFIXES, is_zip, member_names
from surefoot.model.readers.common.text import decode
from surefoot.model.readers.features.uvl import SUFFIX
from surefoot.model.readers.sheets.xlsx import is_workbook

_HEAD = 1 << 16  # bytes, in which a shop's headings or another language's keywords are looked for
_PROLOG = r"\A(?:<\?[^>]*+>\s*|<!--(?s:.*?)-->\s*|<!DOCTYPE[^<>\[]*+(?:\[[^\]]*+\]\s*)?>\s*)*+"
_CELL = r"(?i)(?:^|[,;\t|>])[ \"\xa0]{{0,9}}(?:{})[ \"\xa0]{{0,9}}(?:$|[,;\t|<])"

_SHOPS = (
    ("shopify", _CELL.format("option1 name|variant price")),
    (
        "woocommerce",
        _CELL.format("attribute? 1 name|nom de l.attribut 1|nombre del atributo 1|visibility in catalog"),
    ),
)

# WooCommerce translates its headings, but not these words. Our own sheet of options has a `value`.
_WOOCOMMERCE_WORDS = (
    ("variable", "variation(?:, virtual|, downloadable)*"),
    ("simple", "visible", "taxable"),
)
# An export of only some columns still starts its rows with the ID and the type, or with the type.
_WOOCOMMERCE_ROW = r'^(?:"?[0-9]+(?:\.0)?"?[,;\t])?"?(?:simple|variable|variation|grouped|external)"?[,;\t]'
_OPTIONS = _CELL.format("values?|min|minimum|choices?|option values?|werte?")

# The first sign that the text shows names its format.
_SIGNS = (
    ("featureide", _PROLOG + r"<(extendedF|f)eatureModel\b"),
    ("sxfm", _PROLOG + r"<feature_model\b"),
    ("xcsp2", r"\A(?=<)(?s:.*?)<(presentation|domains)\b"),
    ("xcsp3", _PROLOG + r"<(\w+:)?instance\b"),
    ("json", r"\A(\{|\[(?![A-Za-z]+\]))"),
    ("dimacs", r"(?i)^[ \t]*p[ \t]+\w*cnf\b"),
    ("yaml", r"^[ \t]*[\"']?variables[\"']?[ \t]*:"),
    ("uvl", r"^features[ \t]*(/[/*].*)?$"),
)

# These serve broken files too, which get a better message from a reader than from here.
_WEAK_SIGNS = (
    ("xcsp3", r"\A<"),
    ("json", r"^[ \t]*\{\s*\"|\A\["),
    ("csv", r"(?i)(^|[,;\t|])[ \"]{0,9}(variable|option|value)s?[ \"]*[,;\t|]"),
    ("yaml", r"\A---|^[\w$]+:(\s|$)"),
    ("uvl", r"(?i)^[ \t]*(namespace|features|imports|mandatory|optional|alternative)\b"),
    ("dimacs", r"^[-0-9 \t]+ 0$"),
)

_AS_XLSX = "save it as .xlsx"
_AS_FEATURES = "FeatureIDE's XML, UVL and SXFM are"
_BINARY = (
    ("a PDF", r"\A%PDF-", ""),
    ("a picture", r"\A(.PNG$|GIF8|\xff\xd8\xff)", ""),
    ("an SQLite database", r"\ASQLite format", ""),
    ("a Parquet file", r"\APAR1", "save it as CSV"),
    ("a 7z or RAR archive", r"\A(7z\xbc|Rar!)", "pack the files as a zip"),
    ("a tar archive", r"\A(?s:.{257})ustar", "pack the files as a zip"),
)
_FOREIGN = (
    ("an Excel 2003 XML workbook", r"\A<(?s:.{0,999})urn:schemas-microsoft-com:office:spreadsheet", _AS_XLSX),
    (
        "an HTML page",
        r"(?i)\A(<\?xml[^>]*>\s*)?<(!doctype html|html|table)\b",
        f"if it is a table, {_AS_XLSX}",
    ),
    ("a FeatureIDE configuration", _PROLOG + r"<(extendedC|c)onfiguration\b", "give its model.xml"),
    ("a FaMa model", _PROLOG + r"<feature-model\b|^%Relationships", _AS_FEATURES),
    ("a pure::variants model", _PROLOG + r"<cm:consulmodel\b", _AS_FEATURES),
    ("a WordPress export", _PROLOG + r"<rss\b", "export the products from WooCommerce as CSV"),
    ("COOM", r"^[ \t]*(product|behavior( \w+)?|(structure|enumeration) \w+)\s*\{", ""),
    ("an ACTS model", r"^\[(System|Parameter)\]", ""),
    ("a CTWedge model", r"\AModel \w+\s+Parameters:", ""),
    (
        "MiniZinc or FlatZinc",
        r"^(solve\b.*(satisfy|minimize|maximize)|var [^:\n]+:.*;|include \".*\.mzn)",
        "",
    ),
    ("Essence", r"(?i)^language essence\b|^find \w+ *:", ""),
    ("SMT-LIB", r"^\((set-logic|declare-(fun|const)|assert)\b", ""),
    ("OPB", r"^\* #variable=|^[-+][0-9]+ ~?x[0-9]+ .*= *-?[0-9]+ *;", ""),
    ("a linear program (LP or MPS)", r"(?i)^(subject to|endata)\s*$", ""),
    ("Kconfig", r"^(menu)?config \w+\n\s+(bool|tristate|string|int|hex|def_bool)\b", "convert it to DIMACS"),
    ("GUIDSL", r"^\w+ : .*:: \w+ *[;|]", _AS_FEATURES),
    ("an answer set program", r"^(:- .*\.$|#show\b)", ""),
    (
        "a PICT model",
        r"^IF\b.*\[[^\]\n]+\] *(=|<|>|IN\b|LIKE\b)"
        r"|\A(?:#.*\n|\n)*+(?=.*:.*,)"
        r"(?:(?:#.*|[^\s:#][^:\n]*+: *+[^\s,\[{\"'][^,\n]*+,.*|\{.*\}.*|)\n){2,}+\s*+(?:\Z|\[|IF\b)",
        "",
    ),
)
_FOREIGN_MEMBERS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "a Numbers workbook",
}


def detect(content: bytes) -> tuple[str | None, bool]:
    """The format if there is a sign of one, and whether that is sure."""
    if is_zip(content):
        return _detect_zip(content), True
    if foreign := _foreign(content[:300].decode("latin-1"), _BINARY):
        raise foreign
    text = decode(content, []).lstrip()
    if not text:
        raise InputError("the file is empty")
    head = "\n".join(text[:_HEAD].split("\n", 5)[:5])
    unquoted = re.sub(r'(?<=[,;\t])"[^"]*(?:"|\Z)', "", head)  # a description may hold any sign
    if not text.startswith(("{", "[", "<")) and not _first(_SIGNS, unquoted) and (shop := _shop(head, text)):
        return shop, True
    if sure := _first(_SIGNS, text):
        return sure, True
    is_export = not re.search(_OPTIONS, head, re.MULTILINE) and re.search(
        _WOOCOMMERCE_ROW, head.partition("\n")[2], re.MULTILINE
    )
    return "woocommerce" if is_export else _first(_WEAK_SIGNS, text), False


def _first(signs: tuple[tuple[str, str], ...], text: str) -> str | None:
    return next((format for format, sign in signs if re.search(sign, text, re.MULTILINE)), None)


def _shop(head: str, text: str) -> str | None:
    """The shop whose headings stand in the head of a text, or whose words stand in its cells."""
    if shop := _first(_SHOPS, head):
        return shop
    if re.search(_OPTIONS, head, re.MULTILINE) or sum(map(head.count, ",;\t<")) < 4:
        return None
    for words in _WOOCOMMERCE_WORDS:
        if all(word[:6] in text for word in words) and all(_has_cell(word, text) for word in words):
            return "woocommerce"
    return None


def _has_cell(word: str, text: str) -> bool:
    return bool(re.search(rf'(?:^|[,;\t>])[ "]{{0,3}}{word}[ "]{{0,3}}[,;\t<]', text, re.MULTILINE))


def _detect_zip(content: bytes) -> str:
    names = member_names(content)
    for name in _FOREIGN_MEMBERS.keys() & names:
        raise InputError(f"this is {_FOREIGN_MEMBERS[name]}, which is not supported; give an .xlsx workbook")
    workbook, sheets = is_workbook(content), [name for name in names if name.lower().endswith(SHEET_SUFFIXES)]
    if not workbook and not sheets and any(name.lower().endswith(SUFFIX) for name in names):
        return "uvl"
    firsts = [name for name in ("xl/sharedStrings.xml", "xl/worksheets/sheet1.xml") if name in names]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        heads = [archive.open(name).read(_HEAD).decode(errors="replace") for name in firsts or sheets]
    shops = {
        _shop(head if workbook else head.partition("\n")[0], head)
        for head in heads[: 1 if workbook else None]
    }
    return (shops.pop() if len(shops) == 1 else None) or ("xlsx" if workbook else "csv")


def unsupported(content: bytes) -> InputError | None:
    """The error for a text in a format that is known, and is not read."""
    text = decode(content, []).lstrip()[:_HEAD]
    if found := _foreign("".join(line[:1000] + "\n" for line in text.split("\n")), _FOREIGN):
        return found
    if root := re.match(_PROLOG + r"<([\w:.-]{1,80})", text):
        known = "XCSP's <instance>, FeatureIDE's <featureModel> or SXFM's <feature_model>"
        return InputError(f"XML with the root <{root[1]}> is not supported; expected {known}")
    return None


def _foreign(text: str, signs: tuple[tuple[str, str, str], ...]) -> InputError | None:
    for what, sign, advice in signs:
        if re.search(sign, text, re.MULTILINE):
            return InputError(f"this looks like {what}, which is not supported" + (advice and f"; {advice}"))
    return None
