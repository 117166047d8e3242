"""A judge that needs only `fits`, `least` and `outlook`, and works all else out from those three."""

from surefoot.coverage.core.layout import Pins
from surefoot.coverage.judging import completion, reasons
from surefoot.coverage.judging import repairs as repairing
from surefoot.coverage.judging import wishes as wishing
from surefoot.coverage.judging.bounds import Bounds
from surefoot.coverage.judging.judge import Judge
from surefoot.coverage.judging.verdicts import Completion, Granted, Reason, Repairs, Wished


class GeneralJudge(Judge):
    """A subclass overrides a method where it knows a quicker way."""

    def repairs(self, others: Pins, keep: Pins, bounds: Bounds) -> Repairs:
        return repairing.repairs(self, others, keep, bounds)

    def refusal(self, kept: Pins, new: Pins, bounds: Bounds) -> Reason:
        return reasons.refusal(self, kept, new, bounds)

    def why(self, others: Pins, level: int, position: int, bounds: Bounds) -> Reason:
        return reasons.why(self, others, level, position, bounds)

    def completion(self, choices: Pins, bounds: Bounds, prefer: str) -> Completion:
        if prefer == "cheapest":
            bounds = bounds.with_limit(self.least(choices, bounds))
        return Completion(completion.by_defaults(self, choices, bounds), prefer, proved=True)

    def grant(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Granted:
        return wishing.by_search(self, choices, wishes, bounds)

    def wished(self, choices: Pins, wishes: Pins, bounds: Bounds) -> Wished:
        return wishing.with_all_kept(self, choices, wishes, bounds)
