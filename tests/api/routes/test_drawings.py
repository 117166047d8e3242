"""A drawing over HTTP, and through the client, the library and the command."""

import json
from xml.etree import ElementTree

import pytest

from surefoot.client import Client
from surefoot.coverage.build import build_portfolio
from surefoot.coverage.building import stages
from surefoot.coverage.session import Configurator
from surefoot.model import InputError, parse_problem
from surefoot.storage import save_portfolio

from support.banners import BANNERS, MARKUP, built_banners
from support.commands import run

CHOICES = {"cloth": "silk", "motto": MARKUP}


@pytest.fixture(scope="module")
def banners(service):
    yield from built_banners(service.http)


@pytest.fixture(scope="module")
def portfolio():
    return build_portfolio(parse_problem(BANNERS.encode()))


def texts_in(svg):
    return [node.text for node in ElementTree.fromstring(svg) if node.text]


def test_the_form_has_the_drawing_only_on_request(http, banners):
    path, body = f"/v1/problems/{banners}", {"wishes": CHOICES, "complete": "nearest"}
    assert "drawing" not in http.post(f"{path}/form", json=body).json()["completed"]
    assert "completed" not in http.post(f"{path}/form", json={"drawing": "data"}).json()
    assert http.post(f"{path}/form", json=body | {"drawing": "png"}).status_code == 422
    drawing = http.post(f"{path}/form", json=body | {"drawing": "data"}).json()["completed"]["drawing"]
    assert drawing["description"] == "2 banners of Silk <b>& gold</b>"
    # Its step is 1,100 long, but the picture ends before that.
    assert drawing["copies"][1] == {"name": "banner[2]", "box": [1100, -600, 1051.3, 800]}
    cloth, _, motto, *_ = drawing["shapes"]
    assert (cloth["box"], cloth["fill"], motto["text"]) == ([0, -600, 1000, 600], "crimson", MARKUP)


def test_the_fixed_text_has_the_colours_and_no_formula(http, banners):
    reply = http.get(f"/v1/problems/{banners}")
    problem = reply.json()
    assert problem["variables"][1]["colours"] == {"linen": "#eeddcc", "silk": "crimson"}
    assert (problem["drawn"], problem["parts"][0]["singular"]) == (True, "banner")
    assert problem["outputs"][0].items() >= {"money": True, "decimals": 2}.items()
    assert "0.0731" not in reply.text
    assert "shapes" not in reply.text


def test_every_door_gives_the_same_drawing(http, banners, portfolio):
    local = Configurator(portfolio)
    expected = local.form(CHOICES, complete="default", drawing="svg")["completed"]["drawing"]
    assert texts_in(expected["svg"])[1:3] == [MARKUP, "1000 mm"]
    with Client(http.url) as client, client.open(banners, CHOICES) as remote:
        assert client.configure(banners, CHOICES, complete="default", drawing="svg")["drawing"] == expected
        assert (
            client.form(banners, CHOICES, complete="default", drawing="svg")["completed"]["drawing"]
            == expected
        )
        for session in (remote, local.open(CHOICES)):
            assert session.drawing() is None
            session.complete()
            assert session.drawing() == expected
            assert "shapes" in session.drawing("data")
        assert http.get(f"/v1/sessions/{remote.id}/drawing").json() == {"drawing": expected}
        assert "drawing" not in client.configure("camper", {}, complete="default", drawing="svg")
    with pytest.raises(InputError, match="unknown format"):
        local.form(complete="default", drawing="png")


def test_the_command_writes_the_svg(http, banners, portfolio, tmp_path):
    save_portfolio(portfolio, saved := tmp_path / "banners.portfolio")
    choices = ("banner=1", "banner[1].width=1500 mm", "motto=Grüße")
    printed = run("draw", banners, *choices, "--url", http.url).stdout
    assert texts_in(printed) == ["1 banners of linen", "Grüße", "1500 mm"]
    assert run("draw", saved, *choices, "-o", tmp_path / "a.svg").exit_code == 0
    assert (tmp_path / "a.svg").read_text() == printed
    assert json.loads(run("draw", saved, "--json").stdout)["shapes"][0]["kind"] == "rect"
    for arguments, code, words in (
        ((saved, "cloth"), 2, "expected NAME=VALUE"),
        ((saved, "cloth=wool"), 2, 'has no value "wool"'),
        ((saved, "banner=1", "banner[2].width=1000"), 1, "cannot go together"),
        ((saved, "-o", tmp_path / "no/a.svg"), 2, "cannot be written"),
        (("camper", "--url", http.url), 2, "camper: the model has no 'drawing'"),
    ):
        result = run("draw", *arguments)
        assert (result.exit_code, words in result.stderr) == (code, True), result.stderr


def test_the_command_builds_no_more_than_one_product_needs(portfolio, tmp_path, monkeypatch):
    entered, advance = set(), stages.Builder.advance

    def noted(builder, clock):
        entered.add(builder.draft.stage)
        advance(builder, clock)

    monkeypatch.setattr(stages.Builder, "advance", noted)
    (model := tmp_path / "banners.yaml").write_text(BANNERS)
    save_portfolio(portfolio, saved := tmp_path / "banners.portfolio")
    choices = ("banner=3", "banner[2].eyelet=1", "cloth=silk")
    assert run("draw", model, *choices).stdout == run("draw", saved, *choices).stdout != ""
    assert entered == {"values"}
    refused = run("draw", model, "banner=1", "banner[2].width=1000")
    assert (refused.exit_code, "cannot go together" in refused.stderr) == (1, True)
