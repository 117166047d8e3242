"""Every Redis key, for Python and for Lua. Problem names and ids hold no colon."""

PREFIX = "surefoot:"
QUEUE_PREFIX = "surefoot:celery:"
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"

TEMPLATES = {
    "problems": "problems",  # set of names
    "problem": "problem:%s",  # hash: what is published, and the latest build
    "source": "problem:%s:source:%s",  # the upload record of the current, previous or held version
    "portfolios": "problem:%s:portfolios",  # set of the ids still stored, apart from a held one
    "portfolio": "problem:%s:portfolio:%s",  # a portfolio record
    "users": "problem:%s:portfolio:%s:sessions",  # sorted set: a portfolio's sessions, by expiry
    "availability": "problem:%s:availability",  # the record of what is out of stock
    "orders": "problem:%s:orders",  # hash: the record of each upload of past orders, by its build's number
    "held_orders": "problem:%s:orders:held",  # the same, of those that wait for a held version
    "diffs": "problem:%s:diffs",  # hash: by pair of versions, the record of what changed
    "history": "problem:%s:builds",  # sorted set: build ids, by upload number
    "wishes": "problem:%s:wishes",  # sorted set: choices that needed a worker, by count
    "refusals": "problem:%s:refusals",  # sorted set: choices that clashed, by count
    "answers": "problem:%s:answers",  # sorted set: question ids, by age
    "answer": "problem:%s:answer:%s",  # stream: entry 0-1 when asked, then for a moment 0-2 with the answer
    "cached": "problem:%s:answer:%s:record",  # the answer for longer, since any stream takes 4 kB
    "stats": "problem:%s:stats",  # hash of counters
    "timeline": "problem:%s:timeline",  # hash of counters by time
    "session": "session:%s",  # hash: the stamp, the session record and its tail
    "builds": "builds",  # sorted set: all build ids, by age
    "active": "builds:active",  # set of the builds that are queued or running
    "build": "build:%s",  # hash: state and progress
    "upload": "build:%s:upload",  # the upload record
    "draft": "build:%s:draft",  # the checkpoint record
    "parts": "build:%s:parts",  # list of records of anchored BFRs
    "units": "build:%s:units",  # hash: the record of each unit of work that is not done
    "claims": "build:%s:claims",  # hash: each unit's lease token and tries
    "ready": "units:waiting",  # sorted set of "build/unit", by turn
    "leased": "units:taken",  # sorted set of "build/unit", by the end of the lease
    "old_ready": "units:ready",  # these two, of the releases before format 3
    "old_leased": "units:leased",
    "workers": "workers:%s",  # sorted set: a queue's workers, by when they count as lost
    "jobs": "client:%s:jobs",  # sorted set: a client's open questions, by deadline
    "opened": "client:%s:sessions",  # set: the sessions that a visitor opened, some of which may have ended
    "metrics": "metrics",  # hash of the counters that belong to no problem
}

OF_A_PROBLEM = (
    "problem",
    "portfolios",
    "availability",
    "orders",
    "held_orders",
    "diffs",
    "history",
    "wishes",
    "refusals",
    "answers",
    "stats",
    "timeline",
)
"""The keys that take just a problem's name."""


def key(kind: str, *parts: str) -> str:
    return PREFIX + TEMPLATES[kind] % parts


def lua_keys() -> str:
    """Lua that defines `key(kind, ...)` and `OF_A_PROBLEM` alike."""
    templates = ", ".join(f'{kind} = "{PREFIX}{template}"' for kind, template in TEMPLATES.items())
    return (
        f"local TEMPLATES = {{{templates}}}\n"
        f"local OF_A_PROBLEM = {{{', '.join(map(repr, OF_A_PROBLEM))}}}\n"
        "local function key(kind, ...) return string.format(TEMPLATES[kind], ...) end\n"
    )
