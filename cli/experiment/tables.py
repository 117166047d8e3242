"""The results as Markdown, beside the published figures."""

import statistics
from collections.abc import Iterable, Iterator, Sequence

from surefoot.cli.experiment.plan import VALUES, VARIABLES, Point
from surefoot.cli.experiment.results import Results
from surefoot.cli.experiment.studies import GROWTHS, ONLINE, SINGLES

_BACKTRACKS = {  # the paper's means and medians, by rising tightness
    ("sparse", 50): (
        (9.64, 6.24, 4.89, 6.93, 5.52, 6.21, 4.28, 2.93, 2.98, 3.05, 2.16),
        (3.5, 3, 3, 4, 4, 4, 3, 2, 2, 3, 1),
    ),
    ("dense", 30): (
        (7, 12.49, 19.05, 26.59, 31.81, 24.59, 24.78, 17.19, 13.46, 8.9),
        (4, 7, 15, 20, 23, 19, 20, 14, 11.5, 8),
    ),
}
PUBLISHED_BACKTRACKS = {
    (name, tightness): figures
    for (name, first), columns in _BACKTRACKS.items()
    for tightness, figures in enumerate(zip(*columns, strict=True), first)
}

Cells = Sequence[str]


def title_of(point: Point) -> str:
    return f"{point[0]} {point[1] / 100:.2f}"


def _table(title: str, instances: int, head: Cells, rows: Iterable[Cells]) -> str:
    lines = (head, ["---", *["---:"] * (len(head) - 1)], *rows)
    return f"## {title}, {instances} a point\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _backtracks(results: Results) -> Iterator[Cells]:
    for point in results.points("single"):
        found = results.column("single", point, "MAC", "backtracks")
        ours = statistics.fmean(found), statistics.median(found)
        yield (
            title_of(point),
            *("{:.2f} ({:g})".format(*pair) for pair in (PUBLISHED_BACKTRACKS[point], ours)),
        )


def _singles(results: Results, name: str, style: str, scale: float) -> Iterator[Cells]:
    for point in results.points("single"):
        mean = results.means("single", point)
        yield title_of(point), *(format(scale * mean(variant, name), style) for variant in SINGLES)


def _probing(results: Results) -> Iterator[Cells]:
    for point in results.points("probing"):
        mean = results.means("probing", point)
        figures = mean("probing", "solutions"), mean("one seed", "kept"), mean("probing", "kept")
        yield title_of(point), *(f"{figure:.1f}" for figure in figures), f"{mean('probing', 'share'):.1%}"


def _online(results: Results) -> Iterator[Cells]:
    for point in results.points("online"):
        mean = results.means("online", point)
        shares = (f"{mean(variant, 'share'):.1%}" for variant in ONLINE)
        yield title_of(point), *shares, *(f"{1e3 * mean(variant, 'seconds'):.0f}" for variant in ONLINE)


def _portfolio(results: Results) -> Iterator[Cells]:
    for point in results.points("portfolio"):
        mean = results.means("portfolio", point)
        worst = min(results.column("portfolio", point, "portfolio", "share"))
        yield (
            title_of(point),
            f"{mean('portfolio', 'share'):.1%}",
            f"{worst:.1%}",
            f"{mean('portfolio', 'bfrs'):.0f}",
        )


def _needed(counts: list[int | None]) -> str:
    """The median, where an instance that never got there counts as over the limit."""
    limit = VARIABLES * VALUES
    median = statistics.median_high(count or limit + 1 for count in counts)
    return f"over {limit}" if median > limit else str(median)


def _growth(results: Results) -> Iterator[Cells]:
    for point in results.points("growth"):
        mean = results.means("growth", point)
        for variant in GROWTHS:
            needed = (results.column("growth", point, variant, n, 1) for n in ("bfrs_to_cover", "bfrs_to_90"))
            shares = (f"{mean(variant, 'share', step):.1%}" for step in (1, 10, 50, 150))
            yield f"{title_of(point)}, {variant}", *map(_needed, needed), *shares


def _budget(results: Results) -> Iterator[Cells]:
    for point in results.points("budget"):
        mean = results.means("budget", point)
        for step in results.steps("budget"):
            cells = [f"{title_of(point)}, budget {step}", f"{mean('portfolio', 'nogoods', step):.0f}"]
            for variant in ("one BFR", "portfolio"):
                cells += f"{mean(variant, 'share', step):.1%}", f"{mean(variant, 'bytes', step) / 1000:.1f}"
            yield cells


def tables(results: Results) -> str:
    parts: list[tuple[str, str, Cells, Iterable[Cells]]] = [
        ("Backtracks of MAC: mean (median)", "single", ("published", "ours"), _backtracks(results)),
        ("Percent of solutions in one BFR", "single", list(SINGLES), _singles(results, "share", ".1f", 100)),
        ("Thousands of checks", "single", list(SINGLES), _singles(results, "checks", ".1f", 1e-3)),
        ("Milliseconds", "single", list(SINGLES), _singles(results, "seconds", ".1f", 1e3)),
        ("Solutions kept by probing", "probing", ("all", "one seed", "probing", "share"), _probing(results)),
        (
            "One BFR by online algorithm",
            "online",
            (*ONLINE, *(f"{name}, ms" for name in ONLINE)),
            _online(results),
        ),
        ("The portfolio with no nogoods", "portfolio", ("mean", "worst", "BFRs"), _portfolio(results)),
        (
            "Median BFRs needed, and the share reached",
            "growth",
            ("to cover values", "to reach 90%", "1 BFR", "10", "50", "150"),
            _growth(results),
        ),
        ("The nogood budget", "budget", ("nogoods", "one BFR", "kB", "portfolio", "kB"), _budget(results)),
    ]
    return "\n".join(
        _table(title, results.instances(study), ("problems", *head), rows)
        for title, study, head, rows in parts
        if results.points(study)
    )
