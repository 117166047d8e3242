"""What requests may hold. The routes check them against these models."""

import math
from dataclasses import fields
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    StrictFloat,
    StrictInt,
    create_model,
    model_validator,
)

from surefoot.coverage.core.options import Options
from surefoot.coverage.online.state import Edit, NamedLimits
from surefoot.coverage.online.views import DrawingFormat
from surefoot.storage.keys import NAME_PATTERN


def _value(value: object) -> object:
    if not isinstance(value, str | int | float) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError("a value is a string, a number or a boolean")
    return value


_Plain = str | int | float | bool
Value = Annotated[_Plain, PlainValidator(_value, json_schema_input_type=_Plain)]
Limit = Annotated[
    float | None,
    Field(strict=True, allow_inf_nan=False, description="The most that it may cost, in the currency shown."),
]
Interval = Annotated[
    list[StrictInt | Annotated[StrictFloat, Field(allow_inf_nan=False)]], Field(min_length=2, max_length=2)
]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Least(Strict):
    least: str = Field(description="An output's name.")


class Most(Strict):
    most: str = Field(description="An output's name.")


Prefer = Literal["default", "cheapest", "nearest"] | Least | Most


def plain_prefer(prefer: Prefer) -> str | dict[str, str]:
    return prefer if isinstance(prefer, str) else prefer.model_dump()


class Ends(Strict):
    """Both are included."""

    min: float | None = Field(None, strict=True, allow_inf_nan=False)
    max: float | None = Field(None, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _is_object(cls, given: object) -> object:
        if not isinstance(given, dict | Ends):
            raise ValueError("expected 'min', 'max' or both, as in {\"max\": 18}")
        return given


Limits = Annotated[
    dict[str, Ends] | None,
    Field(description="By output. Whatever is offered can be finished within them all.", examples=[{}]),
]


Wishes = Annotated[
    dict[str, Value] | None,
    Field(description="Choices that give way. A completion keeps as many as fit.", examples=[{}]),
]
Dependents = Annotated[
    bool,
    Field(strict=True, description="Take back the answers that hang on these questions and cannot stay."),
]


_WAIT = "False for a reply at once, in which what only a worker could settle is on request."
Wait = Annotated[bool, Field(strict=True, description=_WAIT)]


Drawn = Annotated[
    DrawingFormat | None,
    Field(description="Add the finished product's `drawing`, with its `shapes` as data or with its `svg`."),
]


def _plain_limits(limits: dict[str, Ends] | None) -> NamedLimits:
    return {name: ends.model_dump() for name, ends in (limits or {}).items()}


class ProblemPath(BaseModel):
    name: str = Field(pattern=NAME_PATTERN, json_schema_extra={"example": "camper"})


class IdPath(BaseModel):
    id: str = Field(pattern=r"^[A-Za-z0-9_-]{1,100}$")


class ChoicePath(IdPath):
    variable: str = Field(json_schema_extra={"example": "engine"})


class HoldQuery(BaseModel):
    hold: bool = Field(False, description="Keep the version out of service, until it is published.")


class VersionQuery(BaseModel):
    version: Literal["held"] | None = Field(None, description="The held version, for admins.")


class FileQuery(HoldQuery, Strict):
    format: str | None = Field(None, description="The file's format, if it should not be detected.")
    ask: str | None = Field(None, description="Names with commas: asked in this order, and the rest hidden.")
    product: str | None = Field(None, max_length=500, description="Which one, if the file holds several.")
    filename: str = Field("", max_length=200, description="What error messages call the file.")


_hints = get_type_hints(Options)
_options: dict[str, Any] = {
    option.name: (_hints[option.name], Field(option.default, description=option.metadata.get("help")))
    for option in fields(Options)
}
UploadQuery = create_model("UploadQuery", __base__=FileQuery, **_options)


class BuildsQuery(Strict):
    problem: str | None = Field(None, pattern=NAME_PATTERN)
    limit: int = Field(
        50,
        ge=1,
        le=1000,
        description="How many; as many of the oldest builds that have not ended come on top.",
    )


class WhyQuery(Strict):
    variable: str = Field(json_schema_extra={"example": "season"})
    value: str | None = Field(None, description="As text. By default, the chosen or implied value.")


class Opening(Strict):
    choices: dict[str, Value] = Field({}, examples=[{"air_conditioning": True}])
    max_price: Limit = None
    limits: Limits = None
    wishes: Wishes = None
    context: dict[str, Value] = Field(
        default_factory=dict,
        description="What the shop sets, such as the market, and the `date`, which is today unless given.",
        examples=[{}],
    )
    lenient: bool = Field(
        False, strict=True, description="Drop the choices that cannot be kept, and list them."
    )
    wait: Wait = True

    def edit(self) -> Edit:
        return Edit.opening(self.choices, self.max_price, _plain_limits(self.limits), self.wishes)


_SINCE = (
    "An earlier form's `tag`. If it still holds, only the questions that differ from that form's are sent."
)


class Click(Strict):
    """Made on top of the choices. With no `value`, it takes the answer back, and `{}` changes nothing."""

    variable: str | None = None
    value: Value | None = None
    drop: list[str] = Field([], description="Choices to take back in the same step, as a repair lists them.")

    def edit(self) -> Edit:
        return Edit.click(self.variable, self.value, self.drop)


class FormRequest(Opening):
    click: Click | None = Field(None, description="Dependent answers give way to it, and to each option.")
    complete: Prefer | None = Field(None, description="Also finish the configuration, as `completed`.")
    drawing: Drawn = None
    since: str | None = Field(None, description=_SINCE)


class FormQuery(Strict):
    wait: bool = Field(True, description=_WAIT)
    since: str | None = Field(None, description=_SINCE)


class DrawingQuery(Strict):
    format: DrawingFormat = Field("svg", description="`data` gives its `shapes` in place of its `svg`.")


class Changes(Strict):
    """`max_price`, `limits` and `wishes` stay if left out, are replaced if given, and are lifted by null."""

    choices: dict[str, Value] = Field({}, examples=[{"engine": "electric"}])
    drop: list[str] = Field([], description="Choices to take back first.")
    max_price: Limit = None
    limits: Limits = None
    wishes: Wishes = None
    dependents: Dependents = False
    wait: Wait = True

    def edit(self) -> Edit:
        given = self.model_fields_set
        limits = _plain_limits(self.limits) if "limits" in given else None
        wishes = self.wishes or {} if "wishes" in given else None
        return Edit(self.choices, self.drop, "max_price" in given, self.max_price, limits, wishes)


class Choice(Strict):
    variable: str = Field(examples=["engine"])
    value: Value = Field(examples=["electric"])
    drop: list[str] = Field([], description="Choices to take back in the same step, as a repair lists them.")
    dependents: Dependents = False
    wait: Wait = True


class Finish(Strict):
    prefer: Prefer = "default"
    wait: Wait = True
    wishes: Wishes = None


class Stateless(Opening):
    complete: Prefer | None = Field(None, description="Also finish the configuration.")
    drawing: Drawn = None
    options: bool = Field(
        False, strict=True, description="Also list the values still possible for every asked variable."
    )
