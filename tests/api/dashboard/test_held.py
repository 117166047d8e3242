"""A change on its way through the dashboard, in a real browser."""

import json

from playwright.sync_api import expect


def bike(price, *rules):
    frame = {"name": "frame", "values": ["carbon", "steel"], "prices": {"steel": 400, "carbon": price}}
    variables = [frame, {"name": "rack", "values": [False, True]}]
    return {"currency": "EUR", "variables": variables, "constraints": list(rules)}


def carbon(http, name):
    return http.post(f"/v1/problems/{name}/form", json={"choices": {"frame": "carbon"}}).json()["price"][
        "from"
    ]


def test_a_mistyped_price_from_upload_to_discard(page, http, name, tmp_path, violations):
    http.build(name, bike(1590))
    (file := tmp_path / "bike.json").write_text(json.dumps(bike(159)))
    page.goto(f"/#/builds/{name}")
    page.get_by_label("Model file").set_input_files(file)
    page.get_by_label("Hold it").check()
    page.get_by_role("button", name="Upload and build").click()
    page.get_by_role("listitem").filter(has_text="uploaded to hold").get_by_role("link", name=name).click()

    held = page.get_by_role("region", name="Held version")
    row = held.get_by_role("row").filter(has_text="frame = carbon").first
    expect(row.get_by_role("cell")).to_have_text(["frame = carbon", "1,590 EUR", "159 EUR", "-1,431"])
    assert carbon(http, name) == 1590
    assert violations(page) == []
    held.get_by_role("button", name="Try the held version").click()
    expect(held.locator("surefoot-configurator").get_by_text("159.00").first).to_be_visible()

    held.get_by_role("button", name="Discard").click()
    expect(held).to_have_count(0)
    assert carbon(http, name) == 1590
    assert "held_version" not in http.get(f"/v1/problems/{name}").json()


def test_a_published_change_stays_on_the_page_of_changes(page, http, name):
    http.build(name, bike(1590))
    http.build(name, bike(1690, {"name": "no mounts", "rule": "not rack"}), hold=True)
    page.goto(f"/#/problems/{name}")
    page.get_by_role("button", name="Publish").click()
    changes = page.get_by_role("region", name="Changes")
    expect(changes.get_by_role("region", name="Prices")).to_contain_text("+100")
    expect(changes.get_by_role("region", name="Configurations lost")).to_contain_text("no mounts")
    expect(changes.get_by_role("region", name="Values died")).to_contain_text("rack = true")
    assert carbon(http, name) == 1690
