"""The memory of the kernel. Each dataclass is the layout of a row in a numpy array."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyasp.valves.methods.tables import Table

Indices = NDArray[np.int32]
Reals = NDArray[np.float64]

# The `state` of a part.
FREE, INSIDE, OUTSIDE = 0, 1, 2
# The losses at which a part's curve is known: 0, and then a geometric row.
POINTS = 48


@dataclass
class Family:
    """Parts that are joined, and hang below one `parent` part. The part `end` stands for the parent's sector."""

    first: int
    end: int
    parent: int  # negative if no sector reaches from above into the family


@dataclass
class Part:
    """Elements that no valve can part. Its joints are a range of `Memory.exits`."""

    first_exit: int
    end_exit: int
    is_junction: int
    # Whether water may reach it other than by a joint, and whether its sectors' islands are looked for.
    is_inlet: int
    has_islands: int
    share: float
    loss: float
    dual: float
    state: int
    # Stamps of `State.clock`: the last search that claimed it, and the last flood, which found it `wet` or not.
    stamp: int
    seen: int
    wet: int
    # What it costs to part it from the family's parent.
    hinge: float
    # Its curve at its own loss, and the mean loss of the sectors that the linear program puts it in.
    own: float
    usual: float
    # For a cut: the cost of going with the parent, less that of staying, and the joint that led here.
    excess: float
    entry: int


@dataclass
class Joint:
    """A place, crossed towards `head`. The joints of a chain follow each other up to the `last`.

    A sector that leaves by this joint has its valve on one from `low` to `high`, at best on `pick`.
    Beyond the last means no valve. It never gets beyond `reach`, as a valve that costs nothing is never left open.
    """

    head: int
    twin: int
    last: int
    reach: int
    cost: float
    half: float  # half of what its valve is charged
    low: int
    high: int
    pick: int
    wet: int  # whether the chain has water from its other end
    flow: float


@dataclass
class Choice:
    """Whether the sector that leaves by `joint` reaches `position`. `low` and `high` are the joint's before."""

    joint: int
    position: int
    low: int
    high: int
    refused: int


@dataclass
class Column:
    """A sector in the linear program. Its parts are a range of `Memory.members`."""

    first: int
    end: int
    loss: float
    parent: int  # if not negative, the sector reaches down from this part and has its usual loss
    spent: float
    cost: float
    norm: float
    weight: float
    slack: float


@dataclass
class State:
    # The loss that a unit of the budget is worth.
    price: float
    # The share of what a sector may still save that the search allows for. Only with 1 does it prove anything.
    hope: float
    # After so many steps for one root, the search gives up a whole price; after a tenth of them, a hundredth.
    allowance: float
    steps: int
    pause: int
    # How far the pass has come, and how much of `columns` and `members` is in use.
    family: int
    part: int
    columns: int
    filled: int
    # What a pass leaves: the sum of the duals, and the budget spent on the hinges of single parts.
    total: float
    spent: float
    # The sector in hand, whose junctions are in `queue`: its last part, their number, and the certain loss.
    root: int
    size: int
    loss: float
    # The estimate if it takes in no further junction, and what to decide next.
    stopped: float
    joint: int
    position: int
    clock: int
    chance: int


class Memory(NamedTuple):
    """A part's *curve* is what it and all below it cost, by the loss of its sector.

    Its `surplus` is the dual that the linear program wants, above its own cost. It moves by its `stride`.
    """

    state: Table  # one State
    families: Table  # of Family, each before its parent's
    parts: Table  # of Part
    joints: Table  # of Joint
    choices: Table  # of Choice
    columns: Table  # of Column
    exits: Indices
    members: Indices
    queue: Indices
    flooded: Indices
    points: Reals
    curves: Reals
    surplus: Reals
    stride: Reals
