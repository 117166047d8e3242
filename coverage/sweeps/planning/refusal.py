"""How planning says that the sweeps cannot take a model. The seeds then serve it."""


class TooHard(Exception):
    """No plan is quick enough. `title` names the rule or price line, where that is known."""

    def __init__(self, cause: str, title: str = "") -> None:
        super().__init__(cause)
        self.cause, self.title = cause, title
