"""A problem's fixed text, for the terminal and for agents: what a wish means, and what is worth telling."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from surefoot.client.errors import ServiceError
from surefoot.client.types import Form, FormQuestion, ListInfo, Problem, Value, VariableInfo, View

Wish = Value | list[Value] | None

_PLACES = {  # ISO 4217; all others have two
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
    3: "BHD IQD JOD KWD LYD OMR TND",
    4: "CLF UYW",
}
_TRUTH = dict.fromkeys(("true", "yes", "y", "on"), True) | dict.fromkeys(("false", "no", "n", "off"), False)
_NUMBER = re.compile(r"[-+]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})")


def spell(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def number_in(text: str, unit: str = "") -> int | float | None:
    """The number that a text shows, with or without its unit."""
    digits = text.strip().casefold().removesuffix(unit.casefold()).strip()
    if not _NUMBER.fullmatch(digits):
        return None
    return int(number) if (number := Decimal(digits)) == int(number) else float(number)


class Currency(NamedTuple):
    """`decimals` are those that the service states, if the model has others than the currency's own."""

    code: str | None
    decimals: int | None = None

    @classmethod
    def of(cls, reply: Mapping[str, Any]) -> "Currency":
        return cls(reply["currency"], reply.get("decimals"))

    def money(self, amount: float, sign: str = "-") -> str:
        """With these decimals, or with more if the amount has more."""
        exact = Decimal(str(amount))
        usual = next((places for places, codes in _PLACES.items() if self.code in codes.split()), 2)
        needed = -int(exact.normalize().as_tuple().exponent)
        places = max(usual if self.decimals is None else self.decimals, needed)
        return f"{exact:{sign},.{places}f} {self.code or ''}".rstrip()


def _with_status(question: FormQuestion, *statuses: str) -> list[Value]:
    return [option["value"] for option in question.get("options", ()) if option["status"] in statuses]


def offered(question: FormQuestion) -> list[Value]:
    return _with_status(question, "offered")


def on_request(question: FormQuestion) -> list[Value]:
    return _with_status(question, "on_request")


def hoped_for(question: FormQuestion) -> list[Value]:
    """The values that are offered, or may yet turn out to be."""
    return _with_status(question, "offered", "on_request")


def _meant(variable: VariableInfo, wish: Wish) -> Value:
    """The one value that the wish can mean, by the strictest reading that fits any. Else the wish itself."""
    text, values, unit = spell(wish), variable.get("values", []), variable.get("unit", "")
    folded, number, labels = text.strip().casefold(), number_in(text, unit), variable.get("labels", {})
    if "text" in variable:
        return text
    if "range" in variable:
        return text if number is None else number
    truth = _TRUTH.get(folded)
    readings: tuple[Callable[[Value], bool], ...] = (
        lambda value: type(value) is type(wish) and value == wish,
        lambda value: spell(value) == text,
        lambda value: spell(value).casefold() == folded,
        lambda value: labels.get(spell(value), spell(value)).casefold() == folded,
        lambda value: number is not None and number_in(spell(value), unit) == number,
        lambda value: truth is not None and _TRUTH.get(spell(value).casefold()) is truth,
        lambda value: truth is not None and values in ([0, 1], [1, 0]) and value == truth,
    )
    found = next(filter(None, (list(filter(fits, values)) for fits in readings)), [])
    return found[0] if len(found) == 1 else text if wish is None or isinstance(wish, list) else wish


class Catalogue:
    """A name that it lacks is passed on as it is, for the service to accept or refuse."""

    def __init__(self, problem: Problem) -> None:
        self.currency = Currency.of(problem)
        self.variables = {variable["name"]: variable for variable in problem["variables"]}
        self.asked = set(problem.get("asked", ()))
        self.lists = {found["name"]: found for found in problem["lists"]}
        self.outputs = {output["name"]: output for output in problem.get("outputs", ())}
        self._parents = {variable.get("parent") for variable in problem["variables"]}
        self._picks = {variable.get("asked_by") for variable in problem["variables"]}

    @classmethod
    def of_older(cls, problem: Problem, form: Form) -> "Catalogue":
        """For a session on another version than the one described. Its form has its own values."""
        catalogue = cls(problem)
        catalogue.currency = Currency.of(form["price"]) if form["price"] else Currency(None)
        catalogue.asked = {question["variable"] for question in form["questions"]}
        for question in form["questions"]:
            variable = catalogue.variables.setdefault(question["variable"], {"name": question["variable"]})
            variable.pop("prices", None)
            if "options" in question and "ranges" not in question:
                variable.pop("range", None)
                variable["values"] = [option["value"] for option in question["options"]]
        return catalogue

    def __getitem__(self, name: str) -> VariableInfo:
        return self.variables.get(name) or {"name": name}

    def money(self, amount: float, sign: str = "-") -> str:
        return self.currency.money(amount, sign)

    def currency_in(self, reply: View | Form) -> Currency:
        """The one that is shown, which a context may change."""
        priced = reply["price"] if isinstance(reply["price"], dict) else reply
        return Currency.of(priced) if "currency" in priced else self.currency

    def value(self, name: str, wish: Wish) -> Value:
        return _meant(self[name], wish)

    def items(self, found: ListInfo) -> dict[str, str]:
        """Each value of a list, and its tick box."""
        return {member[len(found["name"]) + 1 : -1]: member for member in found["members"]}

    def tick_box(self, found: ListInfo, wish: Value) -> str:
        items = self.items(found)
        labels = {item: self[member].get("label", item) for item, member in items.items()}
        item = spell(_meant({"name": found["name"], "values": list(items), "labels": labels}, wish))
        return items.get(item, f"{found['name']}[{item}]")

    def _ticked(self, found: ListInfo, wish: Wish) -> dict[str, Value]:
        if isinstance(wish, str) and self.tick_box(found, wish) not in found["members"]:
            text, wish = (
                wish,
                [] if wish.strip().casefold() in ("", "none") else list(map(str.strip, wish.split(","))),
            )
            with suppress(ValueError):  # some agents' hosts send a list as its JSON text
                wish = json.loads(text) if text.startswith("[") else wish
        wanted = wish if isinstance(wish, list) else [] if wish is None else [wish]
        ticked = [self.tick_box(found, item) for item in wanted]
        return {member: member in ticked for member in (*found["members"], *ticked)}

    def choices(self, wishes: Mapping[str, Wish]) -> dict[str, Value]:
        """A wish for a list ticks just its values."""
        choices: dict[str, Value] = {}
        for name, wish in wishes.items():
            found = self.lists.get(name)
            choices |= self._ticked(found, wish) if found else {name: self.value(name, wish)}
        return choices

    def subject(self, name: str, wish: Wish) -> tuple[str, Value | None]:
        """The variable and the value that a question about a wish is about."""
        if name in self.lists and isinstance(wish, str | int | float):
            return self.tick_box(self.lists[name], wish), True
        return name, None if wish is None else self.value(name, wish)

    def names(self, names: Iterable[str]) -> list[str]:
        """With each list as its tick boxes."""
        return [
            each for name in names for each in (self.lists[name]["members"] if name in self.lists else [name])
        ]

    def in_tree(self, name: str) -> bool:
        return name in self._parents or "parent" in self[name]

    def worth_telling(self, name: str, value: Value) -> bool:
        """Of an implied value. In a feature model, one answer implies dozens that say nothing new."""
        if not self.in_tree(name):
            return True
        if name in self._picks and isinstance(value, str):
            return self[value].get("asked_by") == name
        return value is not False and name not in self._parents and "asked_by" not in self[name]

    def output_unit(self, name: str) -> str:
        return self.outputs[name].get("unit", "") if name in self.outputs else ""

    def readings(self, reply: View | Form) -> dict[str, str]:
        """Each output with its unit, as a number once it is settled and as bounds until then."""
        numbers = {}
        for name, known in reply.get("outputs", {}).items():
            output = self.outputs.get(name) or {"name": name}
            currency = self.currency_in(reply)
            currency = currency._replace(decimals=output.get("decimals", currency.decimals))
            shown = currency.money if output.get("money") else str
            if (value := known.get("value")) is not None:
                numbers[name] = shown(value)
            elif "min" in known:
                numbers[name] = f"{shown(known['min'])} to {shown(known['max'])}"
        return {name: f"{number} {self.output_unit(name)}".rstrip() for name, number in numbers.items()}

    def group(self, name: str) -> str | None:
        """Its own, or in a feature model the branch below the root that it is on."""
        branch = name
        while "parent" in self[self[branch].get("parent", "")]:
            branch = self[branch]["parent"]
        return self[name].get("group") or (None if branch == name else self[branch].get("label", branch))

    def _mentions(self, question: FormQuestion, text: str) -> bool:
        variable = self[question["variable"]]
        values = () if "ranges" in question else (option["value"] for option in question.get("options", ()))
        words = variable["name"], variable.get("label", ""), variable.get("group", ""), *values
        return any(
            text.casefold() in spell(word).casefold()
            for word in (*words, *variable.get("labels", {}).values())
        )

    def questions(self, form: Form, search: str = "") -> list[FormQuestion]:
        """Those with a text in their words. With no text, those that are of use now.

        In a feature model these are the chosen ones, and the real questions right below a feature that is in.
        """
        by_name = {question["variable"]: question for question in form["questions"]}
        if search:
            found = {name: question for name, question in by_name.items() if self._mentions(question, search)}
            return [
                q for name, q in found.items() if "chosen" in q or self[name].get("asked_by") not in found
            ]

        def of_use(name: str, question: FormQuestion) -> bool:
            if "chosen" in question or not self.in_tree(name):
                return question.get("applies", True)
            above = by_name.get(self[name].get("parent", ""))
            is_in = above is None or above.get("chosen") is True or hoped_for(above) == [True]
            left = hoped_for(question)
            real = len(left) != 1 or self.worth_telling(name, left[0])
            return is_in and real and self[name].get("asked_by") not in by_name

        return [question for name, question in by_name.items() if of_use(name, question)]


def without(choices: Mapping[str, Value], drop: Collection[str]) -> dict[str, Value]:
    """Applies a repair to the new choices. When several come at once, it may drop any of them."""
    return {name: value for name, value in choices.items() if len(choices) == 1 or name not in drop}


def form_if_any(fetch: Callable[[], Any]) -> Form | None:
    """A step needs no form, so it goes on without one that would take a missing worker."""
    with suppress(ServiceError):
        form: Form = fetch()
        return form
    return None
