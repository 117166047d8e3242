"""What replies hold, for the OpenAPI description. Tests check real replies against these models."""

from typing import Any, Literal

from pydantic import Field

from surefoot.api.routes.schemas import Prefer, Strict

Value = str | int | bool


class ConstraintInfo(Strict):
    name: str
    message: str | None
    variables: list[str]


class Cause(Strict):
    choices: dict[str, Value] = Field(description="A minimal set of the user's own choices.")
    constraints: list[ConstraintInfo]


class Repair(Strict):
    drop: list[str]


class Error(Strict):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    conflict: Cause | None = None
    repairs: list[Repair] | None = None
    revision: int | None = None


class Health(Strict):
    status: Literal["alive", "ready"]


class Waiting(Strict):
    """A worker needs longer. Repeat the call."""

    state: Literal["routing"]
    detail: str


class BuildError(Strict):
    code: str
    detail: str
    place: str | None = None
    constraints: list[str] | None = None


class Build(Strict):
    id: str
    problem: str
    version: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    stage: str
    progress: float = Field(ge=0, le=1)
    servable: bool = Field(description="Whether it has published a portfolio, so that sessions can start.")
    warnings: list[str]
    error: BuildError | None
    created: float = Field(description="Unix time, as are `started` and `finished`.")
    started: float | None
    finished: float | None


class Builds(Strict):
    builds: list[Build]


class ProblemSummary(Strict):
    name: str
    version: str
    previous_version: str | None
    published: float = Field(description="Unix time.")
    latest_build: str | None


class Problems(Strict):
    problems: list[ProblemSummary]


class VariableInfo(Strict):
    name: str
    values: list[Value]
    label: str | None = None
    hidden: bool = False
    default: Value | None = None
    prices: dict[str, float] | None = None
    weights: dict[str, float] | None = None
    labels: dict[str, str] | None = None


class Problem(ProblemSummary):
    variables: list[VariableInfo] = Field(description="In the file's order.")
    asked: list[str] = Field(description="In the order of the questions.")


class ValueCounts(Strict):
    total: int
    consistent: int
    covered: int
    undecided: int


class NamedValue(Strict):
    variable: str
    value: Value


class SolutionCounts(Strict):
    total: str | None = Field(description="A decimal number, or null when counting ran out of time.")
    share: float | None
    method: Literal["proved", "exact", "sampled", "unknown"]
    interval: list[float] | None = None


class InvalidRow(Strict):
    place: str
    reason: str


class DemandCounts(Strict):
    orders: int
    valid: int
    invalid: int
    undecided: int
    reached: int | None
    share: float | None = Field(description="Of the valid orders.")
    invalid_rows: list[InvalidRow] = Field(description="The first hundred.")


class Coverage(Strict):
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


class Option(Strict):
    value: Value
    status: Literal["offered", "excluded", "on_request"]
    price: float | None = None
    label: str | None = None


class NextQuestion(Strict):
    variable: str
    options: list[Option]
    label: str | None = None
    default: Value | None = None


class Completion(Strict):
    prefer: Prefer
    proved: bool = Field(
        description="False when a time limit or a missing worker left a better one possible."
    )


class Session(Strict):
    id: str | None = Field(description="Null in a stateless call, as is `revision`.")
    problem: str
    version: str
    revision: int | None
    state: Literal["open", "routing", "complete"]
    bfr: str | None
    matching_bfrs: int
    routed: Literal["portfolio", "on_demand"]
    choices: dict[str, Value]
    implied: dict[str, Value] = Field(description="The skipped questions, each with its one possible value.")
    next: NextQuestion | None
    configuration: dict[str, Value] | None
    completion: Completion | None
    price: float | None = Field(
        description="Of the choices and implied values; when complete, of everything."
    )
    pending: dict[str, Value] | None = Field(
        None, description="While routing: the choices that wait for a worker."
    )
    rejected: Error | None = Field(None, description="Why the choice that was routing was not made.")
    changes_only: bool = Field(
        False, description="`choices`, `implied` and `price` are just what this step added."
    )
    options: dict[str, list[Value]] | None = None


class PossibleValues(Strict):
    options: dict[str, list[Value]]


class Why(Cause):
    variable: str
    value: Value
    status: Literal["excluded", "implied", "possible"]
    detail: str
    repairs: list[Repair]


def file_body(description: str) -> dict[str, Any]:
    """An operation's raw request body."""
    content = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
    return {"x-request-body": {"description": description, "required": True, "content": content}}
