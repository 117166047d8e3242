"""`surefoot configure`: a session in the terminal."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from surefoot import client
from surefoot.cli.flags import url_flag
from surefoot.coverage import session as local
from surefoot.coverage.online.dialogue import NoAnswer
from surefoot.coverage.online.views import variable_view
from surefoot.model import InputError, parse_problem
from surefoot.model.problem import Names
from surefoot.model.readers import read_bytes
from surefoot.model.variables import Value, Variable, spell
from surefoot.storage import load_portfolio
from surefoot.storage.formats.records import is_record

_HELP = """\
VALUE or #N        answer the question; an empty line takes the default
NAME = VALUE       choose or change any variable
back [NAME]        take back the last choice, or this one
why VALUE          why this answer is excluded; also: why NAME, why NAME = VALUE
options            the values still possible, for every question
finish, cheapest   complete by defaults, or as cheaply as possible
quit"""


def _say(text: str) -> None:
    """Standard output is kept for the configuration. Names from a model must not steer the terminal."""
    click.echo("".join(c if c.isprintable() or c == "\n" else "?" for c in text), err=True)


def _read(prompt: str) -> str:
    return str(click.prompt(prompt, default="", show_default=False, prompt_suffix=" ", err=True)).strip()


class _Terminal:
    def __init__(
        self, session: client.Session | local.Session, variables: Iterable[Mapping[str, Any]]
    ) -> None:
        self._session = session
        self._names = Names(Variable(entry["name"], tuple(entry["values"])) for entry in variables)
        self._implied: dict[str, Value] = {}

    def run(self) -> dict[str, Any] | None:
        """The completed session, or None if the user quits."""
        _say("Type 'help' for the commands.")
        shown = None
        while True:
            view = self._session.view
            if view != shown:
                self._show(shown := view)
            try:
                line = _read(">")
            except click.Abort:
                line = "quit"
            if view["state"] == "complete" and line in ("", "quit"):
                return dict(view)
            if line == "quit":
                return None
            try:
                self._obey(line, view["next"])
            except (InputError, client.ServiceError) as error:
                _say(str(error))
            except NoAnswer:
                _say("The solver could not settle this in time; nothing has changed.")

    def _show(self, view: Any) -> None:
        for name, value in view["implied"].items():
            if name not in self._implied or self._implied[name] != value:
                _say(f"  so {name} = {spell(value)}")
        self._implied, question = view["implied"], view["next"]
        price = "" if view["price"] is None else f"  (price {view['price']:,})"
        if question is None:
            unproved = view["completion"] and not view["completion"]["proved"]
            _say(f"\nComplete{price}{', not proved the best' if unproved else ''}. Press Enter to accept it.")
            return
        _say(f"\n{question['variable']}{': ' + question['label'] if 'label' in question else ''}{price}")
        for number, option in enumerate(question["options"], 1):
            notes = [
                option.get("label", ""),
                f"{option['price']:+,}" if option.get("price") else "",
                "(default)" if repr(question.get("default")) == repr(option["value"]) else "",
                "" if option["status"] == "offered" else f"[{option['status'].replace('_', ' ')}]",
            ]
            _say(f"  #{number} {spell(option['value'])}  {'  '.join(filter(None, notes))}".rstrip())

    def _variable(self, name: str) -> Variable:
        return self._names.variables[self._names.index(name.strip())]

    def _choice(self, text: str, question: Any) -> tuple[str, Any]:
        """A value of the question, else NAME = VALUE."""
        variable = self._variable(question["variable"]) if question else None
        if variable is None or text not in map(spell, variable.values):
            if "=" in text:
                name, _, text = text.partition("=")
                variable, text = self._variable(name), text.strip()
            elif variable is None:
                raise InputError("there is no question; write NAME = VALUE, or press Enter")
            elif text[:1] == "#" and text[1:].isdecimal() and 0 < int(text[1:]) <= len(variable.values):
                return variable.name, variable.values[int(text[1:]) - 1]
        return variable.name, variable.values[variable.position_of_text(text)]

    def _obey(self, line: str, question: Any) -> None:
        word, _, rest = line.partition(" ")
        session, rest = self._session, rest.strip()
        if question and line in (spell(option["value"]) for option in question["options"]):
            self._choose(*self._choice(line, question))
        elif line in ("help", "?"):
            _say(_HELP)
        elif line == "options":
            _say(
                "\n".join(
                    f"  {name}: {', '.join(map(spell, left))}" for name, left in session.options().items()
                )
            )
        elif line in ("finish", "cheapest"):
            session.complete("cheapest" if line == "cheapest" else "default")
        elif word == "back":
            view: Mapping[str, Any] = session.view
            filled = [name for name in view["configuration"] or () if name not in view["choices"]]
            if view["completion"] and filled and not rest:  # taking back what was not chosen only reopens
                session.take_back(filled[0])
            elif rest or view["choices"]:
                session.take_back(rest or list(view["choices"])[-1])
            else:
                _say("There is nothing to take back.")
        elif word == "why":
            reason = (
                session.why(rest)
                if rest in self._names.indices
                else session.why(*self._choice(rest, question))
            )
            _say(reason["detail"])
        elif line:
            self._choose(*self._choice(line, question))
        elif "default" in question:
            self._choose(question["variable"], question["default"])

    def _choose(self, name: str, value: Any) -> None:
        try:
            self._session.choose(name, value)
        except (client.Conflict, local.Conflict) as conflict:
            _say(str(conflict))
            repairs = {
                str(number): repair["drop"] for number, repair in enumerate(conflict.document["repairs"], 1)
            }
            for number, drop in repairs.items():
                _say(f"  {number}: keep it, and take back {', '.join(drop)}")
            if repairs and (number := _read("Repair (Enter for none):")) in repairs:
                self._session.choose(name, value, repairs[number])


def _from_file(path: str) -> _Terminal:
    from surefoot.coverage.build import Unsatisfiable, build_portfolio

    content = read_bytes(path)
    try:
        portfolio = (
            load_portfolio(path)
            if is_record(content)
            else build_portfolio(parse_problem(content, source=path))
        )
    except Unsatisfiable as error:
        raise click.ClickException(f"{path}: {error}") from None
    return _Terminal(
        local.Configurator(portfolio).open(), list(map(variable_view, portfolio.problem.variables))
    )


@click.command()
@click.argument("name_or_file")
@url_flag
def configure(name_or_file: str, url: str) -> None:
    """Configure a product in the terminal, and print the result as JSON.

    Takes a portfolio file, a problem file to build first, or the name of a problem on a service.
    Exits with 1 if you quit before the end.
    """
    try:
        if Path(name_or_file).is_file() or "/" in name_or_file:
            view = _from_file(name_or_file).run()
        else:
            with client.Client(url) as service:
                view = _Terminal(service.open(name_or_file), service.problem(name_or_file)["variables"]).run()
    except client.ServiceError as error:
        raise click.ClickException(f"{name_or_file} is not a file, and {error}") from None
    if view is None:
        raise SystemExit(1)
    click.echo(json.dumps({"configuration": view["configuration"], "price": view["price"]}, indent=2))
