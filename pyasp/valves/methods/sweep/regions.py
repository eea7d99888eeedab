"""Ask the diagram for the regions of low excess."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyasp.valves.methods.sweep.compiled import find_regions
from pyasp.valves.methods.sweep.kernel.records import (
    Diagram,
    Ending,
    Item,
    Listing,
    Paths,
    Query,
    Reach,
    Reals,
    Region,
    Sets,
    Step,
)
from pyasp.valves.methods.tables import table
from pyasp.valves.problem.pieces import Piece

_MOST_ENDINGS = 12_000_000
# Times the mean dual of a unit of weight. Any rates give valid bounds.
_LOW_RATE, _HIGH_RATE = 0.7, 1.5


@dataclass(frozen=True)
class Ask:
    """Regions that weigh and cost no more than this, and whose excess is below `threshold`."""

    most_weight: float
    threshold: float
    most_price: int = 2**62


@dataclass(frozen=True)
class Found:
    """No region has an excess below `least`. A listing that is not `whole` ran out of room."""

    listing: Listing
    least: float
    whole: bool
    steps: int


class Regions:
    """Prices count in `unit`s, the mean of a border, which keeps the tolerances of the LP meaningful."""

    def __init__(self, pieces: Sequence[Piece], diagram: Diagram) -> None:
        self.pieces, self._diagram = pieces, diagram
        self.weights = np.array([piece.weight for piece in pieces])
        self.words = (len(pieces) + 63) // 64
        self.unit = float(np.mean([p for piece in pieces for p in piece.borders.values() if p] or [1]))
        self.empty = Listing(table(Region, 0), np.empty((0, self.words), np.int64))
        self._paths = Paths(
            table(Item, len(pieces), weight=self.weights),
            table(Reach, len(diagram.forks)),
            table(Ending, _MOST_ENDINGS),
            table(Step, len(pieces) + 2),
        )

    def find(self, duals: Reals, ask: Ask, quota: int, rows: int) -> Found:
        """Up to `quota` for each first piece. `duals` has one for each piece, and then the one of a region."""
        self._paths.items["dual"] = duals[:-1]
        rate = duals[:-1].sum() / (self.weights.sum() or 1)
        queries = table(
            Query,
            1,
            **vars(ask),
            quota=quota,
            half=0.5 / self.unit,
            bonus=duals[-1],
            low_rate=_LOW_RATE * rate,
            high_rate=_HIGH_RATE * rate,
            least=ask.threshold,
        )
        output = Listing(table(Region, rows), np.empty((rows, self.words), np.int64))
        find_regions(self._diagram, self._paths, queries, output)
        query = queries[0]
        listing = Listing(output.regions[: query["count"]], output.sets[: query["count"]])
        return Found(listing, float(query["least"]), not query["overflow"], int(query["steps"]))

    def members(self, sets: Sets) -> NDArray[np.uint8]:
        """A row for each set, with a 1 for each of its pieces."""
        as_bytes = sets.astype("<i8").view(np.uint8)
        return np.unpackbits(as_bytes, axis=1, count=len(self.pieces), bitorder="little")
