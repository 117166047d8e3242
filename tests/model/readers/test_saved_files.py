"""Files as people save them mean the same as clean ones, and faults are named with their place."""

import csv
import io
import json
import shutil
from dataclasses import replace

import jsonschema
import openpyxl
import pytest

from surefoot.model import InputError, parse_problem, read_problem
from surefoot.model.orders import parse_orders
from surefoot.model.schema import schema_text

from support import EXAMPLES, problem_of

CAMPER = read_problem(EXAMPLES / "camper.json")


def meaning(problem):
    return problem.variables, {replace(constraint, place="") for constraint in problem.constraints}


@pytest.mark.parametrize("name", ["camper.json", "bike.yaml", "coffee-machine.uvl"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(name, encoding):
    text = (EXAMPLES / name).read_text()
    assert meaning(parse_problem(text.replace("\n", "\r\n").encode(encoding))) == meaning(
        read_problem(EXAMPLES / name)
    )


def test_the_workbooks_hold_what_the_csv_files_do():
    for folder, workbook in (
        ("camper-sheets", "camper.xlsx"),
        ("blind-sheets", "blind.xlsx"),
        ("wardrobe-sheets", "wardrobe.xlsx"),
        ("template", "template.xlsx"),
    ):
        assert meaning(read_problem(EXAMPLES / workbook)) == meaning(read_problem(EXAMPLES / folder))
    assert read_problem(EXAMPLES / "camper.xlsx").variables == CAMPER.variables


def test_sheets_from_a_continental_spreadsheet(tmp_path):
    for path in (EXAMPLES / "camper-sheets").iterdir():
        header, *rows = csv.reader(path.read_text().splitlines())
        rows = [[f"{cell},0" if cell.isdigit() else f" {cell} " for cell in row] for row in rows]
        with (tmp_path / path.name).open("w", encoding="cp1252", newline="") as file:
            lines = [
                ["Größen 2026"],
                [],
                [heading.upper() for heading in header],
                *rows[:1],
                [""] * len(header),
                *rows[1:],
            ]
            csv.writer(file, delimiter=";").writerows(lines)
    assert meaning(read_problem(tmp_path)) == meaning(read_problem(EXAMPLES / "camper-sheets"))


@pytest.mark.parametrize(
    ("sheet", "old", "new", "message"),
    [
        ("forbidden canvas.csv", "pop-top,", "poptpo,", "forbidden canvas.*2.*did you mean 'pop-top'"),
        ("forbidden canvas.csv", "season", "saeson", "did you mean 'season'"),
        ("forbidden canvas.csv", "winter,pop", ",pop", "the cell is empty"),
        ("options.csv", "46900", '"46,900"', "may mean 46.9"),
    ],
)
def test_slips_in_sheets(tmp_path, sheet, old, new, message):
    folder = shutil.copytree(EXAMPLES / "camper-sheets", tmp_path / "model")
    (folder / sheet).write_text((folder / sheet).read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_problem(folder)


def test_yaml_keeps_what_the_author_typed():
    text = b"variables:\n- {name: land, values: [NO, SE, on]}\n- {name: code, values: [010, 020]}\n"
    text += b"- {name: n, values: [1, 8]}\n"
    assert [v.values for v in parse_problem(text).variables] == [("NO", "SE", "on"), ("010", "020"), (1, 8)]


def test_orders_in_each_form():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Sales"], [], ["Sleeps", "roof"], [2.0, "fixed"], [4, "pop-top"]):
        book.active.append(row)
    book.save(saved)
    forms = (
        saved.getvalue(),
        b"sleeps roof\n2 fixed\n4 pop-top\n",
        b"#order,sleeps,roof,Remarks\n17,2,fixed,\n18,4,pop-top,urgent\n",
        "Sleeps;Roof\r\n2.0; fixed\r\n\r\n4;pop-top".encode("utf-16"),
    )
    for content in forms:
        orders = [CAMPER.named(order.choices) for order in parse_orders(content, CAMPER)]
        assert orders == [{"sleeps": 2, "roof": "fixed"}, {"sleeps": 4, "roof": "pop-top"}]


A = {"name": "size", "values": [1, 2]}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"variables": [A, A]}, r"variables\[1\].*declared twice"),
        ({"variables": [A | {"values": []}]}, r"variables\[0\].*no values"),
        ({"variables": [A | {"defualt": 1}]}, "did you mean 'default'"),
        (
            {"variables": [A], "constraints": [{"variables": ["siez"], "allowed": [[1]]}]},
            "did you mean 'size'",
        ),
        (
            {"variables": [A], "constraints": [{"variables": ["size"], "allowed": [[1, 2]]}]},
            r"allowed\[0\].*2 values",
        ),
    ],
)
def test_faults_in_json_name_the_file_line_and_cause(document, message):
    with pytest.raises(InputError, match=r"^test.json: .*line 1.*") as caught:
        problem_of(document)
    assert caught.match(message)


def test_the_schema_fits_the_examples():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    for name in ("camper.json", "three-colours.json"):
        validator.validate(json.loads((EXAMPLES / name).read_text()))
    assert not validator.is_valid({"variables": [A | {"defualt": 1}]})
