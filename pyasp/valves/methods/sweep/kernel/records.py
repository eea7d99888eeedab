"""The memory of the sweep's kernel. Each dataclass is the layout of a row in a numpy array.

The *excess* of a region is its reduced cost: half the price of its border, less the duals of its pieces.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyasp.valves.methods.tables import Table

Indices = NDArray[np.int64]
Reals = NDArray[np.float64]
# A row is a set of pieces, 64 to a word.
Sets = NDArray[np.int64]

# Where a branch of the diagram can end.
DEAD, COMPLETE = -1, 0
# How a search for a cover stands.
PAUSED, FOUND, EXHAUSTED = 0, 1, 2


@dataclass
class Fork:
    """Leave `piece` out or take it: the fork that follows, which has a lower number, and the border's price."""

    piece: int
    left: int
    taken: int
    left_price: int
    taken_price: int


class Diagram(NamedTuple):
    """`starts` has for each piece the fork of the regions that it is the first of."""

    forks: Table  # of Fork
    starts: Indices


@dataclass
class Item:
    """A piece, as the kernel sees it."""

    weight: float
    dual: float


@dataclass
class Reach:
    """Of the paths to a fork: the least weight, and the least excess if weight costs a low or a high rate.

    The ways to finish from there are the endings from `first` to `end`.
    """

    weight: float
    low: float
    high: float
    first: int
    end: int


@dataclass
class Ending:
    """A way to finish a region. Those of one fork rise in weight and fall in excess."""

    weight: float
    excess: float


@dataclass
class Step:
    """A fork on the path that is being listed, the region so far, and how many branches were tried."""

    fork: int
    weight: float
    excess: float
    price: int
    tried: int
    took: int


@dataclass
class Region:
    first: int
    weight: float
    excess: float
    price: int


@dataclass
class Query:
    """Asks for up to `quota` regions for each first piece, with an excess below `threshold`."""

    most_weight: float
    most_price: int
    threshold: float
    quota: int
    half: float  # what a unit of price on the border adds to the excess
    bonus: float  # the dual of being a region
    low_rate: float
    high_rate: float
    # The answer. `least` is the least excess of any region, or the threshold.
    count: int
    least: float
    overflow: int
    steps: int


class Paths(NamedTuple):
    items: Table  # of Item
    reach: Table  # of Reach
    endings: Table  # of Ending
    steps: Table  # of Step


class Listing(NamedTuple):
    regions: Table  # of Region
    sets: Sets


@dataclass
class Move:
    """A region with the piece `inside` could take `beyond` too, at no higher price."""

    inside: int
    beyond: int
    weight: float


@dataclass
class Choice:
    """A level of the search for a cover: what the levels before it add up to, and the regions left to try."""

    weight: float
    excess: float
    price: int
    cursor: int
    end: int


@dataclass
class Quest:
    """Asks for a cover of `weight` whose regions' prices and excesses stay within these sums."""

    most_weight: float
    most_price: int
    most_excess: float
    weight: float
    bonus: float
    depth: int
    steps: int
    last_step: int


class Covering(NamedTuple):
    """The regions are in order of first piece and excess, and `buckets` says where each first piece begins.

    `room` has the pieces that a region could take as well. `seen` and `paid` are a hash table of what was covered
    before, and at what price.
    """

    regions: Table  # of Region
    sets: Sets
    room: Sets
    buckets: Indices
    choices: Table  # of Choice
    covered: Sets
    seen: Sets
    paid: Indices
