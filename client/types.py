"""The shapes of the service's replies. They are plain dictionaries, and a later service may add keys."""

from typing import Literal, NotRequired, TypedDict

Value = str | int | bool
Prefer = Literal["default", "cheapest"]


class BuildError(TypedDict):
    code: str
    detail: str
    place: NotRequired[str | None]
    constraints: NotRequired[list[str]]


class Build(TypedDict):
    id: str
    problem: str
    version: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    stage: str
    progress: float
    servable: bool
    warnings: list[str]
    error: BuildError | None
    created: float
    started: float | None
    finished: float | None


class ProblemSummary(TypedDict):
    name: str
    version: str
    previous_version: str | None
    published: float
    latest_build: str | None


class VariableInfo(TypedDict):
    name: str
    values: list[Value]
    label: NotRequired[str]
    hidden: NotRequired[bool]
    default: NotRequired[Value]
    prices: NotRequired[dict[str, float]]
    weights: NotRequired[dict[str, float]]
    labels: NotRequired[dict[str, str]]


class Problem(ProblemSummary):
    variables: list[VariableInfo]
    asked: list[str]


class ValueCounts(TypedDict):
    total: int
    consistent: int
    covered: int
    undecided: int


class NamedValue(TypedDict):
    variable: str
    value: Value


class SolutionCounts(TypedDict):
    total: str | None
    share: float | None
    method: Literal["proved", "exact", "sampled", "unknown"]
    interval: NotRequired[list[float]]


class InvalidRow(TypedDict):
    place: str
    reason: str


class DemandCounts(TypedDict):
    orders: int
    valid: int
    invalid: int
    undecided: int
    reached: int | None
    share: float | None
    invalid_rows: list[InvalidRow]


class Coverage(TypedDict):
    bfrs: int
    bfr_limit: int
    nogoods: int
    nogood_budget: int
    private_nogoods: int
    bytes: int
    lossless: bool
    variables: int
    values: ValueCounts
    dead_values: list[NamedValue]
    undecided_values: list[NamedValue]
    solutions: SolutionCounts
    demand: DemandCounts | None
    warnings: list[str]


class Option(TypedDict):
    value: Value
    status: Literal["offered", "excluded", "on_request"]
    price: NotRequired[float]
    label: NotRequired[str]


class NextQuestion(TypedDict):
    variable: str
    options: list[Option]
    label: NotRequired[str]
    default: NotRequired[Value]


class Completion(TypedDict):
    prefer: Prefer
    proved: bool


class View(TypedDict):
    """A session, or with no `id` and `revision` the reply to a stateless call."""

    id: str | None
    problem: str
    version: str
    revision: int | None
    state: Literal["open", "routing", "complete"]
    bfr: str | None
    matching_bfrs: int
    routed: Literal["portfolio", "on_demand"]
    choices: dict[str, Value]
    implied: dict[str, Value]
    next: NextQuestion | None
    configuration: dict[str, Value] | None
    completion: Completion | None
    price: float | None
    options: NotRequired[dict[str, list[Value]]]


class ConstraintInfo(TypedDict):
    name: str
    message: str | None
    variables: list[str]


class Repair(TypedDict):
    drop: list[str]


class Why(TypedDict):
    variable: str
    value: Value
    status: Literal["excluded", "implied", "possible"]
    detail: str
    choices: dict[str, Value]
    constraints: list[ConstraintInfo]
    repairs: list[Repair]
