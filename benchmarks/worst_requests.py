"""The dearest requests that a public key may make, in this process, in ordinary forms of their model.

    python benchmarks/worst_requests.py PORTFOLIO ... [--only WORD]

Each kind is tried on new random requests, under a visitor's budget. A figure is the processor time of the
dearest over the mean of forms after random clicks. Both include `REQUEST_SECONDS`, for the server's share.
A worker's time counts too. `service_fairness.py` measures some of the same over HTTP.
"""

import argparse
import json
import random
import statistics
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from surefoot.coverage.advising.advisor import Advisor
from surefoot.coverage.judging.effort import Effort, within
from surefoot.coverage.judging.verdicts import NoAnswer, Refused
from surefoot.coverage.online.dialogue import Dialogue
from surefoot.coverage.online.engine import Engine
from surefoot.coverage.online.quotes import reopen
from surefoot.coverage.online.state import Edit
from surefoot.coverage.online.views import after_click, conflict_view, dropped_view, form_text
from surefoot.model import InputError
from surefoot.storage.formats.portfolio import decode_portfolio

REQUEST_SECONDS = 0.0003


class Visitor:
    def __init__(self, portfolio, seed=0):
        self.problem, self.rng, advisor = portfolio.problem, random.Random(seed), Advisor(portfolio)
        self.dialogue = Dialogue(Engine(portfolio), cache(advisor.answer))
        self.asked = [self.problem.variables[index] for index in self.problem.asked]

    def form(self, choices=None, lenient=True, click=None, complete=None, **more):
        """As the route does it."""
        dialogue, edit, members = self.dialogue, Edit.opening(choices or {}, **more), {}
        with within(Effort(dialogue.engine.budget(trusted=False))) as self.effort:
            try:
                if lenient:
                    state, dropped = reopen(dialogue, edit, routed=False)
                    members["dropped"] = dropped_view(dialogue.portfolio, dropped)
                else:
                    state = dialogue.open(dialogue.read(edit), routed=False)
                if click is not None:
                    state, clicked = after_click(dialogue, state, Edit.click(**click))
                    members |= clicked
                return form_text(dialogue, state, members, complete=complete, clicks=click is not None)
            except Refused as refusal:
                return json.dumps(conflict_view(dialogue.portfolio, dialogue.explained(refusal.reason)))

    def timed(self, **request):
        began, reply = time.process_time(), "{}"
        with suppress(NoAnswer, InputError):
            reply = self.form(**request)
        return time.process_time() - began + REQUEST_SECONDS, json.loads(reply)

    def shop(self, clicks):
        """Yields the time of each form, and the choices so far."""
        choices = {}
        for _ in range(clicks):
            seconds, form = self.timed(choices=choices)
            yield seconds, choices
            offers = [
                (each["variable"], self.offers(each)) for each in form["questions"] if "chosen" not in each
            ]
            if offers := [(name, values) for name, values in offers if values]:
                name, values = self.rng.choice(offers)
                choices = choices | {name: self.rng.choice(values)}

    def offers(self, question):
        if "options" in question:
            return [each["value"] for each in question["options"] if each["status"] == "offered"]
        ranges = question.get("ranges", ())
        return [self.rng.randint(low, high) if isinstance(low, int) else low for low, high in ranges]

    def at_random(self):
        plain = (each for each in self.asked if not each.text)
        return {each.name: each.values[self.rng.randrange(each.real_values)] for each in plain}

    def kinds(self):
        """By name, a request of each kind."""
        rng, (*_, (_, choices)) = self.rng, self.shop(6)
        choices |= (
            {}
            if not (required := [each.name for each in self.asked if each.required])
            else {name: value for name, value in self.at_random().items() if name in required}
        )
        first = self.timed(choices=choices, complete="default")[1]
        done = first.get("completed", {})
        least = self.timed()[1]["price"]
        tight = {"max_price": round(least["from"] * rng.uniform(1.05, 1.6), 2)} if least else {}
        page = {"choices": choices, "wishes": done.get("wishes", {}), "click": {}, "complete": "cheapest"}
        name, value = rng.choice(list(self.at_random().items()))
        kinds = {
            "misspelt names": {"choices": {f"{name[:20]}{number}": 1 for number in range(500)}},
            "all at random, lenient": {"choices": self.at_random()},
            "all at random, strict": {"choices": self.at_random(), "lenient": False},
            "all at random, price limit": {"choices": self.at_random(), **tight},
            "default completion": {"choices": choices, "complete": "default", "max_price": None},
            "cheapest completion": {"complete": "cheapest"},
            "a page's click": page | {"click": {"variable": name, "value": value}},
            "a page's click, price limit": page | {"max_price": done.get("price")},
            "random wishes": page | {"choices": {}, "wishes": self.at_random()},
            "random wishes, price limit": page | {"choices": {}, "wishes": self.at_random(), **tight},
            "click on all at random": page | {"choices": self.at_random()},
        }
        outputs = {each.name for each in self.problem.outputs if not each.only_shown}
        values = {
            k: own["value"] for k, own in done.get("outputs", {}).items() if k in outputs and own["value"]
        }
        if values:
            some = rng.sample(sorted(values), rng.randint(1, min(len(values), 3)))
            limits = {k: {rng.choice(("min", "max")): values[k] * rng.uniform(0.8, 1.2)} for k in some}
            aim = {rng.choice(("least", "most")): rng.choice(sorted(values))}
            kinds["new limits"] = {"limits": limits, **tight}
            kinds["least or most"] = {"complete": aim, **tight}
            kinds["everything"] = {"choices": self.at_random(), "wishes": self.at_random(), "click": {}}
            kinds["everything"] |= {"limits": limits, "complete": aim, **tight}
        return kinds


def main(options):
    for path in options.portfolios:
        visitor, worst = Visitor(decode_portfolio(path.read_bytes())), {}
        list(visitor.shop(3))
        ordinary = statistics.mean(seconds for _ in range(3) for seconds, _ in list(visitor.shop(7))[1:])
        for _ in range(options.tries):
            for kind, request in visitor.kinds().items():
                if options.only in kind:
                    seconds, reply = visitor.timed(**request)
                    found = seconds, visitor.effort.spent, "" if reply else ", refused"
                    worst[kind] = max(worst.get(kind, found), found)
        print(f"{path.stem}: a form takes {1000 * ordinary:.1f} ms", flush=True)
        for kind, (seconds, steps, end) in worst.items():
            print(
                f"  {kind:30}{seconds / ordinary:6.0f} forms {1000 * seconds:6.0f} ms {steps:>11,} steps{end}"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("portfolios", nargs="+", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("--tries", type=int, default=3)
    main(parser.parse_args())
