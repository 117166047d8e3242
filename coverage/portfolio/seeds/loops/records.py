"""The data that the loops work on.

A *position* here is one that a variable can hold. A variable that applies only `when` a rule holds keeps a
position all the time, and a node says whether it applies. Its `size` then stands for "does not apply".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bytes = NDArray[np.uint8]

NONE = -1

# What a node does. All values are whole numbers.
VARIABLE = 0  # a variable's position; the first nodes are these, by level
SUM = 1  # its constant, plus each operand times its factor
PRODUCT = 2
QUOTIENT = 3  # rounded down; the divisor is above 0, as in a remainder
REMAINDER = 4
LEAST = 5  # of each operand times its factor
IF = 6
TABLE = 7  # an entry for each position of its variable
# A function of top / bottom, in millionths. A power's exponent is a second such pair.
SQRT, SIN, COS, TAN, ASIN, ACOS, ATAN, POWER = range(8, 16)
# Conditions, which are 0 or 1.
AMONG = 16  # a table of 0 and 1
WITHIN = 17  # its operand lies between two ends, both included
OUTSIDE = 18
ALL = 19
ANY = 20

# What is known of a value, or of a whole request.
UNSETTLED, FOUND, REFUTED = range(3)

# How much it matters that a variable keeps its target, from the most to the least.
FIRM, WISHED_COUNT, WISHED, DEFAULT_COUNT, DEFAULT, HIDDEN = range(6)


@dataclass(slots=True)
class Node:
    """It has the operands `links[first:stop]`, and is read by `readers[first_reader:stop_reader]`.

    `entry` is where its table starts in `tables`, or where its two ends are in `ends`. No value lies outside
    `low` to `high`. Its `depth` is above that of each operand.
    """

    op: int = 0
    depth: int = 0
    first: int = 0
    stop: int = 0
    first_reader: int = 0
    stop_reader: int = 0
    entry: int = 0
    constant: float = 0.0
    low: float = 0.0
    high: float = 0.0


@dataclass(slots=True)
class Link:
    node: int = 0
    factor: float = 0.0


@dataclass(slots=True)
class Slot:
    """A variable. Its values start at bit `offset`. `applies` and `absent` are nodes, or NONE.

    A `long` one has too many values to try each. The numbers of a list start at `numbers` in `tables`, and
    any other variable's are its positions. Where the node `aimed` holds, its default is the number
    `aim_top / aim_bottom`.
    """

    offset: int = 0
    size: int = 0
    applies: int = 0
    absent: int = 0
    is_range: int = 0
    is_numeric: int = 0
    is_long: int = 0
    is_condition: int = 0  # whether it decides if others apply, as the number of copies does
    numbers: int = 0
    default: int = 0
    aimed: int = 0
    aim_top: int = 0
    aim_bottom: int = 0


class Program(NamedTuple):
    nodes: Sequence[Node]
    links: Sequence[Link]
    readers: Ints
    tables: Floats
    ends: Floats
    slots: Sequence[Slot]


@dataclass(slots=True)
class Cell:
    """A node on a board. If it is a false condition, `distance` says how far it is from true.

    Only the nodes that are `awake` are kept up to date. A node that is `demanded` is a rule.
    """

    low: float = 0.0
    high: float = 0.0
    distance: float = 0.0
    awake: int = 0
    demanded: int = 0
    stale: int = 0  # 0 unless it is in the queue of `stale` nodes; see `boards`
    pressed: int = 0  # likewise
    place: int = 0  # 1 more than its place among the broken rules, or 0
    doubtful: int = 0
    seen: int = 0  # the last walk that came by
    weight: int = 0  # counts only in the repair that is `weighed`
    weighed: int = 0


@dataclass(slots=True)
class Tally:
    """How many of a board's nodes are of each kind. A box has `failed` once some interval is empty."""

    stale: int = 0
    pressed: int = 0
    broken: int = 0
    doubtful: int = 0
    failed: int = 0
    changes: int = 0  # on the trail
    steps: int = 0


class Board(NamedTuple):
    """`stale` and `pressed` have the first node of each depth in those queues. `banned` goes by bit."""

    cells: Sequence[Cell]
    stale: Ints
    pressed: Ints
    broken: Ints
    banned: Bytes
    tally: Sequence[Tally]


@dataclass(slots=True)
class Change:
    """What a node of the box was before it shrank. A `node` below 0 stands for a ban of bit `-1 - node`."""

    node: int = 0
    low: float = 0.0
    high: float = 0.0


@dataclass(slots=True)
class Dial:
    """What the search knows of a variable. It does not move one that is `locked`."""

    locked: int = 0
    moved: int = 0  # the number of the move that last changed it
    held: int = 0  # how the search for the nearest has locked it
    stride: int = 0  # by how much it changed in the last step along a range


@dataclass(slots=True)
class Run:
    """One job. `goal` is the node to make small, or NONE. Work stops once the steps reach `deadline`."""

    goal: int = 0
    deadline: int = 0
    by_price: int = 0  # whether of two equal moves the cheaper wins, and not the shorter
    is_choosy: int = 0  # whether it compares several moves that each end a repair
    walks: int = 0
    repairs: int = 0
    moves: int = 0
    rows: int = 0  # of `Findings.rows`, that are filled
    looks_between: int = 0  # whether a descent tries the inside of a range whose end saves nothing
    keeps_all: int = 0  # whether every witness gets a row, and not only the doubtful ones
    is_exact: int = 0  # whether each total so far is proved to be the least
    least: float = 0.0  # the price of `Findings.shown`
    budget: int = 0  # steps of a survey, which it hands out in `shares`
    shares: int = 0  # that are left
    descent_steps: int = 0  # for one value's total
    extra: int = 0  # steps that went into totals, and do not count against the budget


# The rows of `Search.lists`, and of `Search.points`. Each belongs to one routine.
REPAIR_LEVELS, DESCENT_LEVELS, RANGE_LEVELS, CHOSEN_LEVELS, WALK, SPLITS = range(6)
DESCENT_POINT, PROOF_POINT, BASE, FOOTHOLD, ORIGIN, STEP_POINT, WISHED_POINT, NEAR_POINT, BEST_POINT = range(
    9
)
LISTS, POINTS = SPLITS + 1, BEST_POINT + 1


class Search(NamedTuple):
    """The `point` is on two boards, so that trying a move need not work out the price."""

    program: Program
    rules: Board
    price: Board
    box: Board
    trail: Sequence[Change]
    point: Ints
    dials: Sequence[Dial]
    run: Sequence[Run]
    lists: Ints
    points: Ints


class Task(NamedTuple):
    """What is asked. `chosen`, `targets` and `ranks` go by level.

    Each row of `starts` is a seed, and the first is a point.
    `rules` are nodes, and so are `lemmas`, which follow from them and only help narrowing. `turns` has the
    levels in the order in which they take their targets. `wanted` says by bit which values to work on.
    """

    rules: Ints
    lemmas: Ints
    chosen: Ints
    starts: Ints
    targets: Ints
    ranks: Ints
    turns: Ints
    wanted: Bytes


class Findings(NamedTuple):
    """`status` and `totals` go by bit. `shown` is a witness, as the model sees it.

    What `rows` holds depends on the job.
    """

    status: Bytes
    totals: Floats
    shown: Ints
    rows: Ints
