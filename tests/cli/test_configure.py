"""`surefoot configure`, on a file and on a service."""

import json

import pytest

from surefoot.cli.configure import terminal

from support import EXAMPLES
from support.commands import run
from support.shop_models import BLIND, LAMP, SCREEN, SHELF
from support.signs import Sign


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "camper.portfolio"
    assert run("build", EXAMPLES / "camper.json", "-o", path).exit_code == 0
    return path


@pytest.fixture(params=["file", "service"])
def blind(request, http, name, tmp_path):
    """The command's first words."""
    if request.param == "service":
        http.build(name, BLIND)
        return "configure", name, "--url", http.url
    (tmp_path / "blind.json").write_text(json.dumps(BLIND))
    return "configure", tmp_path / "blind.json"


@pytest.mark.parametrize("where", ["file", "service"])
def test_configure(saved, http, where):
    typed = [
        "sleeps = 5",
        "why short",
        "#3",
        "back",
        "nonsense",
        "",
        "season=winter",
        "1",
        "options",
        "cheapest",
    ]
    typed += ["back", "finish", ""]
    result = run("configure", saved if where == "file" else "camper", "--url", http.url, typed=typed)
    configuration = json.loads(result.stdout)["configuration"]
    assert (configuration["length"], configuration["season"], configuration["sleeps"]) == (
        "medium",
        "winter",
        2,
    )
    for words in (
        "do not fit in a van of this length",
        'no value "nonsense"',
        "keep it, and take back sleeps",
    ):
        assert words in result.stderr
    assert run("configure", saved, typed=["quit"]).exit_code == 1


def test_measures_lists_and_a_limit(blind):
    typed = ["limit 20", "limit soon", "1500.2", "2000 mm", "0", "drop = 0.5", "", "form", "options"]
    typed += [
        "drop=1.5; motor=YES; limit 1,000",
        "why remote",
        "#2",
        "hooks, rope",
        "#1, cord",
        "back",
        "limit 300",
    ]
    result = run(*blind, typed=[*typed, "", "none", "extras = valance", ""])
    for words in (
        "  400 to 3000 mm",
        "That costs at least 24.00 EUR",
        "write an amount",
        "the nearest are 1500 and 1501",
        "  1.0 to 2.5 m, in steps of 0.5",
        "steps of 0.5; with the other choices, the nearest is 1.0",
        "With the other choices, the nearest drop is 1.0",
        "width = 2000 mm: 400 to 3000 mm",
        "motor: false from 60.00 EUR; true from 260.00 EUR",
        "(only when motor)",
        "  width: 2000\n  drop: 1.0 to 2.5 m",
        "(from 280.00 EUR, limit 1,000.00 EUR)",
        "#2 app  +35.50 EUR  from 315.50 EUR",
        "Name 0 to 2, with commas, or none.",
        "unknown variable 'extras[hooks]'",
        "keep it, and take back",
        "  fabric  ",
    ):
        assert words in result.stderr
    done = json.loads(result.stdout)
    assert "401" not in result.stderr
    assert (done["price"], done["max_price"], done["configuration"]["drop"]) == (327.5, 1000, 1.5)
    assert [part["variable"] for part in done["parts"]] == [
        "width",
        "drop",
        "motor",
        "control",
        "extras[valance]",
    ]


def test_a_saved_quote_reopens_with_what_still_fits(blind, tmp_path):
    (quote := tmp_path / "quote.json").write_text(
        run(*blind, typed=["width=1000; motor=on", "cheapest", ""]).stdout
    )
    assert json.loads(run(*blind, "--quote", quote, typed=["cheapest", ""]).stdout) == json.loads(
        quote.read_text()
    )
    result = run(*blind, "--quote", quote, "--max-price", 100, typed=["cheapest", ""])
    assert "Dropped motor = true: motor = true is over the price limit" in result.stderr
    assert json.loads(result.stdout)["choices"] == {"width": 1000}
    result = run(*blind, "--max-price", 1)
    assert (result.exit_code, "Error: No configuration is within the price limit" in result.stderr) == (
        1,
        True,
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"{", "line 1: is not JSON"),
        (b"\xff\xff{", "is not JSON"),
        (b"[]", "choices: expected an object"),
        (b'{"choices": {"a": [1]}}', "choices.a: expected a string"),
        (b'{"choices": {}, "max_price": NaN}', "max_price: expected a number"),
    ],
)
def test_a_bad_quote_is_named(saved, tmp_path, content, words):
    (tmp_path / "quote.json").write_bytes(content)
    result = run("configure", saved, "--quote", tmp_path / "quote.json")
    assert (result.exit_code, "quote.json" in result.stderr, words in result.stderr) == (2, True, True)


def test_a_feature_model_with_no_prices(tmp_path):
    (tmp_path / "lamp.uvl").write_text(LAMP)
    result = run("configure", tmp_path / "lamp.uvl", typed=["limit 5", "form", "LED", "cheapest", ""])
    for words in ("this product has no prices", "none is cheapest", "  Bulb: Warm\n"):
        assert words in result.stderr
    assert ("  so " in result.stderr, "LED choice:" in result.stderr.partition("LED choice: LED")[0]) == (
        False,
        False,
    )


def test_stock_and_the_version_change_in_mid_session(http, name, monkeypatch):
    def lines():
        yield from ("motor = yes; control = app", "finish")
        http.put(f"/v1/problems/{name}/availability", json={"unavailable": {"control": ["app"]}})
        yield from ("", "finish", "back control")
        http.build(name, BLIND | {"constraints": [{"rule": "not motor", "message": "Motors are gone."}]})
        yield from ("help", "upgrade", "finish", "")

    http.build(name, BLIND)
    typed = lines()
    monkeypatch.setattr(terminal, "_read", lambda prompt: next(typed))
    result = run("configure", name, "--url", http.url)
    for words in ("no longer be had", "To go on: 'back control'", "Type 'upgrade'", "Dropped motor = true"):
        assert words in result.stderr
    assert json.loads(result.stdout)["configuration"]["motor"] is False


@pytest.mark.parametrize("where", ["file", "service"])
def test_context_outputs_and_text(where, http, name, tmp_path):
    (path := tmp_path / "sign.json").write_text(json.dumps(Sign().document))
    if where == "service":
        http.build(name, Sign().document)
    command = "configure", path if where == "file" else name, "--url", http.url
    typed = ["limit weight <= 0.1 kg", "limit weight >= 2; limit slim <= 6", "brass", "3", "", "form"]
    result = run(*command, "--context", "market=ch", typed=[*typed, '"why"', "least weight", ""])
    for words in (
        "weight must be at most 0.1 kg, and would be at least",
        "CHF, weight at least 2, slim at most 6)",
        "(default 15)",
        "words: text of 0 to 3 characters",
        "  Body\n    plate: brass",
        "without tax",
        "3 x CUT-15",
        "  slim: 5\n",
    ):
        assert words in result.stderr
    (quote := tmp_path / "quote.json").write_text(result.stdout)
    saved, again = (
        json.loads(result.stdout),
        json.loads(run(*command, "--quote", quote, typed=["no", ""]).stdout),
    )
    assert saved["configuration"]["words"] == "why"
    assert all(again[key] == saved[key] for key in ("configuration", "price", "currency", "limits", "bill"))
    assert "NAME=VALUE" in run(*command, "--context", "ch").stderr


@pytest.mark.parametrize("where", ["file", "service"])
def test_a_finished_product_moves_as_little_as_it_can(where, http, name, tmp_path):
    (path := tmp_path / "screen.json").write_text(json.dumps(SCREEN))
    if where == "service":
        http.build(name, SCREEN)
    command = "configure", path if where == "file" else name, "--url", http.url
    result = run(*command, typed=["nearest", "form", "trellis = yes", ""])
    assert "trellis: false; true (+109.00 GBP, height becomes 1500 mm)" in result.stderr
    assert "  so height becomes 1500 mm\n" in result.stderr
    assert json.loads(result.stdout)["price"] == 230 + 109
    assert json.loads(run(*command, typed=["finish", "trellis = yes", "cheapest", ""]).stdout)["price"] == 229


@pytest.mark.parametrize("where", ["file", "service"])
def test_a_fact_is_named_and_not_given_up(where, http, name, tmp_path):
    (path := tmp_path / "shelf.json").write_text(json.dumps(SHELF))
    if where == "service":
        http.build(name, SHELF)
    command = "configure", path if where == "file" else name, "--url", http.url
    result = run(*command, typed=["wall = 300", "size = 600", "nearest", ""])
    assert (
        "wall = 300 is a fact, so it is not given up. The nearest wall that would fit is 600."
        in result.stderr
    )
    assert "take back wall" not in result.stderr
    assert json.loads(result.stdout)["configuration"]["wall"] == 300
