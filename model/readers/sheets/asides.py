"""Rows that stand among the data and are none: totals and footnotes."""

import re

_TOTAL = re.compile(
    r"(grand |sub-? ?|zwischen|gesamt)?(totals?|totale|totaal|sum|summe|somme|gesamt(preis)?)\b.{0,30}",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"([*\u2020\u2021\u00b9\u00b2\u00b3]+|\(?\d\)\s|#\s|//)\s*\S+\s+\S.*|(notes?|n\.?b\.?|source|hinweis|stand)\s*:.+"
    r"|((all )?prices|alle preise|subject to|valid (from|until)|last updated|as of|\u00a9)\s.+",
    re.IGNORECASE | re.DOTALL,
)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def is_footnote(text: str) -> bool:
    return bool(_FOOTNOTE.fullmatch(text))
