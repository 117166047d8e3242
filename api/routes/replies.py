"""What replies hold, for the OpenAPI description. Tests check real replies against these models."""

from typing import Any, Literal

from pydantic import Field, RootModel

from surefoot.api.routes.drawing_replies import Drawing
from surefoot.api.routes.schemas import Ends, Interval, Prefer, Strict

Value = str | int | float | bool
Intervals = list[Interval]
_ON_REQUEST = "Those that are not settled. To choose one asks a worker."
_DECIMALS = "The places of money, if the model sets them in place of the currency's own."
_INCLUDED = "Taxes that the `lines` already hold. They come off `net`, and add nothing to the total."
_OFFLINE = "The store is away. This rests on the version and stock that were seen so many seconds ago."
_DRAWING = "Of a finished product, if the request asks for it and the model has one."
Listing = dict[str, list[Value | Interval]]


class ConstraintInfo(Strict):
    name: str
    message: str | None
    variables: list[str]
    copy_: str | None = Field(
        None, alias="copy", description="Of a repeated part, if the rule is that copy's."
    )


class Cause(Strict):
    choices: dict[str, Value] = Field(description="A minimal set of the user's own choices.")
    constraints: list[ConstraintInfo] = Field(description="Empty if no worker was there to name them.")
    unavailable: Listing | None = Field(
        None, description="If stock is the cause: the values that are lacking."
    )
    least_price: float | None = Field(
        None, description="If the price limit is: what the choices cost at least."
    )
    exact: bool = Field(True, description="False if it may cost less, though more than the limit.")
    nearest: list[float] | None = Field(None, description="For a refused number: the closest that fit.")
    nearest_lengths: list[int] | None = Field(None, description="For a refused text: the closest that fit.")
    unavailable_skus: list[str] | None = Field(None, description="If sold-out SKUs are the cause.")
    limits: dict[str, Ends] | None = Field(None, description="The limits on outputs that are in the way.")
    nearest_outputs: dict[str, float] | None = Field(
        None, description="If that is one limit: the nearest that the choices come to it."
    )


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
    nearest: list[float] | None = Field(None, description="For a number off its range: the closest that fit.")
    missing: list[str] | None = Field(None, description="The answers that a completion does not guess.")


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
    tests: list[dict[str, Any]] | None = Field(None, description="With `tests_failed`: what each one found.")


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
    held: bool = Field(False, description="Whether its version is kept out of service.")


class Builds(Strict):
    builds: list[Build]


class ProblemSummary(Strict):
    name: str
    version: str
    previous_version: str | None
    published: float = Field(description="Unix time.")
    latest_build: str | None
    held_version: str | None = Field(None, description="Only for admins, and if one is held.")


class Problems(Strict):
    problems: list[ProblemSummary]


class Range(Strict):
    min: float
    max: float
    step: float


class TextInfo(Strict):
    min: int
    max: int
    characters: str | None = None
    pattern: str | None = Field(None, description="A regular expression for one allowed character.")


class VariableInfo(Strict):
    name: str
    values: list[Value] | None = Field(None, description="Absent for a range of over 50 values.")
    range: Range | None = None
    text: TextInfo | None = Field(None, description="A free text has neither `values` nor `range`.")
    required: bool = False
    firm: bool = Field(False, description="It is a fact, which the nearest product does not move.")
    context: bool = Field(False, description="The shop sets it.")
    public: bool = Field(False, description="Of a context variable: a public key may set it too.")
    copy_: str | None = Field(None, alias="copy", description="The copy of a repeated part that it is in.")
    unit: str | None = None
    group: str | None = None
    description: str | None = None
    when: str | None = Field(None, description="The rule under which it applies.")
    depends_on: list[str] | None = Field(None, description="The asked variables that decide whether it does.")
    member_of: str | None = Field(None, description="The list that it is a tick box of.")
    parent: str | None = Field(None, description="In a feature model: the feature above.")
    asked_by: str | None = Field(
        None, description="In a feature model: the question that picks this feature."
    )
    label: str | None = None
    hidden: bool = False
    default: Value | None = None
    prices: dict[str, float] | None = None
    weights: dict[str, float] | None = None
    labels: dict[str, str] | None = None
    descriptions: dict[str, str] | None = None
    images: dict[str, str] | None = None
    colours: dict[str, str] | None = Field(None, description="As in CSS: a name, or `#` and hex digits.")
    skus: dict[str, str] | None = None


class ListInfo(Strict):
    name: str
    min: int
    max: int
    members: list[str]
    label: str | None = None
    group: str | None = None
    description: str | None = None


class CopyInfo(Strict):
    name: str
    variables: list[str]


class PartInfo(Strict):
    name: str
    count: str = Field(description="The variable that says how many copies there are.")
    min: int
    max: int
    copies: list[CopyInfo]
    label: str | None = None
    singular: str | None = Field(None, description="What one copy is called, such as `gate`.")
    within: str | None = Field(None, description="The copy of an outer part that holds it.")


class SumInfo(Strict):
    terms: list[str] = Field(description="A variable of each copy. One that does not apply counts as 0.")
    total: str | float = Field(description="A variable's name, or a number.")
    exact: bool = Field(description="False if the terms may add up to less.")


class OutputInfo(Strict):
    name: str
    label: str | None = None
    unit: str | None = None
    decimals: int | None = None
    money: bool = Field(False, description="It is an amount in the currency shown.")
    only_shown: bool = Field(False, description="It reads the total, so it takes no limit.")


class Problem(ProblemSummary):
    parts: list[PartInfo] = Field(description="The repeated parts.")
    sums: list[SumInfo] = Field(description="The rules by which the copies fill something.")
    outputs: list[OutputInfo]
    variables: list[VariableInfo] = Field(description="In the file's order.")
    asked: list[str] = Field(description="In the order of the questions.")
    lists: list[ListInfo] = Field(description="The questions that take several values at once.")
    priced: bool
    drawn: bool = Field(False, description="The model has a drawing.")
    currency: str | None
    decimals: int | None = Field(None, description=_DECIMALS)
    offline_seconds: float | None = Field(None, description=_OFFLINE)


class ValueCounts(Strict):
    total: int
    consistent: int
    covered: int
    undecided: int


class NamedValue(Strict):
    variable: str
    value: Value
    to: float | None = Field(None, description="In a range: the last of a run that starts at `value`.")


class Ordered(Strict):
    covered: int = Field(description="The consistent values that the ordered BFRs reach on their own.")
    lossless: bool = Field(description="Whether one of them has every solution.")
    limited_by: Literal["tied_measures", "max_bfrs", "time"] | None = Field(
        None, description="Why they do not reach every consistent value. Absent if they do."
    )


class AnyOrder(Strict):
    needs_worker: bool = Field(description="False if every click and every form is served by the API alone.")
    variables: int = Field(description="How many the any-order BFR has.")
    worker_variables: list[str] = Field(description="The first hundred of the others.")
    computed: bool = Field(False, description="Its numbers are worked out for each form, with no links.")
    links: int
    budget: int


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


class Clicks(Strict):
    sampled: int
    without_worker: float = Field(description="The share of those whose whole form the API settled alone.")


class Coverage(Strict):
    clicks: Clicks | None = Field(None, description="Only where numbers are computed.")
    bfrs: int
    bfr_limit: int
    nogoods: int
    nogood_budget: int
    private_nogoods: int
    bytes: int
    lossless: bool
    ordered: Ordered
    any_order: AnyOrder
    gives_forms: bool = Field(description="Always true, since every portfolio gives forms.")
    variables: int
    values: ValueCounts
    dead_values: list[NamedValue]
    undecided_values: list[NamedValue]
    solutions: SolutionCounts
    demand: DemandCounts | None
    warnings: list[str]


class Option(Strict):
    value: Value
    status: Literal["offered", "excluded", "on_request", "over_budget", "unavailable"]
    price: float | None = None
    label: str | None = None


class OutputValue(Strict):
    """Its `value` once that is settled, or null if it has none. Before that, bounds where they are cheap."""

    value: float | None = None
    min: float | None = None
    max: float | None = None


class BillItem(Strict):
    sku: str
    quantity: float
    label: str | None = None


class NextQuestion(Strict):
    variable: str
    lengths: Intervals | None = Field(None, description="Of a free text: the lengths that are offered.")
    lengths_on_request: Intervals | None = Field(None, description=_ON_REQUEST)
    ranges_on_request: Intervals | None = Field(None, description=_ON_REQUEST)
    required: bool = False
    options: list[Option] | None = Field(None, description="Absent for a range of over 50 values.")
    ranges: Intervals | None = None
    label: str | None = None
    unit: str | None = None
    default: Value | None = None


class Completion(Strict):
    prefer: Prefer
    proved: bool = Field(
        description="False when a time limit or a missing worker left a better one possible."
    )


class Dropped(Strict):
    variable: str
    value: Value
    code: Literal["unknown_variable", "unknown_value", "conflict", "unavailable", "over_budget", "over_limit"]
    reason: str
    conflict: Cause | None = None
    repairs: list[Repair] | None = Field(None, description="Ways to have it after all, as in a refusal.")
    applies: bool = Field(True, description="False for a wish whose question does not apply any more.")
    nearest: list[float] | None = Field(None, description="For a number off its range: the closest that fit.")


class Line(Strict):
    name: str = Field(description="Of a price line, or of a variable if there is a `value`.")
    value: Value | None = None
    amount: float
    tax: bool = False


class IncludedTax(Strict):
    name: str
    amount: float


class Part(Strict):
    variable: str
    value: Value
    quantity: int
    chosen: bool = Field(description="False if it follows from the choices, or was filled in.")
    label: str | None = None
    value_label: str | None = None
    group: str | None = None
    unit: str | None = None
    copy_: str | None = Field(None, alias="copy")
    sku: str | None = None
    price: float | None = None


class FormPrice(Strict):
    least: float | None = Field(alias="from", description="The least total with all the choices.")
    net: float | None = Field(None, description="If the model has lines of tax: `from` without them.")
    exact: bool = Field(True, description="False if each `from` may be above the least total.")
    currency: str | None
    decimals: int | None = Field(None, description=_DECIMALS)
    lines: list[Line]
    included_taxes: list[IncludedTax] | None = Field(None, description=_INCLUDED)


class FormOption(Strict):
    value: Value
    status: Literal["offered", "excluded", "on_request", "over_budget", "unavailable"]
    least: float | None = Field(
        None, alias="from", description="The least total with it and the other choices."
    )
    total: float | None = Field(None, description="The same, with as many of the other wishes as fit.")
    changes: dict[str, Value | None] | None = Field(
        None,
        description="With `nearest`: the other answers that a click on it would move, with their new values.",
    )


class FormQuestion(Strict):
    variable: str
    chosen: Value | None = None
    default: Value | None = Field(None, description="From `default_from`, once all that it reads is settled.")
    lengths: Intervals | None = Field(None, description="Of a free text: the lengths that are offered.")
    lengths_on_request: Intervals | None = Field(None, description=_ON_REQUEST)
    ranges_on_request: Intervals | None = Field(None, description=_ON_REQUEST)
    applies: bool = True
    undecided: bool = Field(False, description="It may yet turn out not to apply.")
    options: list[FormOption] | None = Field(None, description="Absent for a range of over 50 values.")
    ranges: Intervals | None = Field(None, description="A range's offered values, as inclusive intervals.")


class InConflict(Strict):
    detail: str | None = Field(
        None, description="With `conflict` and `repairs`: stock has broken the choices."
    )
    conflict: Cause | None = None
    repairs: list[Repair] | None = None


class Completed(Completion):
    """As in a complete session."""

    configuration: dict[str, Value | None]
    wishes: dict[str, Value] = Field(description="Its answers. Send them as `wishes` with the next click.")
    price: float | None
    net: float | None = None
    currency: str | None
    decimals: int | None = Field(None, description=_DECIMALS)
    lines: list[Line]
    included_taxes: list[IncludedTax] | None = Field(None, description=_INCLUDED)
    parts: list[Part]
    skus: list[str]
    outputs: dict[str, OutputValue] | None = None
    bill: list[BillItem] | None = None
    drawing: Drawing | None = Field(None, description=_DRAWING)


class Form(InConflict):
    version: str
    routed: Literal["portfolio", "on_demand"]
    price: FormPrice | None
    outputs: dict[str, OutputValue] | None = None
    context: dict[str, Value] | None = None
    tag: str = Field(description="For `since` in the next call.")
    changes_only: bool = Field(False, description="`questions` has only those that changed.")
    dropped: list[Dropped] | None = None
    taken_back: list[str] | None = Field(None, description="The dependent answers that gave way to `click`.")
    refused: Dropped | None = Field(None, description="The `click`, if it could not be had.")
    completed: Completed | None = None
    missing: list[str] | None = Field(
        None, description="The answers that are lacking. Only `nearest` is `completed` without them."
    )
    unmet: list[Dropped] | None = Field(None, description="The wishes that gave way.")
    questions: list[FormQuestion]
    offline_seconds: float | None = Field(None, description=_OFFLINE)


class Session(InConflict):
    id: str | None = Field(description="Null in a stateless call, as is `revision`.")
    problem: str
    version: str
    revision: int | None
    state: Literal["open", "routing", "complete", "conflict"]
    stale: bool = Field(False, description="Another version is in service.")
    bfr: str | None
    matching_bfrs: int
    routed: Literal["portfolio", "on_demand"]
    choices: dict[str, Value]
    implied: dict[str, Value] = Field(description="The skipped questions, each with its one possible value.")
    next: NextQuestion | None
    configuration: dict[str, Value | None] | None = Field(
        description="Null for a question that does not apply."
    )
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
    ranges: dict[str, Intervals] | None = None
    max_price: float | None = None
    limits: dict[str, Ends] | None = None
    context: dict[str, Value] | None = None
    outputs: dict[str, OutputValue] | None = None
    net: float | None = Field(None, description="If the model has lines of tax: `price` without them.")
    bill: list[BillItem] | None = Field(None, description="When complete, if the model has a bill.")
    drawing: Drawing | None = Field(None, description=_DRAWING)
    dropped: list[Dropped] | None = Field(None, description="After an upgrade or a lenient opening.")
    more_dropped: int = Field(0, description="When the session is read again: those that it has not kept.")
    taken_back: list[str] | None = Field(None, description="After a change with `dependents`.")
    wishes: dict[str, Value] | None = None
    unmet: list[Dropped] | None = Field(None, description="When complete: the wishes that gave way.")
    parts: list[Part] | None = Field(
        None, description="When complete, as are `skus`, `lines` and `currency`."
    )
    skus: list[str] | None = Field(None, description="Of the table rows that the configuration matches.")
    lines: list[Line] | None = None
    included_taxes: list[IncludedTax] | None = Field(None, description=_INCLUDED)
    currency: str | None = None
    decimals: int | None = Field(None, description=_DECIMALS)
    form: Form | None = None


class Routing(RootModel[Session | Waiting]):
    """A worker needs longer. Poll the session, or if there is no `id`, repeat the call."""


class PossibleValues(Strict):
    options: dict[str, list[Value]]
    ranges: dict[str, Intervals] | None = None


class SessionDrawing(Strict):
    drawing: Drawing | None = Field(description="Null until it is complete, or if the model has none.")


class Why(Cause):
    variable: str
    value: Value | None
    status: Literal["excluded", "implied", "possible"]
    detail: str
    repairs: list[Repair]


def file_body(description: str) -> dict[str, Any]:
    """An operation's raw request body."""
    content = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
    return {"x-request-body": {"description": description, "required": True, "content": content}}
