"""`surefoot mcp`, through the SDK's own client."""

import asyncio
import json

import mcp
import pytest

from surefoot.client import Client
from surefoot.client.mcp_server import make_server

from support.service import SUREFOOT, free_port
from support.shop_models import BLIND, LAMP, SCREEN, SHELF
from support.storefront import built_examples


def converse(server, script):
    """The script gets `call`, which gives a tool's reply as data, or its error as text."""

    async def run():
        async with mcp.Client(server) as agent:

            async def call(tool, **arguments):
                result = await agent.call_tool(tool, arguments)
                (content,) = result.content
                assert len(content.text) < 3_000
                return content.text if result.is_error else json.loads(content.text)

            return await script(call)

    return asyncio.run(run())


def test_an_agent_configures_through_a_conflict(http):
    async def script(call):
        assert "camper" in (await call("list_problems"))["problems"]
        assert "Call list_problems" in await call("start", problem="tent")
        assert "Call start again" in await call(
            "start", problem="camper", choices={"sleeps": 5, "length": "short"}
        )
        opened = await call("start", problem="camper", choices={"sleeps": 5})
        assert (opened["next"]["variable"], opened["next"]["values"]) == ("length", ["medium", "long"])
        at = {"session": opened["session"]}
        assert "Call start" in await call("finish", session="expired")
        assert 'no value "many"' in await call("choose", **at, variable="sleeps", value="many")
        assert "list_variables" in await call("choose", **at, variable="colour", value="red")
        (season,) = (await call("list_variables", **at, search="SEASONS of"))["variables"]
        assert season["values"] == ["summer", "three seasons"]

        winter = at | {"variable": "season", "value": "winter"}
        why = await call("explain", **winter)
        assert (why["status"], why["drop_one_of"], "canvas" in why["reason"]) == (
            "excluded",
            [["sleeps"]],
            True,
        )
        assert 'call choose again with drop=["sleeps"]' in await call("choose", **winter)
        await call("choose", **winter, drop=["sleeps"])
        await call("choose", **at, variable="air_conditioning", value=True)
        await call("choose", **at, variable="paint", value="moss")
        await call("take_back", **at, variable="paint")
        return await call("finish", **at, prefer="cheapest")

    command = mcp.StdioServerParameters(command=SUREFOOT[0], args=[*SUREFOOT[1:], "mcp", "--url", http.url])
    done = converse(command, script)
    wanted = {"choices": {"season": "winter", "air_conditioning": True}, "complete": "cheapest"}
    direct = http.repeat("POST", "/v1/problems/camper/configure", json=wanted).json()
    assert (done["configuration"], done["price"]) == (direct["configuration"], direct["price"])
    assert [part["variable"] for part in done["parts"]] == [part["variable"] for part in direct["parts"]]


def test_replies_stay_short_on_a_large_model(http, name):
    variables = [{"name": "size", "values": list(range(100))}]
    variables += [{"name": f"fixed{number}", "values": ["only"]} for number in range(150)]
    http.build(name, {"variables": [*variables, {"name": "last", "values": [1, 2]}], "constraints": []})

    async def script(call):
        opened = await call("start", problem=name)
        assert len(opened["next"]["values"]) + opened["next"]["more_values"] == 100
        at = {"session": opened["session"]}
        step = await call("choose", **at, variable="size", value=99)
        assert len(step["implied"]) + step["more_implied"] == 150
        assert "implied" not in await call("choose", **at, variable="size", value=98)
        pages = [await call("finish", **at, offset=offset) for offset in range(0, 152, 40)]
        assert [page.get("next_offset") for page in pages] == [40, 80, 120, None]
        assert len({part["variable"] for page in pages for part in page["parts"]}) == 152
        listed, page = [], {"next_offset": 0}
        while "next_offset" in page:
            page = await call("list_variables", **at, offset=page["next_offset"])
            listed += page["variables"]
        return listed

    with Client(http.url) as client:
        listed = converse(make_server(client), script)
    assert (len(listed), listed[0]["values"], listed[0]["chosen"]) == (152, [98], True)
    assert len(listed[0]["switch_to"]) + listed[0]["more_switch_to"] == 99


def test_without_a_service_the_agent_is_told_whom_to_ask():
    with Client(f"http://127.0.0.1:{free_port()}") as client:
        assert "surefoot up" in converse(make_server(client), lambda call: call("list_problems"))


def on_service(http, script):
    with Client(http.url) as client:
        return converse(make_server(client), script)


def test_measures_lists_and_a_limit(http, name):
    async def script(call):
        assert "24.00 EUR. No session was opened. Raise max_price" in await call(
            "start", problem=name, max_price=5
        )
        opened = await call("start", problem=name, choices={"width": "2000 mm"}, max_price=90)
        assert opened["next"] == {"variable": "drop", "unit": "m", "ranges": [[1, 1.5]], "step": 0.5}
        assert opened["least_total"] == "60.00 EUR"
        at = {"session": opened["session"]}
        assert "the nearest drop is 1.0" in await call("choose", **at, variable="drop", value=0.5)
        assert "other choices, the nearest is 1.5" in await call("choose", **at, variable="drop", value=9)
        step = await call("choose", **at, variable="drop", value="1.5")
        assert (step["implied"]["motor"], step["next"]["or_the_whole_list"]["max"]) == (False, 2)
        form = {entry["variable"]: entry for entry in (await call("list_variables", **at))["variables"]}
        assert (form["motor"]["over_budget"], form["control"]["only_when"]) == ([True], "motor")
        assert form["width"]["ranges"] == [[400, 2333]]
        wishes = {"motor": "yes", "extras": ["Valance"]}
        assert "raise max_price" in await call("change", **at, choices=wishes)
        step = await call("change", **at, choices=wishes, no_limit=True)
        assert step["next"]["least_totals"] == {"remote": 292, "app": 327.5}
        assert (await call("explain", **at, variable="extras", value="cord"))["status"] == "possible"
        done = await call("finish", **at, prefer="cheapest")
        assert (done["total"], done["charges"][1]) == ("292.00 EUR", {"name": "fabric", "price": "60.00 EUR"})
        assert (await call("take_back", **at, variable="extras"))["least_total"] == "280.00 EUR"

    http.build(name, BLIND)
    on_service(http, script)


def test_stock_versions_and_saved_quotes(http, name):
    async def script(call):
        quote = {"motor": True, "control": "app", "colour": "red"}
        opened = await call("start", problem=name, choices=quote, lenient=True)
        assert [entry["variable"] for entry in opened["dropped"]] == ["colour"]
        at = {"session": opened["session"]}
        http.put(f"/v1/problems/{name}/availability", json={"unavailable": {"control": ["app"]}})
        assert (await call("list_variables", **at))["drop_one_of"] == [["control"]]
        assert 'Call change with drop=["control"]' in await call("finish", **at)
        assert (await call("change", **at, drop=["width"]))["state"] == "conflict"
        assert (await call("change", **at, drop=["control"]))["state"] == "open"
        http.build(name, {"variables": [{"name": "motor", "values": ["no"]}], "constraints": []})
        step = await call("choose", **at, variable="motor", value="yes")
        assert ("call upgrade" in step["stale"], step["least_total"]) == (True, "224.00 EUR")
        moved = await call("upgrade", **at)
        assert ("stale" in moved, moved["dropped"][0]["variable"]) == (False, "motor")

    http.build(name, BLIND)
    on_service(http, script)


def test_values_that_look_like_json_stay_text(http, name):
    odd = ["null", "[1, 2]", "{}", "true", "7"]

    async def script(call):
        at = {"session": (await call("start", problem=name))["session"]}
        for value in odd:
            assert (
                f"odd = {json.dumps(value)} "
                in (await call("explain", **at, variable="odd", value=value))["reason"]
            )
            assert (await call("choose", **at, variable="odd", value=value))["configuration"] == {
                "odd": value
            }

    http.build(name, {"variables": [{"name": "odd", "values": odd}], "constraints": []})
    on_service(http, script)


def test_a_feature_model_unfolds_and_ends_in_its_parts(http, name):
    async def script(call):
        opened = await call("start", problem=name)
        at = {"session": opened["session"]}

        async def listed(**arguments):
            return [
                entry["variable"] for entry in (await call("list_variables", **at, **arguments))["variables"]
            ]

        assert (await listed(), await listed(search="cold")) == (["Bulb choice", "Dimmer"], ["LED choice"])
        assert "implied" not in opened | await call("choose", **at, variable="Bulb choice", value="LED")
        assert await listed() == ["Bulb choice", "LED choice", "Dimmer"]
        return await call("finish", **at, prefer="cheapest")

    with Client(http.url) as client:
        client.wait(client.upload(name, LAMP.encode())["id"])
    done = on_service(http, script)
    assert (done["parts"], "no prices" in done["note"]) == ([{"variable": "Warm", "group": "Bulb"}], True)


@pytest.fixture(scope="module")
def products(service):
    """The names of the example pens and wardrobe."""
    yield from built_examples(service.http, "pens", "wardrobe")


def test_an_unknown_argument_is_an_error_and_changes_nothing(http):
    async def script(call):
        at = {"session": (await call("start", problem="camper"))["session"]}
        refusal = await call("choose", **at, variable="paint", value="moss", max_price=900)
        assert "choose has no argument max_price. Nothing was done." in refusal
        assert "For max_price, call configure or start or change." in refusal
        assert "It takes none" in await call("list_problems", all=True)
        assert "maximum" in await call("change", **at, limits={"weight": {"maximum": 1}})
        return at["session"]

    assert http.get(f"/v1/sessions/{on_service(http, script)}").json()["choices"] == {}
    with Client(http.url) as client:
        tools = asyncio.run(make_server(client).list_tools())
    assert {tool.input_schema["additionalProperties"] for tool in tools} == {False}


def test_limits_an_objective_a_text_and_a_context(http, products):
    pens = {"problem": products["pens"]}

    async def script(call):
        about = await call("describe", **pens)
        assert [output["name"] for output in about["outputs"]] == ["days", "each"]
        assert about["context"][1] == {"variable": "market", "values": ["de", "ch"], "default": "de"}
        found = await call("describe", **pens, search="BAMBOO")
        assert [entry["variable"] for entry in found["variables"]] == ["pen"]
        assert "Widen the limit on days" in await call("start", **pens, limits={"days": {"max": 1}})
        assert "call describe" in await call("configure", **pens, prefer={"least": "weight"})

        terms = {"context": {"market": "CH"}, "limits": {"days": {"max": 3}}}
        opened = await call("start", **pens, choices={"pen": "metal"}, **terms)
        assert (opened["currency"], opened["least_total"][-3:]) == ("CHF", "CHF")
        assert opened["outputs"] == {"days": "2 to 3 working days"}
        at = {"session": opened["session"]}
        step = await call("choose", **at, variable="method", value="laser")
        assert (step["next"]["variable"], step["next"]["text_lengths"]) == ("imprint", [[0, 18]])
        assert "widen the limit on days" in await call("choose", **at, variable="express", value="no")
        assert "limits" not in await call("change", **at, choices={"imprint": "007"}, limits={})
        slowest = await call("finish", **at, prefer={"most": "days"})
        assert (slowest["outputs"]["days"], slowest["configuration"]["imprint"]) == ("26 working days", "007")

        listed = {"pen": "metal", "quantity": 500}
        done = await call("configure", **pens, choices=listed, context={"market": "ch"}, prefer="cheapest")
        assert (done["total"], done["net"][-3:]) == ("911.68 CHF", "CHF")  # as the model's own test says

    on_service(http, script)


def test_modules_and_their_bill(http, products):
    wardrobe = {"problem": products["wardrobe"]}

    async def script(call):
        about = await call("describe", **wardrobe)
        assert (len(about["variables"]), about["repeated"][0]["max"]) == (8, 8)
        assert "'wall' needs an answer first" in await call("configure", **wardrobe)
        assert (await call("start", **wardrobe))["next"]["required"] is True
        return await call("configure", **wardrobe, choices={"wall": "1500 mm", "module[2].door": "double"})

    done = on_service(http, script)
    assert done["bill"] == [{"sku": "SIDE-2200x600", "quantity": 4}, {"sku": "HINGE", "quantity": 8}]
    assert (done["configuration"]["module[2].width"], "module[3].width" in done["configuration"]) == (
        750,
        False,
    )


def test_wishes_limits_and_an_objective_are_one_call(http, products):
    pens = {"problem": products["pens"], "choices": {"quantity": 500, "method": "laser"}}
    wanted = {"wishes": {"pen": "Plastic", "imprint": "Hi"}, "prefer": {"least": "days"}}

    async def script(call):
        done = await call("configure", **pens, **wanted, max_price=2000)
        (unmet,) = done["unmet"]
        assert (unmet["value"], "A laser needs metal or wood" in unmet["reason"]) == ("plastic", True)
        assert (done["outputs"]["days"], done["configuration"]["imprint"]) == ("3 working days", "Hi")
        tight = await call("configure", **pens, wishes={"pen": "metal"}, max_price=700)
        assert ([entry["value"] for entry in tight["unmet"]], tight["price"] <= 700) == (["metal"], True)
        assert "to `wishes`, or raise max_price" in await call("configure", **pens, max_price=200)

        opened = await call("start", problem=products["pens"], choices={"method": "pad", "inks": 3})
        at = {"session": opened["session"]}
        step = await call("change", **at, choices={"method": "laser"}, wishes={"pen": "metal"})
        assert step["taken_back"] == ["inks"]
        done = await call("finish", **at, prefer="cheapest")
        assert (done["configuration"]["pen"], "unmet" in done) == ("metal", False)
        assert (await call("list_variables", **at))["variables"][0]["switch_to"] == ["bamboo"]
        return at["session"]

    session = on_service(http, script)
    with Client(http.url) as client:
        assert client.resume(session).options()["pen"] == ["bamboo", "metal"]
        view = client.configure(pens["problem"], pens["choices"], complete="default", options=True)
        assert view["options"]["pen"] == ["bamboo", "metal"]


def test_the_nearest_product_stays_finished_and_says_what_moves(http, name):
    async def script(call):
        assert (await call("describe", problem=name))["variables"][0]["firm"] is True
        terms = {"choices": {"trellis": True}, "wishes": {"height": 1800}, "prefer": "nearest"}
        assert (await call("configure", problem=name, **terms))["configuration"]["height"] == 1500
        at = {"session": (await call("start", problem=name))["session"]}
        assert (await call("finish", **at, prefer="nearest"))["total"] == "230.00 GBP"
        (trellis,) = (await call("list_variables", **at, search="trellis"))["variables"]
        assert (trellis["totals"], trellis["changes"]) == ({"true": "339.00 GBP"}, {"true": {"height": 1500}})
        done = await call("choose", **at, variable="trellis", value="yes")
        assert (done["state"], done["total"], done["changes"]) == ("complete", "339.00 GBP", {"height": 1500})
        too_high = await call("choose", **at, variable="height", value=1800)
        assert (too_high["state"], "needs permission" in too_high["not_finished"]) == ("open", True)

        at = {"session": (await call("start", problem=name))["session"]}
        await call("finish", **at, prefer="nearest")
        await call("choose", **at, variable="trellis", value="yes")
        terms = {"choices": {"trellis": True}, "prefer": "cheapest"}
        least = (await call("configure", problem=name, **terms))["total"]
        assert (await call("finish", **at, prefer="cheapest"))["total"] == least != done["total"]

    http.build(name, SCREEN)
    on_service(http, script)


def test_a_fact_is_named_and_not_given_up(http, name):
    async def script(call):
        session = (await call("start", problem=name, choices={"wall": 300}))["session"]
        wide = {"session": session, "variable": "size", "value": 600}
        refusal = await call("choose", **wide)
        assert (
            "wall = 300 is a fact, so it is not given up. The nearest wall that would fit is 600." in refusal
        )
        assert "drop=" not in refusal
        assert "drop_one_of" not in await call("explain", **wide)

    http.build(name, SHELF)
    on_service(http, script)
