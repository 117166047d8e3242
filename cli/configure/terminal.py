"""Reads the user's lines, and acts on a session, which may be local or on a service."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, cast

import click

from surefoot import client
from surefoot.cli.configure import screens
from surefoot.cli.plain import plain
from surefoot.client.catalogue import Catalogue, Wish, form_if_any, number_in, spell, without
from surefoot.client.facts import facts_in_the_way, sparing_facts
from surefoot.client.nearest import answers, form_around, form_beside, moved
from surefoot.client.types import Form, ListInfo, Value, View
from surefoot.coverage import session as local
from surefoot.model import InputError

_HELP = """\
VALUE or #N        answer the question; an empty line takes the default
"TEXT"             in quotes, a free text is never taken for a command
NAME = VALUE       choose or change any variable; a list takes VALUE, VALUE or none
limit AMOUNT       offer only what keeps the total within it; limit none lifts it
limit NAME <= N    the same for an output, such as a weight; also >= N, and limit NAME none
A = 1; B = 2       several choices in one step, and a limit too
back [NAME]        take back the last choice, or this one
why VALUE          why this answer is excluded; also: why NAME, why NAME = VALUE
options            the values still possible, for every question
form [TEXT]        each question with its alternatives and their least totals
finish, cheapest   complete by defaults, or as cheaply as possible
nearest            complete by defaults, but never move a firm fact
least NAME         complete with the least of an output; likewise most NAME
                   once it is complete, a choice moves the rest as little as it can
upgrade            move to the product's newest version
quit"""
_AMOUNT_WITH_COMMAS = re.compile(r"\d{1,3}(,\d{3})+(\.\d*)?( .*)?")
_OUTPUT_LIMIT = re.compile(r"limit +(?P<name>\S.*?) *(?:(?P<sign><=|>=) *(?P<number>.+)| none)")


def _say(*lines: str) -> None:
    """Standard output is kept for the configuration. Names from a model must not steer the terminal."""
    click.echo(plain("\n".join(lines)), err=True)


def _read(prompt: str) -> str:
    return str(click.prompt(prompt, default="", show_default=False, prompt_suffix=" ", err=True)).strip()


def _is_limit(text: str) -> bool:
    return text.partition(" ")[0] == "limit" and ("=" not in text or bool(_OUTPUT_LIMIT.fullmatch(text)))


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] == '"'


class Terminal:
    """`describe` gives the catalogue of the version in service, and `stateless` its form for any choices."""

    def __init__(
        self,
        session: client.Session | local.Session,
        describe: Callable[[], Catalogue],
        stateless: Callable[..., object],
    ) -> None:
        self._session, self._describe, self._catalogue = session, describe, describe()
        self._stateless = stateless
        self._implied: dict[str, Value] = {}
        self._was_stale = False

    @property
    def _view(self) -> View:
        return cast(View, self._session.view)

    @property
    def _list(self) -> ListInfo | None:
        """The list that is being asked for, in place of its next tick box."""
        question = self._view["next"]
        return (
            self._catalogue.lists.get(self._catalogue[question["variable"]].get("member_of", ""))
            if question
            else None
        )

    def run(self) -> View | None:
        """The completed session, or None if the user quits."""
        _say("Type 'help' for the commands.")
        self._say_dropped()
        shown = None
        while True:
            if self._view != shown:
                self._show(shown := self._view)
            try:
                line = _read(">")
            except click.Abort:
                line = "quit"
            if shown["state"] == "complete" and line in ("", "quit"):
                self._refresh()  # a part may have gone out of stock since
                if self._view["configuration"] == shown["configuration"]:
                    return self._view
                _say("This configuration can no longer be had.")
                continue
            if line == "quit":
                return None
            try:
                self._obey(line)
            except (InputError, client.ServiceError, local.Conflict) as error:
                _say(str(error))
            except local.NoAnswer as error:
                _say(str(error) or "The solver could not settle this in time; nothing has changed.")
            self._refresh()

    def _refresh(self) -> None:
        if isinstance(self._session, client.Session):
            with suppress(client.ServiceError):
                self._session.refresh()

    def _form(self) -> Form | None:
        with suppress(local.NoAnswer):
            return form_if_any(self._session.form)
        return None

    def _form_with(self, choices: dict[str, Value]) -> Form | None:
        with suppress(local.NoAnswer, local.Conflict):
            return form_beside(self._view, choices, self._stateless)
        return None

    def _say_dropped(self) -> None:
        for entry in self._view.get("dropped", ()):
            _say(f"Dropped {entry['variable']} = {spell(entry['value'])}: {entry['reason']}")

    def _show(self, view: View) -> None:
        catalogue, question = self._catalogue, view["next"]
        catalogue.currency = catalogue.currency_in(view)
        if view.get("stale") and not self._was_stale:
            _say("The product has a newer version. Type 'upgrade' to move to it.")
        for name, value in view["implied"].items():
            if self._implied.get(name) != value and catalogue.worth_telling(name, value):
                _say(f"  so {name} = {spell(value)}")
        self._implied, self._was_stale = view["implied"], view.get("stale", False)
        if view["state"] == "conflict":
            ways = [
                ", then ".join(f"'back {name}'" for name in way["drop"]) for way in view.get("repairs", ())
            ]
            _say("", f"The stock has changed: {view.get('detail')}", *(f"  To go on: {way}" for way in ways))
        elif question is None:
            price = "" if view["price"] is None else f"  (price {catalogue.money(view['price'])})"
            unproved = (
                ", not proved the best" if view["completion"] and not view["completion"]["proved"] else ""
            )
            _say(
                "",
                *screens.part_lines(catalogue, view),
                f"Complete{price}{unproved}. Press Enter to accept it.",
            )
        elif found := self._list:
            _say(
                "",
                *screens.output_lines(catalogue, view),
                *screens.list_lines(catalogue, view, found, self._form()),
            )
        else:
            form = None if view["price"] is None else self._form()
            _say(
                "",
                *screens.output_lines(catalogue, view),
                *screens.question_lines(catalogue, view, question, form),
            )

    def _answers(self) -> list[Any]:
        """The question's values, as they are numbered."""
        question, found = self._view["next"], self._list
        if found:
            return list(self._catalogue.items(found))
        if not question or "ranges" in question:
            return []
        return [option["value"] for option in question.get("options", ())]

    def _numbered(self, text: str) -> Any:
        answers = self._answers()
        numbered = {f"#{number}": answer for number, answer in enumerate(answers, 1)}
        return text if text in answers else numbered.get(text, text)

    def _wish(self, text: str) -> tuple[str, Wish]:
        """An answer to the question, else NAME = VALUE."""
        if "=" in text and text not in self._answers():
            name, _, value = text.partition("=")
            name, value = name.strip(), value.strip()
            return name, value[1:-1] if "text" in self._catalogue[name] and _is_quoted(value) else value
        if found := self._list:
            several = "," in text and text not in self._answers()
            return found["name"], [
                self._numbered(item.strip()) for item in text.split(",")
            ] if several else self._numbered(text)
        if question := self._view["next"]:
            return question["variable"], self._numbered(text)
        raise InputError("there is no question; write NAME = VALUE, or type 'help'")

    def _obey(self, line: str) -> None:
        word, _, rest = line.partition(" ")
        session, catalogue, view, rest = self._session, self._catalogue, self._view, rest.strip()
        if line in map(spell, self._answers()):
            self._change([line])
        elif (asked := view["next"]) and "lengths" in asked and _is_quoted(line):
            self._apply({asked["variable"]: line[1:-1]}, {})
        elif word in ("least", "most") and rest in catalogue.outputs:
            session.complete(cast(Any, {word: rest}), wishes={})
        elif line in ("help", "?"):
            _say(_HELP)
        elif line == "options":
            special = any(each.keys() & {"range", "when", "text"} for each in catalogue.variables.values())
            _say(*screens.option_lines(catalogue, view, session.options(), self._form() if special else None))
        elif word == "form" and "=" not in rest:
            around = view["completion"] and form_around(catalogue, view, self._stateless)
            _say(*screens.form_lines(catalogue, view, around or cast(Form, session.form()), rest))
        elif line in ("finish", "cheapest", "nearest"):
            if line == "cheapest" and view["price"] is None:
                _say("This product has no prices, so none is cheapest: taking the defaults.")
            session.complete(cast(Any, "default" if line == "finish" else line), wishes={})
        elif line == "upgrade":
            self._upgrade()
        elif word == "back":
            self._back(rest)
        elif word == "why":
            subject = (rest, None) if rest in catalogue.variables else catalogue.subject(*self._wish(rest))
            _say(session.why(*subject)["detail"])
        elif line:
            pieces = [piece.strip() for piece in line.split(";")]
            self._change(pieces if all("=" in piece or _is_limit(piece) for piece in pieces) else [line])
        elif found := self._list:
            ticked = {m: view["choices"].get(m, catalogue[m].get("default", False)) for m in found["members"]}
            self._apply(ticked, {})
        elif (question := view["next"]) and "default" in question:
            self._apply({question["variable"]: question["default"]}, {})

    def _upgrade(self) -> None:
        self._refresh()
        if isinstance(self._session, client.Session) and self._view.get("stale"):
            self._session.upgrade()
            self._catalogue = self._describe()
            self._say_dropped()
        else:
            _say("This is the newest version.")

    def _back(self, name: str) -> None:
        view = self._view
        filled = [each for each in view["configuration"] or () if each not in view["choices"]]
        filled = [each for each in filled if not self._catalogue[each].get("context")]
        if view["completion"] and filled and not name:  # taking back what was not chosen only reopens
            self._session.take_back(filled[0])
        elif name or view["choices"]:
            last = list(view["choices"])[-1:]
            name = name or self._catalogue[last[0]].get("member_of", last[0])
            self._session.change({}, self._catalogue.names([name]))
        else:
            _say("There is nothing to take back.")

    def _amount(self, text: str) -> float | None:
        if self._view["price"] is None:
            raise InputError("this product has no prices")
        digits = text.replace(",", "") if _AMOUNT_WITH_COMMAS.fullmatch(text) else text
        if (amount := number_in(digits, self._catalogue.currency.code or "")) is None and text != "none":
            raise InputError("write an amount, as in 'limit 1500.50', or 'limit none'")
        return amount

    def _limits(self, limits: dict[str, Any], typed: re.Match[str]) -> dict[str, Any]:
        """The limits on outputs, with one end set, or both lifted."""
        name, ends = typed["name"], {}
        if typed["sign"]:
            if (number := number_in(typed["number"], self._catalogue.output_unit(name))) is None:
                raise InputError("write a number, as in 'limit weight <= 18', or 'limit weight none'")
            ends = limits.get(name, {}) | {"max" if typed["sign"] == "<=" else "min": number}
        return limits | {name: ends}

    def _change(self, pieces: Iterable[str]) -> None:
        wishes, limit = dict[str, Wish](), dict[str, Any]()
        for piece in pieces:
            if found := _OUTPUT_LIMIT.fullmatch(piece):
                limit["limits"] = self._limits(limit.get("limits", self._view.get("limits", {})), found)
            elif _is_limit(piece) and piece not in self._answers():
                limit["max_price"] = self._amount(piece.removeprefix("limit").strip())
            else:
                wishes.update([self._wish(piece)])
        self._apply(self._catalogue.choices(wishes), limit)

    def _apply(self, choices: dict[str, Value], limit: dict[str, Any]) -> None:
        """A product that was finished stays so, and its other answers move as little as they can."""
        before = self._view
        self._choose(choices, limit)
        if before["completion"] and self._view != before:
            self._session.complete("nearest", wishes=answers(self._catalogue, before))
            if changes := moved(self._catalogue, before, self._view):
                _say(f"  so {screens.moves(self._catalogue, changes)}")

    def _choose(self, choices: dict[str, Value], limit: dict[str, Any]) -> None:
        try:
            self._session.change(choices, (), **limit)
        except (client.Conflict, local.Conflict) as conflict:
            _say(str(conflict))
            blamed, earlier = conflict.document["conflict"]["choices"], self._view["choices"]
            for sentence in facts_in_the_way(self._catalogue, blamed, earlier, choices, self._form_with):
                _say(sentence)
            drops = sparing_facts(self._catalogue, (way["drop"] for way in conflict.document["repairs"]))
            repairs = {str(number): drop for number, drop in enumerate(drops, 1)}
            kept = "the rest" if len(choices) > 1 else "it"
            for number, drop in repairs.items():
                _say(f"  {number}: keep {kept}, and take back {', '.join(drop)}")
            if repairs and (number := _read("Repair (Enter for none):")) in repairs:
                self._session.change(without(choices, repairs[number]), repairs[number], **limit)
