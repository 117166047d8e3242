"""`surefoot mcp`, through the SDK's own client."""

import asyncio
import json

import mcp

from surefoot.client import Client
from surefoot.client.mcp_server import make_server

from support.service import SUREFOOT, free_port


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
        assert "did you mean 5?" in await call("choose", **at, variable="sleeps", value="5")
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
    assert done == {"state": "complete", "configuration": direct["configuration"], "price": direct["price"]}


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
        assert (await call("finish", **at))["more_configuration"] > 100
        listed, page = [], {"next_offset": 0}
        while "next_offset" in page:
            page = await call("list_variables", **at, offset=page["next_offset"])
            listed += page["variables"]
        return listed

    with Client(http.url) as client:
        listed = converse(make_server(client), script)
    assert (len(listed), listed[0]) == (152, {"variable": "size", "values": [98], "chosen": True})


def test_without_a_service_the_agent_is_told_whom_to_ask():
    with Client(f"http://127.0.0.1:{free_port()}") as client:
        assert "surefoot up" in converse(make_server(client), lambda call: call("list_problems"))
