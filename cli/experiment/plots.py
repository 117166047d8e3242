"""The results as pictures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surefoot.cli.experiment.plan import DENSITY, Point
from surefoot.cli.experiment.results import Results
from surefoot.cli.experiment.studies import ONLINE, PUBLISHED
from surefoot.cli.experiment.tables import PUBLISHED_BACKTRACKS, title_of

_GROWTHS = {
    "random seeds": "random seeds, max-deg",
    "diverse seeds": "diverse seeds, max-deg",
    "max-deg": "unreached seeds, max-deg",
    "least-loss": "unreached seeds, least-loss",
    "default": "and put-back and probing (default)",
}


@contextmanager
def _picture(path: Path, titles: Sequence[str], x: str, *ys: str) -> Iterator[list[list[Axes]]]:
    """A column of panels for each title, with a row for each label of the y axis."""
    figure = Figure(figsize=(5 * len(titles), 0.4 + 3.2 * len(ys)), layout="constrained")
    columns: list[list[Axes]] = figure.subplots(len(ys), len(titles), squeeze=False).T.tolist()
    yield columns
    for title, column in zip(titles, columns, strict=True):
        column[0].set_title(title)
        column[-1].set_xlabel(x)
        for axes, y in zip(column, ys, strict=True):
            axes.set_ylabel(y)
            axes.grid(alpha=0.3)
            axes.spines[["top", "right"]].set_visible(False)
            for line, marker in zip(axes.get_lines(), cycle("os^vDx"), strict=False):
                line.set(marker=marker, markersize=4)
    columns[-1][0].legend(fontsize="small")
    figure.savefig(path, dpi=90)


def _by_tightness(
    path: Path,
    points: list[Point],
    lines: Mapping[str, Callable[[Point], float]],
    y: str,
    scale: str = "linear",
) -> None:
    with _picture(path, list(DENSITY), "tightness", y) as columns:
        for name, (axes,) in zip(DENSITY, columns, strict=True):
            own = [point for point in points if point[0] == name]
            for label, figure_at in lines.items():
                axes.plot([tightness / 100 for _, tightness in own], list(map(figure_at, own)), label=label)
            axes.set_yscale(scale)


def _growth(results: Results, path: Path) -> None:
    points, steps = results.points("growth"), results.steps("growth")
    with _picture(path, list(map(title_of, points)), "BFRs", "share of solutions reached") as columns:
        for point, (axes,) in zip(points, columns, strict=True):
            mean = results.means("growth", point)
            for variant, label in _GROWTHS.items():
                axes.plot(steps, [mean(variant, "share", step) for step in steps], label=label)
            axes.set_xscale("log")


def _budget(results: Results, path: Path) -> None:
    points, steps = results.points("budget"), results.steps("budget")
    titles, ys = list(map(title_of, points)), ("share of solutions reached", "bytes stored, with the problem")
    with _picture(path, titles, "budget of nogoods", *ys) as columns:
        for point, column in zip(points, columns, strict=True):
            mean = results.means("budget", point)
            for axes, name in zip(column, ("share", "bytes"), strict=True):
                for variant in ("one BFR", "portfolio"):
                    axes.plot(steps, [mean(variant, name, step) for step in steps], label=variant)
                axes.set_xscale("symlog", linthresh=steps[1])
                axes.set_ylim(bottom=0)


def draw_all(results: Results, folder: Path) -> None:
    def mean(study: str, variant: str, name: str) -> Callable[[Point], float]:
        return lambda point: results.means(study, point)(variant, name)

    if points := results.points("single"):
        lines = {
            "ours": mean("single", "MAC", "backtracks"),
            "published": lambda p: PUBLISHED_BACKTRACKS[p][0],
        }
        _by_tightness(folder / "backtracks.png", points, lines, "mean backtracks")
        for name, y in (("share", "share of solutions kept"), ("checks", "constraint checks")):
            lines = {heuristic: mean("single", heuristic, name) for heuristic in PUBLISHED}
            _by_tightness(folder / f"{name}.png", points, lines, y)
    if points := results.points("probing"):
        lines = {
            "all": mean("probing", "probing", "solutions"),
            "probing": mean("probing", "probing", "kept"),
            "one seed": mean("probing", "one seed", "kept"),
        }
        _by_tightness(folder / "probing.png", points, lines, "solutions", "log")
    if points := results.points("online"):
        lines = {variant: mean("online", variant, "share") for variant in ONLINE}
        _by_tightness(folder / "online.png", points, lines, "share of solutions kept")
    if results.points("growth"):
        _growth(results, folder / "growth.png")
    if results.points("budget"):
        _budget(results, folder / "budget.png")
