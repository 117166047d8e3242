"""What the owner of a problem can set for a build."""

from dataclasses import dataclass

from surefoot.model.errors import InputError


@dataclass(frozen=True)
class Options:
    """`nogoods` is the budget of learned nogoods, by default linear in the model's size; 0 learns none.

    `max_bfrs` lowers the limit of n×d. `time_limit` is in seconds.
    """

    nogoods: int | None = None
    max_bfrs: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.nogoods is not None and self.nogoods < 0:
            raise InputError("cannot be negative", "nogoods")
        if self.max_bfrs is not None and self.max_bfrs < 1:
            raise InputError("must be at least 1", "max_bfrs")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError("must be more than 0", "time_limit")
