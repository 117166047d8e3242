"""What the owner of a problem can set for a build."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from surefoot.model.errors import InputError

Heuristic = Literal["least-loss", "least-used", "min-dom", "max-dom", "min-deg", "max-deg", "random"]
Consistency = Literal["never", "once", "each"]


def _option(default: Any, help: str) -> Any:
    return field(default=default, metadata={"help": help})


@dataclass(frozen=True)
class Options:
    """Each field is also a flag of the commands and a query parameter of an upload.

    Those from `heuristic` on steer the removal of values, so they matter only where nogoods run out.
    """

    nogoods: int | None = _option(
        None, "The budget of learned nogoods; by default linear in the model's size."
    )
    any_order: int | None = _option(
        None, "The budget of the any-order BFR, in links; by default linear in the model's size."
    )
    max_bfrs: int | None = _option(None, "Lowers the limit of n×d BFRs.")
    time_limit: float | None = _option(None, "Seconds, after which the best valid portfolio so far stands.")
    heuristic: Heuristic = _option("least-loss", "Which value of a dead end to remove.")
    seeded: bool = _option(True, "Protect one solution in each BFR, or back up through removals.")
    arc_consistency: Consistency = _option("each", "Never, once at the start, or after each removal.")
    patience: int | None = _option(None, "Tries without a better BFR, after which probing stops.")
    put_back: bool = _option(True, "Put back removed values that turn out to cause no dead end.")

    @property
    def asks_for_listing(self) -> bool:
        """Whether a budget is given that means nothing where numbers are computed."""
        return self.nogoods is not None or self.any_order is not None

    def __post_init__(self) -> None:
        for name in ("nogoods", "any_order", "patience"):
            if (getattr(self, name) or 0) < 0:
                raise InputError("cannot be negative", name)
        if self.max_bfrs is not None and self.max_bfrs < 1:
            raise InputError("must be at least 1", "max_bfrs")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError("must be more than 0", "time_limit")
        for name, known in (("heuristic", Heuristic), ("arc_consistency", Consistency)):
            if getattr(self, name) not in get_args(known):
                raise InputError(f"must be one of {', '.join(get_args(known))}", name)
