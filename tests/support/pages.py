"""A shopper who clicks at random on a page, which sends one request a click."""


class Page:
    """`send` takes a form's request and returns the form. `limits` go with every request."""

    def __init__(self, problem, send, rng, **limits):
        self._problem, self._send, self._rng, self._limits = problem, send, rng, limits
        self.form = self.ask({"click": {}})

    def ask(self, request):
        self.request = {"complete": "nearest", "wait": False, **self._limits, **request}
        return self._send(self.request)

    def shown(self):
        """The questions that apply in the finished product."""
        configuration = self.form["completed"]["configuration"]
        return [it for it in self.form["questions"] if configuration[it["variable"]] is not None]

    def some_offer(self):
        """A variable, and one of its offered options or of the numbers that its range offers."""
        while True:
            question = self._rng.choice(self.shown())
            options = [it for it in question.get("options", ()) if it["status"] == "offered"]
            if options:
                return question["variable"], self._rng.choice(options)
            if question.get("ranges"):
                variable = self._problem.variables[self._problem.names.index(question["variable"])]
                first, last = map(variable.find, self._rng.choice(question["ranges"]))
                position = self._rng.choice((first, last, *[self._rng.randint(first, last)] * 4))
                return variable.name, {"value": variable.values[position]}

    def click(self, variable, value):
        choices = {it["variable"]: it["chosen"] for it in self.form["questions"] if "chosen" in it}
        click = {"variable": variable, "value": value}
        self.form = self.ask({"choices": choices, "wishes": self.form["completed"]["wishes"], "click": click})
        return self.form
