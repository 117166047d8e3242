"""A problem in sheets of options, combinations and rules. A sheet's name gives its role."""

import re
from pathlib import PurePosixPath

from surefoot.model.constraints import Constraint
from surefoot.model.errors import InputError, suggestion
from surefoot.model.language.meaning import Language
from surefoot.model.problem import Names, Problem
from surefoot.model.readers.common.cells import Headings
from surefoot.model.readers.common.packing import SHEET_SUFFIXES, is_zip, members
from surefoot.model.readers.sheets.columns import OPTION_COLUMNS, RULE_COLUMNS, column_key, records
from surefoot.model.readers.sheets.grid import Sheet, find_grid, text_sheet
from surefoot.model.readers.sheets.options import read_options
from surefoot.model.readers.sheets.tables import read_tables
from surefoot.model.readers.sheets.xlsx import workbook_sheets
from surefoot.model.rule import Rule

# Before the role may stand a number, or the "Workbook - " that an export puts there.
_ROLE = re.compile(
    r"(?:.*? - )??[\d\s._-]*(options?|rules?|allowed|forbidden|notes?|read ?me)(?![^\W_])[\s:._-]*(.*)",
    re.IGNORECASE,
)
_ROLES = {
    "opt": "options",
    "rul": "rules",
    "all": "allowed",
    "for": "forbidden",
    "not": "notes",
    "rea": "notes",
}


def read_xlsx(content: bytes) -> Problem:
    return _read(workbook_sheets(content), [])


def read_csv(content: bytes) -> Problem:
    """A zip of CSV files, or a single file of options."""
    warnings: list[str] = []
    if not is_zip(content):
        warnings.append("a single CSV file holds only options; for constraints, give the folder of CSV files")
        return _read([text_sheet("", content, warnings)], warnings)
    sheets = []
    for name, member in members(content).items():
        if name.lower().endswith(SHEET_SUFFIXES):
            sheets.append(text_sheet(name, member, warnings))
        else:
            warnings.append(f"{name}: not a CSV file, so it is not read")
    return _read(sheets, warnings)


def _role(sheet: Sheet) -> tuple[str, str]:
    """The role, and the rest of the name. Options and rules are also known by their headings."""
    title = (PurePosixPath(sheet.name).stem if sheet.is_text else sheet.name).strip()
    if found := _ROLE.fullmatch(title):
        role = _ROLES[found[1][:3].lower()]
        if role == "notes" or not re.search("allowed|forbidden", found[2], re.IGNORECASE):
            return role, found[2] or title
    grid = find_grid(sheet, lambda heading: column_key(heading) in OPTION_COLUMNS + RULE_COLUMNS, [])
    keys = set(map(column_key, grid.header.cells)) if grid else set()
    if not grid or title.startswith(("#", "_")):
        return "notes", title
    if "rule" in keys:
        return "rules", title
    if {"variable", "value"} <= keys or not title:
        return "options", title
    hint = suggestion(re.split(r"[\s_-]", title)[0], _ROLES.values())
    cause = f"the name must start with its one role: options, allowed, forbidden, rules or notes{hint}"
    raise InputError(cause, sheet.place())


def _read(sheets: list[Sheet], warnings: list[str]) -> Problem:
    roles = [(sheet, *_role(sheet)) for sheet in sheets]
    options = [sheet for sheet, role, _ in roles if role == "options"]
    if not options:
        raise InputError("there is no sheet named 'options'")
    names = read_options(options, warnings)
    headings, constraints = Headings(names), list[Constraint]()
    for sheet, role, title in roles:
        if role == "rules":
            constraints += _rules(sheet, names, warnings)
        elif role in ("allowed", "forbidden"):
            constraints += read_tables(sheet, title, role == "allowed", names, headings, warnings)
    return Problem(tuple(names.variables), tuple(constraints), warnings=tuple(warnings))


def _rules(sheet: Sheet, names: Names, warnings: list[str]) -> list[Rule]:
    rules, titles, language = [], set(), Language(names)
    for record in records(sheet, RULE_COLUMNS, ("rule",), warnings):
        text, name, slips = str(record["rule"]), str(record["name"]), list[str]()
        if name and name in titles:
            raise InputError(f"the constraint name {name!r} is used twice", record.place("name"))
        if not text:
            raise InputError("the rule is missing", record.place("rule"))
        try:
            condition = language.rule(text, slips)
        except InputError as error:
            raise error.within(record.place("rule")) from None
        titles.add(name)
        warnings += (f"{record.place('rule')}: {slip}" for slip in slips)
        rules.append(Rule(condition, text, name=name, message=str(record["message"]), place=record.place()))
    return rules
