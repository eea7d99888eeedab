"""The arrays that the transport kernel works on. Volumes are litres, flows L/s and concentrations mg/L."""

from typing import Any, NamedTuple

import numpy as np

NONE = -1
JUNCTION, RESERVOIR, TANK = range(3)
MIXED, TWO_ZONES, FIRST_IN_FIRST_OUT, LAST_IN_FIRST_OUT = range(4)  # EPANET's codes for a tank's mixing

Table = Any  # an array of records


def _record(**fields: type) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# A node's links are `incident[first:end]`. `most` and `zone` are a tank's litres, and those of its mixing zone.
NODE = _record(kind=np.int32, first=np.uint32, end=np.uint32, mixing=np.int32, most=float, zone=float)
LINK = _record(start=np.uint32, end=np.uint32, litres=float)
# `dirty` counts a node's links that hold contaminant. The `still` fields are a tank's second zone.
WATER = _record(quality=float, dirty=np.int32, litres=float, still_litres=float, still_quality=float)
# Parcels of water, from the one that leaves first. A clean link has none, and holds `clean_litres`.
QUEUE = _record(first=np.int32, last=np.int32, clean_litres=float)
PARCEL = _record(litres=float, quality=float, next=np.int32)
# The parcels from `used` on were never taken; `free` leads a list of those that were given back.
STOCK = _record(free=np.int32, used=np.int32, tolerance=float)


class Pipework(NamedTuple):
    nodes: Table
    links: Table
    incident: np.ndarray


class Steps(NamedTuple):
    """A row for each hydraulic step. `directions` has one more, first, for the step before them."""

    seconds: np.ndarray
    flows: np.ndarray
    directions: np.ndarray
    layouts: np.ndarray  # the row that holds for the step in each of the following; steps alike share one
    orders: np.ndarray  # the nodes, from upstream down
    ranks: np.ndarray  # each node's place in that order
    sides: np.ndarray  # like `incident`, with each node's inflows first
    splits: np.ndarray  # for each node, where its outflows begin in `sides`


class Spread(NamedTuple):
    """Where one contaminant is. `queues` has one for each link, and then one for each node."""

    water: Table
    queues: Table
    parcels: Table
    stock: Table
