"""What the overview and the metrics cost, and what they say of the ordered BFRs."""

from surefoot.api.dashboard.sold_out import MOST_READ
from surefoot.storage.keys import key
from surefoot.storage.stats import Stats

from support.rig import edition
from support.service import Api


def test_the_overview_reads_only_a_few_portfolios_and_each_only_once(rig):
    names = [f"p{number}" for number in range(2 * MOST_READ + 1)]
    for number, name in enumerate(names):
        rig.build(name, edition(number))
        out = [number, 100] if number % 2 else [100]
        assert rig.http.put(
            f"/v1/problems/{name}/availability", json={"unavailable": {"first": out}}
        ).is_success
    assert rig.http.get("/metrics").is_success  # which works out each portfolio's figures

    def verdicts(http):
        return {status["name"]: status["sold_out"] for status in http.get("/internal/problems").json()}

    right = {name: bool(number % 2) for number, name in enumerate(names)}
    with Api(rig.folder, rig.server.url) as fresh:
        unknown = [list(verdicts(fresh.http).values()).count(None) for _ in range(3)]
        assert unknown == [MOST_READ + 1, 1, 0]
        assert rig.http.put("/v1/problems/p1/availability", json={"unavailable": {"first": [1]}}).is_success
        assert verdicts(fresh.http) == (right := right | {"p1": False})
    for name in names:
        rig.redis.delete(key("portfolio", name, rig.store.problems.get(name).current.portfolio))
    with Api(rig.folder, rig.server.url) as another:
        assert verdicts(another.http) == right


def test_the_ordered_figures_stand_apart(rig):
    rig.build("whole", "three-colours")
    rig.build("cut", "three-colours", nogoods=0, any_order=1000, max_bfrs=1)
    stats, portfolio = Stats(rig.store.connection), rig.store.problems.get("cut").current.portfolio
    figures = rig.http.get("/internal/problems/cut").json()["figures"]
    assert figures["ordered"]["covered"] < figures["values"]["covered"]
    older = {name: value for name, value in figures.items() if name not in ("ordered", "gives_forms")}
    stats.keep_figures("cut", portfolio, older)  # as the last release kept them

    lines = dict(line.rsplit(" ", 1) for line in rig.http.get("/metrics").text.splitlines())
    assert (
        lines['surefoot_lossless{problem="cut"}']
        == lines['surefoot_ordered_lossless{problem="whole"}']
        == "1.0"
    )
    assert lines['surefoot_ordered_lossless{problem="cut"}'] == "0.0"
    share = figures["ordered"]["covered"] / figures["values"]["consistent"]
    assert float(lines['surefoot_ordered_value_coverage_ratio{problem="cut"}']) == share
    limited = [line for line in lines if line.startswith("surefoot_ordered_cover_limited")]
    assert limited == ['surefoot_ordered_cover_limited{problem="cut",reason="max_bfrs"}']
