"""The memory of the annealing kernel.

The kernel reads `sites[number].label` alike from a list of these records and, once compiled, from a numpy
array with the same fields.
"""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

# A number that is stored in 32 bits, so that more of a large network fits the processor's cache.
Small = Annotated[int, "int32"]

SIGN_BITS = 62
# The price of a place where no valve may go: more than any budget.
BARRED = 1 << 40
NONE = -1
# Losses this close, as fractions of all demand, differ only by rounding.
SLACK = 1e-13
# The work of looking at one site or arc, in moves.
STEP = 1 / 32
# An excess over a limit is counted in so many parts of that limit, so that its sums stay exact.
EXCESS_PARTS = 1 << 16
# The drafts of a move: the sector that takes the piece, the one that gives it, and the piece itself.
TAKER, GIVER, MOVED = range(3)


@dataclass(slots=True)
class Site:
    """Its arcs are those from `first` up to `end`. A sector needs a site with `anchors` to be allowed."""

    demand: float = 0.0
    share: float = 0.0
    links: Small = 0
    anchors: Small = 0
    # What a correction knows it by, and whether that wants to hear of its sector.
    key: int = 0
    watched: Small = 0
    first: Small = 0
    end: Small = 0
    label: Small = 0
    # Scratch for one move: stamps that tell whether a search has been here, and what it found.
    mark: int = 0
    visit: int = 0
    group: Small = 0
    depth: Small = 0
    best_label: Small = 0
    changed: bool = False
    # What it counts for when it is dry.
    first_count: Small = 0
    end_count: Small = 0


@dataclass(slots=True)
class Arc:
    """It `joins` its ends unless a valve stands there anyway, and `price` is what parting them costs.

    The `sign`s of the arcs that leave any set of sites without a source cancel under exclusive or.
    Their `flow`s add up to minus the demand of that set, and their counts to what it counts for in each limit.
    """

    head: Small = 0
    joins: bool = False
    feeds: bool = False
    price: int = 0
    tail: Small = 0
    twin: Small = 0
    sign: int = 0
    flow: float = 0.0
    # While it leaves a sector: its neighbours in that sector's list, and its position in `Memory.cut`.
    next: Small = NONE
    previous: Small = NONE
    slot: Small = NONE
    gate: Small = 0  # that of its place in the user's rules, if any
    beyond: Small = 0  # the site behind its valve: the head, unless that is a link which is itself the valve
    first_count: Small = 0
    end_count: Small = 0


@dataclass(slots=True)
class Sector:
    """Sums over its sites, and what its shut-off comes to. `rim` starts the list of the arcs that leave it.

    `cut_off` is the demand that goes dry, which is the `loss` unless a correction says otherwise.
    """

    demand: float = 0.0
    share: float = 0.0
    links: Small = 0
    anchors: Small = 0
    key: int = 0
    watched: Small = 0
    size: Small = 0
    cut_off: float = 0.0
    loss: float = 0.0
    excess: int = 0
    label: Small = 0
    rim: Small = NONE


@dataclass(slots=True)
class Tally:
    """A limit of the policy, and its `total` in the shut-off that is being counted."""

    most: int = 0
    valve: int = 0
    total: int = 0
    listed: bool = False
    next: int = NONE


@dataclass(slots=True)
class Count:
    tally: int = 0
    amount: int = 0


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

    # Whether signs cannot tell all that matters, for a one-way link or a limit on what is dry.
    walking: bool = False
    correcting: bool = False
    limited: bool = False
    valve_tallies: int = 0  # so many count valves, and come first
    tallied: int = NONE  # starts the list of the tallies with a total
    random: int = 0
    # The chance that a move starts beside the last of its kind, and where those started.
    stay: float = 0.0
    last_arc: int = 0
    last_site: int = 0
    stamp: int = 0
    work: float = 0.0

    # With `levelling` the aim is a loss under `cap` everywhere; without, the least `expected` within `cap`.
    levelling: bool = False
    cap: float = 0.0
    floor: float = 0.0
    # In money: the budget, the price of a usual valve, and how far spending may stray at little cost.
    budget: int = 0
    usual: float = 1.0
    leeway: float = 1.0
    worth: float = 0.0  # of a usual valve, in energy
    least_worth: float = 0.0
    drift: float = 0.0
    # In usual valves: the temperature, a unit of `breach`, and a sector a little over a limit.
    heat: float = 0.0
    fine: float = 1.0
    toll: float = 1.0

    spent: int = 0
    expected: float = 0.0
    over: int = 0
    best: float = 0.0
    # How far the user's rules and the limits are from being met, now and in the best placement.
    breach: int = 0
    best_breach: int = 0
    excess: int = 0
    best_excess: int = 0
    labels: int = 0  # no sector has this label or a higher one
    cuts: int = 0
    spares: int = 0
    sores: int = 0
    changes: int = 0


class Memory(NamedTuple):
    """All that the kernel touches. It allocates nothing."""

    state: Any  # one State
    sites: Any
    arcs: Any
    sectors: Any  # as many as sites
    drafts: Any
    rows: Any
    gates: Any
    wires: Any
    tallies: Any
    counts: Any
    cut: Any  # the arcs with a new valve
    spare: Any  # the labels that no sector has
    changed: Any  # the sites that have moved since the best placement
    sore: Any  # the labels of the sectors that most need moves
    piece: Any
    rim: Any
    queue: Any
    parent: Any
    pending: Any
    correct: Any  # the function `Corrector.loss`
