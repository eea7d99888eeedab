"""The memory of the annealing kernel.

The kernel reads `sites[number].label` alike from a list of these records and, once compiled, from a numpy
array with the same fields.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

SIGN_BITS = 62
# The cost in valves of a place where none may go: more than any budget.
BARRED = 1 << 24
NONE = -1
# Losses this close, as fractions of all demand, differ only by rounding.
SLACK = 1e-13
# The work of looking at one site or arc, in moves.
STEP = 1 / 32


@dataclass(slots=True)
class Site:
    """Its arcs are those from `first` up to `end`. A sector needs a site with `anchors` to be allowed."""

    demand: float = 0.0
    share: float = 0.0
    links: int = 0
    anchors: int = 0
    first: int = 0
    end: int = 0
    depth: int = 0
    label: int = 0
    best_label: int = 0
    changed: bool = False
    # Scratch for one move: stamps that tell whether a search has been here, and what it found.
    mark: int = 0
    visit: int = 0
    group: int = 0


@dataclass(slots=True)
class Arc:
    """`valves` is what parting its ends costs: 0 where a valve stands anyway.

    The `sign`s of the arcs that leave any set of sites without a source cancel under exclusive or,
    and their `flow`s add up to minus the demand of that set.
    """

    tail: int
    head: int
    twin: int
    valves: int
    feeds: bool
    gate: int = 0  # that of its place in the user's rules, if any
    sign: int = 0
    flow: float = 0.0
    # While it leaves a sector: its neighbours in that sector's list, and its position in `Memory.cut`.
    next: int = NONE
    previous: int = NONE
    slot: int = NONE


@dataclass(slots=True)
class Sector:
    """Sums over its sites. `rim` starts the list of the arcs that leave it."""

    demand: float = 0.0
    share: float = 0.0
    links: int = 0
    anchors: int = 0
    size: int = 0
    loss: float = 0.0
    rim: int = NONE


@dataclass(slots=True)
class Row:
    """A row of Gaussian elimination: `sign` is that of the rows in the bit set `rows` together."""

    sign: int = 0
    rows: int = 0
    flow: float = 0.0


@dataclass(slots=True)
class Gate:
    """Part of the user's rules: on when `total` reaches `bound`. It feeds the wires from `first` up to `end`."""

    bound: int = 0
    first: int = 0
    end: int = 0
    must_be_off: bool = False
    must_be_on: bool = False
    total: int = 0
    on: bool = False
    waiting: bool = False
    next: int = 0  # the one that waits below it


@dataclass(slots=True)
class Wire:
    gate: int = 0
    weight: int = 0


@dataclass(slots=True)
class State:
    """The settings and totals of one annealing run."""

    directed: bool = False
    random: int = 0
    stamp: int = 0
    work: float = 0.0

    # With `levelling` the aim is a loss under `cap` everywhere; without, the least `expected` within `cap`.
    levelling: bool = False
    cap: float = 0.0
    floor: float = 0.0
    budget: int = 0
    price: float = 0.0
    least_price: float = 0.0
    drift: float = 0.0
    heat: float = 0.0
    fine: float = 1.0  # for each unit of `breach`, in valves

    valves: int = 0
    expected: float = 0.0
    over: int = 0
    best: float = 0.0
    # How far the user's rules are from being met, now and in the best placement.
    breach: int = 0
    best_breach: int = 0
    cuts: int = 0
    spares: int = 0
    changes: int = 0


class Memory(NamedTuple):
    """All that the kernel touches. It allocates nothing."""

    state: Any  # one State
    sites: Any
    arcs: Any
    sectors: Any  # as many as sites, and a last one that holds the sums of the piece on the move
    rows: Any
    gates: Any
    wires: Any
    cut: Any  # the arcs with a new valve
    spare: Any  # the labels that no sector has
    changed: Any  # the sites that have moved since the best placement
    piece: Any
    rim: Any
    queue: Any
    parent: Any
    pending: Any
