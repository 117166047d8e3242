"""Steps that fail or stay unsettled are counted for their product."""

from surefoot.storage.keys import key

from support.loft import LOFT, TEN_IN_NINE_HOLES
from support.rig import edition, refusal
from support.service import Worker, eventually


def outcomes(scrape, http, name):
    metrics, kinds = scrape(http), ("portfolio", "on_demand", "refused", "unsettled", "failed")
    counts = {kind: metrics("routed_total", problem=name, outcome=kind) for kind in kinds}
    return {kind: count for kind, count in counts.items() if count}


def test_a_step_that_no_worker_settles(rig, scrape):
    rig.build("p", LOFT, any_order=0, max_bfrs=2)
    rig.build("p", LOFT, any_order=0, max_bfrs=1, hold=True)
    session, wide = rig.http.open("p"), TEN_IN_NINE_HOLES
    for path in ("problems/p/configure", "problems/p/sessions", f"sessions/{session['id']}/changes"):
        assert refusal(rig.http.post(f"/v1/{path}", json=wide)) == (503, "no_worker")
    assert rig.http.post("/v1/problems/p/configure?version=held", json=wide).status_code == 503
    assert rig.http.post("/v1/problems/p/form", json={"choices": {"bird0": 99}}).status_code == 422
    assert outcomes(scrape, rig.http, "p") == {"portfolio": 1, "unsettled": 3}


def test_a_pending_choice_that_is_given_up(rig, scrape):
    rig.build("q", LOFT, any_order=0, max_bfrs=2)
    rig.redis.zadd(key("workers", "sessions"), {"one that never answers": 2**40})
    session = rig.http.post("/v1/problems/q/sessions", json=TEN_IN_NINE_HOLES).json()
    prelude = "from surefoot.coverage.advising.advisor import Advisor\nAdvisor.answer = lambda *_: 1 / 0"
    rig.redis.delete(key("workers", "sessions"))
    with Worker(rig.folder, rig.server.url, "sessions", prelude=prelude):
        rejected = eventually(lambda: rig.session(session).json().get("rejected"))
    assert rejected["code"] in ("undecided", "no_worker")
    assert outcomes(scrape, rig.http, "q") == {"unsettled": 1}


def test_steps_that_meet_a_fault(rig, scrape):
    rig.build("r", "camper")
    rig.build("fine", edition(1))
    session = rig.http.open("r")
    rig.server.kill()
    try:
        for path in ("problems/r/configure", f"sessions/{session['id']}/changes", "problems/unknown/form"):
            assert refusal(rig.http.post(f"/v1/{path}", json={})) == (503, "store_unavailable")
    finally:
        rig.server.start()
    assert outcomes(scrape, rig.http, "r") == {"portfolio": 1, "failed": 2}
    assert outcomes(scrape, rig.http, "fine") == {}
