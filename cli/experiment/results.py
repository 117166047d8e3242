"""The rows of all trials, and their averages."""

import csv
import statistics
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from surefoot.cli.experiment.plan import Point
from surefoot.cli.experiment.studies import Row

_COLUMNS = (
    *("study", "set", "tightness", "instance", "variant", "step", "solutions", "kept", "share"),
    *("backtracks", "checks", "seconds", "bfrs", "nogoods", "bytes", "bfrs_to_cover", "bfrs_to_90"),
)


class Results:
    def __init__(self, rows: list[Row]) -> None:
        self._rows = [
            row | {"share": row["kept"] / row["solutions"]} if "kept" in row else row for row in rows
        ]
        self._groups: dict[tuple[str, Point], list[Row]] = defaultdict(list)
        for row in self._rows:
            self._groups[row["study"], (row["set"], row["tightness"])].append(row)

    def write_csv(self, path: Path) -> None:
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, _COLUMNS)
            writer.writeheader()
            writer.writerows(row | {"tightness": row["tightness"] / 100} for row in self._rows)

    def points(self, study: str) -> list[Point]:
        return [point for name, point in self._groups if name == study]

    def instances(self, study: str) -> int:
        return len({row["instance"] for row in self._rows if row["study"] == study})

    def steps(self, study: str) -> list[int]:
        return sorted({row["step"] for row in self._rows if row["study"] == study})

    def column(self, study: str, point: Point, variant: str, name: str, step: int | None = None) -> list[Any]:
        """A figure of each instance."""
        rows = self._groups[study, point]
        return [row[name] for row in rows if row["variant"] == variant and row.get("step") == step]

    def means(self, study: str, point: Point) -> Callable[..., float]:
        """A function of variant, column and step."""
        return lambda *which: statistics.fmean(self.column(study, point, *which))
