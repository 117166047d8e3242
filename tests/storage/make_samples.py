"""Stores samples of a new format version. Those of a released version are never written again.

PYTHONPATH=tests python tests/storage/make_samples.py
"""

import json
import tempfile
from pathlib import Path

import msgpack

from surefoot.coverage.build import Options, build_portfolio
from surefoot.model import parse_problem, read_problem
from surefoot.storage import save_portfolio
from surefoot.storage.backup import encode_backup, take_snapshot
from surefoot.storage.formats.records import FORMAT

from support import EXAMPLES
from support.rig import offered, rigged
from support.service import Worker, eventually

XCSP3 = b"""<instance format="XCSP3" type="CSP"><variables><array id="x" size="[3]">0..2</array></variables>
<constraints><allDifferent>x[]</allDifferent><regular><list>x[0..1]</list><start>a</start><final>c</final>
<transitions>(a,0,b)(a,1,b)(b,2,c)</transitions></regular></constraints></instance>"""
WINDOW = (EXAMPLES / "window.yaml").read_bytes().replace(b"min: 400,", b"min: 400, step: 20,")
DATED = b"""time_zone: Europe/Berlin
prices: [{name: offer, amount: -20, from: 2031-03-01, until: 2031-03-31}]
"""
WARDROBE = (EXAMPLES / "wardrobe.yaml").read_bytes().replace(b"max: 8}", b"max: 3}") + DATED
VARIANTS = b"""Handle,Title,Option1 Name,Option1 Value,Option2 Name,Option2 Value,Variant SKU,Variant Price
cap,Cap,Size,S,Colour,red,CAP-SR,10.00
cap,,,M,,red,CAP-MR,12.50
cap,,,M,,blue,CAP-MB,13.00
"""
TAXED = b"""currency: USD
decimals: 2
context: [{name: market, values: [us, pl], default: us, public: true}]
variables:
  - {name: floor, range: {min: 2000, max: 2040, step: 10}, default: 2020, firm: true}
  - {name: wood, values: [pine, oak], prices: {pine: 100, oak: 180}}
prices:
  - {name: rise, amount: sqrt(floor) + 1.01 ^ (floor // 1000)}
  - {name: VAT, amount: subtotal * 19 / 119, tax: included}
  - {name: levy, amount: 0.01 * net, tax: true}
exchange:
  currency: if market == 'pl' then 'PLN' else 'USD'
  rate: if market == 'pl' then 3.78 else 1
  decimals: if market == 'pl' then 2 else 1
  ending: if market == 'pl' then ceil(total) - 0.01 else total
"""
DRAWN = b"""currency: EUR
variables:
  - {name: motto, text: {max: 9}}
  - {name: wood, values: [pine, oak], prices: {oak: 8}, colours: {oak: tan}, images: {pine: pine.png}}
  - {name: sign, singular: sign, repeat: {min: 1, max: 2}, variables: [{name: width, values: [20, 30]}]}
outputs: [{name: each, value: total / count(sign), money: true}]
drawing:
  description: Signs of {wood}
  unit: cm
  shapes:
    - each: sign
      step: [width, 0]
      shapes:
        - {rect: [0, 0, width, 10], fill: wood, radius: 1, dashed: true}
        - {image: wood, box: [0, 0, width, 10], opacity: 0.5}
        - {text: "{motto} {index}", at: [1, 5], size: 3, width: width - 2, align: left}
        - {circle: [1, 1, 0.2], repeat: 2, step: [width - 2, 0]}
        - {measure: [[0, 0], [width, 0]], offset: -1}
    - {polygon: [[0, 10], [5, 12], [10, 10]], stroke: red, when: wood == 'oak'}
    - {line: [[0, 0], [0, -5]], thickness: 1}
"""


def fill(rig):
    """Two versions with orders, sessions of each shape, cached answers, stock, and a build in mid-fan-out."""
    http = rig.http
    rig.build("camper", "camper", nogoods=0, max_bfrs=10)
    rig.build("camper", "camper", any_order=40)
    http.put("/v1/problems/camper/orders", content="sleeps,season\n2,winter\n5,winter\n")
    rig.work()
    with Worker(rig.folder, rig.server.url, "sessions"):
        eventually(lambda: rig.store.workers.alive("sessions"))
        stepped, done = (http.open("camper", sleeps=4, paint="moss") for _ in range(2))
        stepped = http.choose(stepped, "length", offered(stepped)[0])
        assert http.choose(stepped, "season", "winter")["code"] == "conflict"
        done = http.repeat("POST", f"/v1/sessions/{done['id']}/complete", json={"prefer": "cheapest"}).json()
    rig.build("window", WINDOW, max_bfrs=3)
    http.put(
        "/v1/problems/window/availability", json={"unavailable": {"frame": ["wood"], "width": [[900, 950]]}}
    )
    quote = {"choices": {"height": 1780, "colour": "red"}, "max_price": 400.5, "lenient": True}
    saved = http.post("/v1/problems/window/sessions", json=quote).json()
    pens, held = priced_and_held(rig)
    build = http.upload("unfinished", "camper", any_order=40)  # with a whole graph, anchors do not fan out
    while not rig.store.units.parts(build["id"]):
        rig.tasks.work()
    return {
        "sessions": [stepped, done],
        "quote": http.get(f"/v1/sessions/{saved['id']}", params={"form": "true"}).json(),
        "pens": pens,
        "held": held,
        "stair": seeded(rig),
        "build": build,
        "report": http.get("/v1/problems/camper/coverage").json(),
    }


def priced_and_held(rig):
    """A session on a computed product, sold-out SKUs, and a held version with its diff."""
    http = rig.http
    rig.build("pens", (EXAMPLES / "pens.yaml").read_bytes())
    request = {
        "choices": {"imprint": "Sürefoot"},
        "wishes": {"pen": "plastic", "method": "laser"},
        "limits": {"days": {"max": 9}},
        "context": {"market": "ch", "date": "2031-01-01"},
    }
    session = http.post("/v1/problems/pens/sessions", json=request).json()
    rig.build("caps", VARIANTS)
    http.put("/v1/problems/caps/availability", json={"unavailable_skus": ["CAP-MR"]}).raise_for_status()
    rig.build("caps", VARIANTS.replace(b"13.00", b"1.30"), hold=True)
    with Worker(rig.folder, rig.server.url, "builds"):
        eventually(lambda: http.get("/v1/problems/caps/diff?version=held").status_code == 200)
    held = {
        "diff": http.get("/v1/problems/caps/diff?version=held").json(),
        "form": http.post("/v1/problems/caps/form?version=held", json={"choices": {"Size": "M"}}).json(),
    }
    return http.get(f"/v1/sessions/{session['id']}", params={"form": "true"}).json(), held


def seeded(rig):
    """A session on a product that the seeds serve, which a worker has been asked about."""
    http = rig.http
    rig.build("stair", (EXAMPLES / "stair.yaml").read_bytes(), max_bfrs=20)
    with Worker(rig.folder, rig.server.url, "sessions"):
        eventually(lambda: rig.store.workers.alive("sessions"))
        http.repeat("POST", "/v1/problems/stair/configure", json={"complete": "cheapest"}).raise_for_status()
        session = http.open("stair")
    return http.get(f"/v1/sessions/{session['id']}").json()


def commands(redis, name):
    """Those that make the key again."""
    match redis.type(name):
        case b"string":
            return [["SET", name, redis.get(name)]]
        case b"hash":
            return [["HSET", name, *pair] for pair in redis.hgetall(name).items()]
        case b"set":
            return [["SADD", name, *redis.smembers(name)]]
        case b"list":
            return [["RPUSH", name, *redis.lrange(name, 0, -1)]]
        case b"zset":
            return [
                ["ZADD", name, score, member] for member, score in redis.zrange(name, 0, -1, withscores=True)
            ]
    return [["XADD", name, entry, *fields.popitem()] for entry, fields in redis.xrange(name)]


if __name__ == "__main__":
    (folder := Path(__file__).parent / "samples" / f"format-{FORMAT}").mkdir()
    for name in ("camper.json", "coffee-machine.uvl", "pc.yaml", "blind.xlsx", "pens.yaml", "stair.yaml"):
        save_portfolio(
            build_portfolio(read_problem(EXAMPLES / name), Options(max_bfrs=20)),
            folder / f"{Path(name).stem}.portfolio",
        )
    save_portfolio(
        build_portfolio(parse_problem(WARDROBE), Options(max_bfrs=20)), folder / "wardrobe.portfolio"
    )
    save_portfolio(build_portfolio(parse_problem(XCSP3)), folder / "regular.portfolio")
    save_portfolio(build_portfolio(parse_problem(WINDOW), Options(max_bfrs=3)), folder / "window.portfolio")
    save_portfolio(build_portfolio(parse_problem(VARIANTS)), folder / "variants.portfolio")
    save_portfolio(build_portfolio(parse_problem(TAXED)), folder / "taxed.portfolio")
    save_portfolio(build_portfolio(parse_problem(DRAWN)), folder / "drawn.portfolio")
    with tempfile.TemporaryDirectory() as scratch, rigged(Path(scratch)) as rig:
        (folder / "expected.json").write_text(json.dumps(fill(rig), indent=1))
        (folder / "store.msgpack").write_bytes(
            msgpack.packb([c for k in rig.stored_keys() for c in commands(rig.redis, k)])
        )
        (folder / "backup").write_bytes(encode_backup([take_snapshot(rig.store.connection, "camper")]))
