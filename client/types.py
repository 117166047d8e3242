"""The shapes of the service's replies. They are plain dictionaries, and a later service may add keys."""

from typing import Any, Literal, NotRequired, TypedDict

Value = str | int | float | bool
Interval = list[float]  # the first and the last number
Listing = dict[str, list[Value | Interval]]  # what is out of stock, by variable
Prefer = Literal["default", "cheapest", "nearest"] | dict[Literal["least", "most"], str]
Limits = dict[str, dict[Literal["min", "max"], float]]  # by output


class BuildError(TypedDict):
    code: str
    detail: str
    place: NotRequired[str | None]
    constraints: NotRequired[list[str]]
    tests: NotRequired[list[dict[str, Any]]]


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
    held: NotRequired[bool]


class ProblemSummary(TypedDict):
    name: str
    version: str
    previous_version: str | None
    published: float
    latest_build: str | None
    held_version: NotRequired[str]


class Range(TypedDict):
    min: float
    max: float
    step: float


class TextInfo(TypedDict):
    min: int
    max: int
    characters: NotRequired[str]
    pattern: NotRequired[str]


class VariableInfo(TypedDict):
    name: str
    values: NotRequired[list[Value]]
    range: NotRequired[Range]
    text: NotRequired[TextInfo]
    required: NotRequired[bool]
    firm: NotRequired[bool]
    context: NotRequired[bool]
    public: NotRequired[bool]
    copy: NotRequired[str]
    unit: NotRequired[str]
    group: NotRequired[str]
    description: NotRequired[str]
    when: NotRequired[str]
    depends_on: NotRequired[list[str]]
    member_of: NotRequired[str]
    parent: NotRequired[str]
    asked_by: NotRequired[str]
    label: NotRequired[str]
    hidden: NotRequired[bool]
    default: NotRequired[Value]
    prices: NotRequired[dict[str, float]]
    weights: NotRequired[dict[str, float]]
    labels: NotRequired[dict[str, str]]
    descriptions: NotRequired[dict[str, str]]
    images: NotRequired[dict[str, str]]
    colours: NotRequired[dict[str, str]]
    skus: NotRequired[dict[str, str]]


class ListInfo(TypedDict):
    name: str
    min: int
    max: int
    members: list[str]
    label: NotRequired[str]
    group: NotRequired[str]
    description: NotRequired[str]


class CopyInfo(TypedDict):
    name: str
    variables: list[str]


class PartInfo(TypedDict):
    name: str
    count: str
    min: int
    max: int
    copies: list[CopyInfo]
    label: NotRequired[str]
    singular: NotRequired[str]
    within: NotRequired[str]


class SumInfo(TypedDict):
    terms: list[str]
    total: str | float
    exact: bool


class OutputInfo(TypedDict):
    name: str
    label: NotRequired[str]
    unit: NotRequired[str]
    decimals: NotRequired[int]
    money: NotRequired[bool]
    only_shown: NotRequired[bool]


class Problem(ProblemSummary):
    variables: list[VariableInfo]
    asked: list[str]
    lists: list[ListInfo]
    parts: list[PartInfo]
    sums: list[SumInfo]
    outputs: list[OutputInfo]
    priced: bool
    drawn: NotRequired[bool]
    currency: str | None
    decimals: NotRequired[int]
    offline_seconds: NotRequired[float]


class Ignored(TypedDict):
    variable: str
    value: Value | Interval
    reason: str


class IgnoredSku(TypedDict):
    sku: str
    reason: str


class Availability(TypedDict):
    unavailable: Listing
    unavailable_skus: list[str]
    ignored: list[Ignored | IgnoredSku]
    warnings: NotRequired[list[str]]


class ValueCounts(TypedDict):
    total: int
    consistent: int
    covered: int
    undecided: int


class NamedValue(TypedDict):
    variable: str
    value: Value
    to: NotRequired[float]


class Ordered(TypedDict):
    covered: int
    lossless: bool
    limited_by: NotRequired[Literal["tied_measures", "max_bfrs", "time"]]


class Clicks(TypedDict):
    sampled: int
    without_worker: float


class AnyOrder(TypedDict):
    needs_worker: bool
    variables: int
    worker_variables: list[str]
    computed: NotRequired[bool]
    links: int
    budget: int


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
    clicks: NotRequired[Clicks]
    bfrs: int
    bfr_limit: int
    nogoods: int
    nogood_budget: int
    private_nogoods: int
    bytes: int
    lossless: bool
    ordered: Ordered
    any_order: AnyOrder
    gives_forms: bool
    variables: int
    values: ValueCounts
    dead_values: list[NamedValue]
    undecided_values: list[NamedValue]
    solutions: SolutionCounts
    demand: DemandCounts | None
    warnings: list[str]


class Option(TypedDict):
    value: Value
    status: Literal["offered", "excluded", "on_request", "over_budget", "unavailable"]
    price: NotRequired[float]
    label: NotRequired[str]


class OutputValue(TypedDict):
    value: NotRequired[float | None]
    min: NotRequired[float]
    max: NotRequired[float]


class BillItem(TypedDict):
    sku: str
    quantity: float
    label: NotRequired[str]


DrawingFormat = Literal["data", "svg"]


class DrawnShape(TypedDict):
    kind: Literal["rect", "line", "polygon", "text", "image"]
    box: NotRequired[list[float]]
    points: NotRequired[list[list[float]]]
    at: NotRequired[list[float]]
    fill: NotRequired[str]
    stroke: NotRequired[str]
    thickness: NotRequired[float]
    dashed: NotRequired[bool]
    opacity: NotRequired[float]
    radius: NotRequired[float]
    text: NotRequired[str]
    size: NotRequired[float]
    align: NotRequired[Literal["left", "right"]]
    angle: NotRequired[float]
    length: NotRequired[float]
    unit: NotRequired[str]
    address: NotRequired[str]


class DrawnCopy(TypedDict):
    name: str
    box: list[float]


class Drawing(TypedDict):
    box: list[float]
    description: NotRequired[str]
    copies: list[DrawnCopy]
    shapes: NotRequired[list[DrawnShape]]
    svg: NotRequired[str]
    cut: NotRequired[bool]


class NextQuestion(TypedDict):
    variable: str
    lengths: NotRequired[list[Interval]]
    lengths_on_request: NotRequired[list[Interval]]
    required: NotRequired[bool]
    options: NotRequired[list[Option]]
    ranges: NotRequired[list[Interval]]
    ranges_on_request: NotRequired[list[Interval]]
    unit: NotRequired[str]
    label: NotRequired[str]
    default: NotRequired[Value]


class Completion(TypedDict):
    prefer: Prefer
    proved: bool


class ConstraintInfo(TypedDict):
    name: str
    message: str | None
    variables: list[str]
    copy: NotRequired[str]


class Cause(TypedDict):
    choices: dict[str, Value]
    constraints: list[ConstraintInfo]
    unavailable: NotRequired[Listing]
    least_price: NotRequired[float]
    exact: NotRequired[bool]
    nearest: NotRequired[list[float]]
    nearest_lengths: NotRequired[list[int]]
    unavailable_skus: NotRequired[list[str]]
    limits: NotRequired[Limits]
    nearest_outputs: NotRequired[dict[str, float]]


class Repair(TypedDict):
    drop: list[str]


class InConflict(TypedDict):
    """Present when a change of stock has broken the choices."""

    detail: NotRequired[str]
    conflict: NotRequired[Cause]
    repairs: NotRequired[list[Repair]]


class Dropped(TypedDict):
    variable: str
    value: Value
    code: Literal["unknown_variable", "unknown_value", "conflict", "unavailable", "over_budget", "over_limit"]
    reason: str
    conflict: NotRequired[Cause]
    repairs: NotRequired[list[Repair]]
    applies: NotRequired[bool]
    nearest: NotRequired[list[float]]


class Line(TypedDict):
    name: str
    value: NotRequired[Value]
    amount: float
    tax: NotRequired[bool]


class IncludedTax(TypedDict):
    name: str
    amount: float


class Part(TypedDict):
    variable: str
    value: Value
    quantity: int
    chosen: bool
    label: NotRequired[str]
    value_label: NotRequired[str]
    group: NotRequired[str]
    unit: NotRequired[str]
    copy: NotRequired[str]
    sku: NotRequired[str]
    price: NotRequired[float]


# `from` is a keyword, so these two cannot be written as classes.
FormPrice = TypedDict(
    "FormPrice",
    {
        "from": float | None,
        "currency": str | None,
        "decimals": NotRequired[int],
        "lines": list[Line],
        "included_taxes": NotRequired[list[IncludedTax]],
        "net": NotRequired[float],
        "exact": NotRequired[bool],
    },
)
FormOption = TypedDict(
    "FormOption",
    {
        "value": Value,
        "status": Literal["offered", "excluded", "on_request", "over_budget", "unavailable"],
        "from": NotRequired[float],
        "total": NotRequired[float],
        "changes": NotRequired[dict[str, Value | None]],
    },
)


class FormQuestion(TypedDict):
    variable: str
    chosen: NotRequired[Value]
    default: NotRequired[Value]
    lengths: NotRequired[list[Interval]]
    lengths_on_request: NotRequired[list[Interval]]
    applies: NotRequired[bool]
    undecided: NotRequired[bool]
    options: NotRequired[list[FormOption]]
    ranges: NotRequired[list[Interval]]
    ranges_on_request: NotRequired[list[Interval]]


class Click(TypedDict, total=False):
    variable: str
    value: Value
    drop: list[str]


class Completed(Completion):
    configuration: dict[str, Value | None]
    wishes: dict[str, Value]
    price: float | None
    net: NotRequired[float]
    currency: str | None
    decimals: NotRequired[int]
    lines: list[Line]
    included_taxes: NotRequired[list[IncludedTax]]
    parts: list[Part]
    skus: list[str]
    outputs: NotRequired[dict[str, OutputValue]]
    bill: NotRequired[list[BillItem]]
    drawing: NotRequired[Drawing]


class Form(InConflict):
    version: str
    routed: Literal["portfolio", "on_demand"]
    price: FormPrice | None
    outputs: NotRequired[dict[str, OutputValue]]
    context: NotRequired[dict[str, Value]]
    tag: str
    dropped: NotRequired[list[Dropped]]
    taken_back: NotRequired[list[str]]
    refused: NotRequired[Dropped]
    completed: NotRequired[Completed]
    missing: NotRequired[list[str]]
    unmet: NotRequired[list[Dropped]]
    questions: list[FormQuestion]
    offline_seconds: NotRequired[float]


class View(InConflict):
    """A session, or with no `id` and `revision` the reply to a stateless call."""

    id: str | None
    problem: str
    version: str
    revision: int | None
    state: Literal["open", "routing", "complete", "conflict"]
    stale: NotRequired[bool]
    bfr: str | None
    matching_bfrs: int
    routed: Literal["portfolio", "on_demand"]
    choices: dict[str, Value]
    implied: dict[str, Value]
    next: NextQuestion | None
    configuration: dict[str, Value | None] | None
    completion: Completion | None
    price: float | None
    options: NotRequired[dict[str, list[Value]]]
    ranges: NotRequired[dict[str, list[Interval]]]
    max_price: NotRequired[float]
    limits: NotRequired[Limits]
    context: NotRequired[dict[str, Value]]
    outputs: NotRequired[dict[str, OutputValue]]
    net: NotRequired[float]
    bill: NotRequired[list[BillItem]]
    drawing: NotRequired[Drawing]
    dropped: NotRequired[list[Dropped]]
    more_dropped: NotRequired[int]
    taken_back: NotRequired[list[str]]
    wishes: NotRequired[dict[str, Value]]
    unmet: NotRequired[list[Dropped]]
    parts: NotRequired[list[Part]]
    skus: NotRequired[list[str]]
    lines: NotRequired[list[Line]]
    included_taxes: NotRequired[list[IncludedTax]]
    currency: NotRequired[str | None]
    decimals: NotRequired[int]


class Why(Cause):
    variable: str
    value: Value | None
    status: Literal["excluded", "implied", "possible"]
    detail: str
    repairs: list[Repair]
