"""What the diff says of the changes that people make, and the command."""

import json

import pytest
import yaml

from surefoot.coverage.changes.diff import compare
from surefoot.coverage.core.clock import FOREVER
from surefoot.model import parse_problem

from support import ROOT, problem_of
from support.banners import BANNERS
from support.commands import run
from support.problems import pigeons

BIKE = """
currency: EUR
variables:
- {name: frame, values: [steel, carbon], prices: {steel: 400, carbon: 1590}, skus: {steel: F1, carbon: F2}}
- {name: rack, values: [false, true], prices: {true: 30}}
- {name: gears, values: [1, 8, 22]}
constraints:
- {name: no mounts, rule: "frame == 'carbon' -> not rack", message: Carbon has no mounts.}
prices:
- {name: shifter, variables: [gears], table: [[1, 0], [8, 60], [22, 200]]}
"""
SAME = """Both mean the same.
Only configurations and prices are compared: not labels, drawings, outputs or the bill.
"""
PENS, WARDROBE = (
    (ROOT / f"tests/support/catalogue/{name}.yaml").read_text() for name in ("pens", "wardrobe")
)


def edited(text, *edits):
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return text


def diff(text, *edits, source="model.yaml"):
    return compare(*(parse_problem(it.encode(), source=source) for it in (text, edited(text, *edits))))


def steps(entries):
    return [(it.get("name"), it["old"], it["new"]) for it in entries]


def test_prices_come_with_the_largest_change_first():
    prices = diff(BIKE, ("1590", "159"), ("[8, 60], [22, 200]", "[8, 65], [22, 300]"))["prices"]
    assert steps(prices["items"]) == [("frame", 1590, 159), ("shifter", 200, 300), ("shifter", 60, 65)]
    assert [it["change"] for it in prices["totals"]] == [-1431, 100]


@pytest.mark.parametrize(
    "edits",
    [
        [("frame == 'carbon' -> not rack", "not (rack and frame != 'steel')")],
        [
            (
                "rule: \"frame == 'carbon' -> not rack\"",
                "variables: [rack, frame], forbidden: [[true, carbon]]",
            )
        ],
        [("[steel, carbon]", "[carbon, steel]"), ("[1, 8, 22]}", "[22, 1, 8]}")],
        [(", prices: {true: 30}", ""), ("\nprices:", "\nprices:\n- {name: carrier, amount: 30, when: rack}")],
        [
            ("constraints:", "- {name: eyes, values: [false, true], hidden: true}\nconstraints:"),
            ("'carbon' -> not rack\"", "'carbon' -> not eyes\"}\n- {rule: rack -> eyes"),
        ],
    ],
    ids=["reworded", "as a table", "reordered", "a price moved", "through a hidden variable"],
)
def test_what_is_no_change(edits):
    assert diff(BIKE, *edits)["same"] is True


SHOP = (
    BIKE
    + """- {name: trade, amount: -0.25 * subtotal, when: customer == 'dealer'}
- {name: VAT, amount: 0.19 * subtotal, tax: true}
context:
- {name: customer, values: [retail, dealer], default: retail}
"""
)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([("default: retail", "default: dealer")], [("customer", "default", "retail", "dealer")]),
        ([("default: retail", "default: retail, public: true")], [("customer", "public", False, True)]),
        ([(", tax: true", "")], [("VAT", "tax", True, False)]),
        ([(", tax: true", ""), ("VAT", "levy")], [("levy", "tax", True, False)]),
        ([("VAT", "levy")], []),
        ([("[retail, dealer]", "[dealer, retail]")], []),
    ],
)
def test_a_setting_that_changes_what_visitors_are_quoted(edits, expected):
    report = diff(SHOP, *edits)
    assert [(it["name"], it["setting"], it["old"], it["new"]) for it in report["settings"]] == expected
    assert report["same"] is (not expected)


def test_the_command_shows_a_changed_setting(tmp_path):
    old, new = tmp_path / "old.yaml", tmp_path / "new.yaml"
    old.write_text(SHOP)
    new.write_text(edited(SHOP, ("default: retail", "default: dealer")))
    result = run("diff", old, new)
    assert result.exit_code == 1
    assert result.output == 'Settings changed:\n  customer, default: "retail" -> "dealer"\n'


def test_a_stricter_rule_is_named_with_a_small_example():
    report = diff(BIKE, ("constraints:", "constraints:\n- {name: simple, rule: gears < 22}"))
    ((example,), (died,)) = report["lost"]["examples"], report["died"]["values"]
    assert (example["choices"], example["rules"][0]["name"]) == ({"gears": 22}, "simple")
    assert (died["value"], died["rules"][0]["name"], report["gained"]["any"]) == (22, "simple", False)


def test_what_was_renamed_is_compared_under_its_new_name():
    report = diff(BIKE, ("carbon", "fibre"), ("gears", "speeds"), ("1590", "1600"))
    assert report["renamed"] == [{"variable": "frame", "old": "carbon", "new": "fibre"}]
    assert report["variables"]["renamed"] == [{"old": "gears", "new": "speeds"}]
    assert (report["same"], report["lost"]["any"], report["gained"]["any"]) == (False, False, False)
    assert steps(report["prices"]["items"]) == [("frame", 1590, 1600)]


def test_a_new_question_loses_only_what_none_of_its_answers_allows():
    question = ("constraints:", "- {name: legs, values: [4, 6]}\nconstraints:\n- {rule: rack -> legs == 6}")
    report = diff(BIKE, question)
    assert (report["variables"]["added"], report["lost"]["any"], report["same"]) == (["legs"], False, False)
    report = diff(BIKE, question, ("\nprices:", "\n- {rule: gears == 1 -> legs == 4}\nprices:"))
    assert [it["choices"] for it in report["lost"]["examples"]] == [{"rack": True, "gears": 1}]


def test_a_new_context_is_compared_in_each_of_its_values():
    context = "context:\n- {name: market, values: [de, ch], default: de}\n"
    context += "constraints:\n- {rule: market == 'ch' -> rack}"
    (example,) = diff(BIKE, ("constraints:", context))["lost"]["examples"]
    assert example["context"] == {"market": "ch"}


def test_values_are_told_apart_by_their_kind():
    def version(values, forbidden):
        rule = {"variables": ["x"], "forbidden": [[forbidden]]}
        return problem_of({"variables": [{"name": "x", "values": values}], "constraints": [rule]})

    report = compare(version(["a", "b", 1], "a"), version([True, "b", "a"], "b"))
    listed = [repr(report[kind]["values"][0]["value"]) for kind in ("died", "revived", "added", "removed")]
    assert listed == ["'b'", "'a'", "True", "1"]


def test_ranges_are_compared_by_their_numbers_and_never_spelled_out():
    def ranged(rule, **span):
        variables = [{"name": "n", "range": span}, {"name": "lid", "values": ["a", "b"], "when": "n > 2"}]
        return problem_of({"variables": variables, "constraints": [{"rule": rule}]})

    report = compare(ranged("n <= 9000", min=0, max=10_000), ranged("n % 2 == 0", min=1000, max=20_000))
    counts = [report[kind]["count"] for kind in ("died", "revived", "added", "removed")]
    assert counts == [4000, 500, 10_000, 1000]
    assert len(json.dumps(report)) < 3000
    report = compare(ranged("n >= 0", min=0, max=3, step=0.1), ranged("n >= 0", min=0, max=3, step=0.25))
    assert (report["added"]["count"], report["removed"]["count"]) == (13 - 7, 31 - 7)


def test_lines_on_the_subtotal_and_the_exchange():
    (rate,) = diff(PENS, ("ch: 0.95", "ch: 0.97"))["prices"]["items"]
    assert (rate["kind"], rate["old"], rate["new"], rate["context"]) == ("rate", 0.95, 0.97, {"market": "ch"})
    prices = diff(PENS, ("100 - subtotal", "120 - subtotal"))["prices"]
    assert (prices["items"][0]["name"], prices["totals"][0]["change"]) == ("minimum order", 23.8)
    assert diff(PENS, ("0.25 * subtotal", "subtotal / 4"))["same"]


def test_an_included_tax_changes_the_net_and_no_total():
    shop = BIKE + "- {name: VAT, amount: subtotal * 19 / 119, tax: included}\n"
    report = diff(shop, ("19 / 119", "20 / 120"))
    assert (report["same"], report["prices"]["totals"]) == (False, [])
    assert steps(report["prices"]["items"])[0] == ("VAT", 285.8, 298.33)


def test_values_die_in_a_sum_of_multiples_of_ten():
    def fleet(most):
        variables = [{"name": "total", "range": {"min": 0, "max": 1000}}]
        rules = [{"rule": "total == " + " + ".join(f"price{n}" for n in range(5))}]
        for n in range(5):
            variables.append({"name": f"parts{n}", "values": [*range(20)]})
            variables.append({"name": f"price{n}", "range": {"min": 0, "max": 240}})
            rules.append({"rule": f"price{n} == 10 * parts{n} and parts{n} <= {most}"})
        return problem_of({"variables": variables, "constraints": rules})

    report = compare(fleet(19), fleet(18), FOREVER.within(60))
    assert (report["died"]["count"], report["undecided"]) == (5 + 5 + 5, [])


def test_a_threshold_between_the_cheapest_and_the_dearest_is_found():
    shipping = BIKE + "- {name: shipping, amount: 49, when: subtotal < 500}\n"
    assert [it["change"] for it in diff(shipping, ("< 500", "< 620"))["prices"]["totals"]] == [49]


def test_a_model_whose_numbers_are_computed():
    text = edited(WARDROBE, ("max: 8}", "max: 3}"))
    assert diff(text, ("sum(module.width) == wall", "wall - sum(module.width) == 0"))["same"]
    report = diff(text, ("width <= 600", "width <= 550"), ("drawers: 149", "drawers: 14.9"))
    (example,), (item,) = report["lost"]["examples"], report["prices"]["items"]
    assert 550 < example["choices"]["module[1].width"] <= 600
    assert (item["copies"], report["prices"]["totals"][0]["change"]) == (3, -268.2)


def test_the_groups_of_a_feature_model():
    model = "features\n\tCar\n\t\tor\n\t\t\tA\n\t\t\tB\n\t\t\tC\n"
    assert diff(model, ("A\n\t\t\tB", "B\n\t\t\tA"), source="car.uvl")["same"]
    report = diff(model, ("\tor", "\t[1..2]"), source="car.uvl")
    assert [it["choices"] for it in report["lost"]["examples"]] == [{"A": True, "B": True, "C": True}]


def test_what_is_too_slow_is_named_and_not_called_the_same():
    crowded = pigeons(15, 14)
    stricter = crowded | {
        "constraints": [*crowded["constraints"], {"name": "odd", "rule": "bird0 + bird1 != 5"}]
    }
    report = compare(problem_of(crowded), problem_of(stricter), FOREVER.within(0.3))
    assert report["same"] is None
    assert "'odd'" in report["undecided"][0]


def test_the_command(tmp_path):
    old, new, orders = (tmp_path / name for name in ("old.yaml", "new.json", "orders.csv"))
    old.write_text(BIKE)
    new.write_text(json.dumps(yaml.safe_load(BIKE)))
    same = run("diff", old, new)
    assert (same.exit_code, same.output) == (0, SAME)
    new.write_text(json.dumps(yaml.safe_load(edited(BIKE, ("1590", "159"), ("not rack", "gears > 1")))))
    orders.write_text("frame,gears\ncarbon,1\ncarbon,1\nsteel,1\ncarbon,8\n")
    changed = run("diff", old, new, "--orders", orders)
    assert changed.exit_code == 1
    for text in (
        'frame = "carbon": 1,590 -> 159 EUR (-1,431)',
        "no longer possible: 2 of 4",
        "was ruled out by no mounts",
    ):
        assert text in changed.output
    assert json.loads(run("diff", old, new, "--json").stdout)["same"] is False
    assert run("diff", old, tmp_path / "absent.yaml").exit_code == 2


def test_a_drawing_and_colours_are_not_compared():
    edits = (
        ("silk: crimson", "silk: navy"),
        ("opacity: 0.5", "opacity: 1"),
        ("singular: banner", "singular: flag"),
    )
    assert diff(BANNERS, *edits)["same"] is True


def test_an_output_that_becomes_money_is_not_compared_and_the_command_says_so(tmp_path):
    """The exchange then converts the output that is shown, but not the one that the price reads."""
    text = f"{BIKE}- {{name: deposit, amount: deposit}}\nexchange: {{currency: CHF, rate: 0.9}}\n"
    (old := tmp_path / "old.yaml").write_text(text + "outputs: [{name: deposit, value: 5 * gears}]")
    (new := tmp_path / "new.yaml").write_text(
        edited(old.read_text(), ("5 * gears", "5 * gears, money: true"))
    )
    result = run("diff", old, new)
    assert (result.exit_code, result.output) == (0, SAME)
