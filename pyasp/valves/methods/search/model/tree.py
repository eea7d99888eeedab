"""A tree from the sources, down which all amounts are sent, so that the rim of a sector tells what is in it."""

import random
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from pyasp.valves.methods.search.kernel.records import NONE, SIGN_BITS, Count
from pyasp.valves.methods.tables import table

# By site, its amount in each tally.
Amounts = Mapping[int, Mapping[int, int]]


class Tree:
    """Its methods fill in fields of the sites and the arcs."""

    def __init__(self, sites: np.ndarray, arcs: np.ndarray, sources: Sequence[int]) -> None:
        self._sites, self._arcs = sites, arcs
        first, end = sites["first"].tolist(), sites["end"].tolist()
        # An arc that does not feed leads back to a source, which has been reached.
        heads = np.where(arcs["feeds"], arcs["head"], sources[0]).tolist()
        order, entries, depth = list(sources), [], [NONE] * len(sites)
        for source in sources:
            depth[source] = 0
        for tail in order:
            for number in range(first[tail], end[tail]):
                if depth[head := heads[number]] == NONE:
                    depth[head] = depth[tail] + 1
                    order.append(head)
                    entries.append(number)
        sites["depth"] = depth
        # The arcs of the tree, each before the one above it, and their twins.
        self._down = np.array(entries[::-1], int)
        self._up = arcs["twin"][self._down]
        self._below, self._above = arcs["head"][self._down].tolist(), arcs["tail"][self._down].tolist()

    def send_demand(self) -> None:
        """Give each arc its flow, and sign it with the cycles that it lies on."""
        arcs, twin = self._arcs, self._arcs["twin"]
        drawn = np.frombuffer(random.Random(0).randbytes(8 * len(arcs)), "<i8") & (1 << SIGN_BITS) - 1
        signs = drawn[np.minimum(np.arange(len(arcs)), twin)]
        signs[self._down] = signs[self._up] = 0
        at_site = np.zeros(len(self._sites), int)
        np.bitwise_xor.at(at_site, arcs["tail"], signs)
        sign, flow = at_site.tolist(), self._sites["demand"].tolist()
        for below, above in zip(self._below, self._above, strict=True):
            sign[above] ^= sign[below]
            flow[above] += flow[below]
        heads = arcs["head"][self._down]
        signs[self._down] = signs[self._up] = np.array(sign)[heads]
        arcs["sign"], arcs["flow"][self._down] = signs, np.array(flow)[heads]
        arcs["flow"][self._up] = -arcs["flow"][self._down]

    def send_counts(self, inside: Amounts, dry: Amounts) -> np.ndarray:
        """The counts that sites and arcs refer to. A site counts for `inside` in its sector, and `dry` behind one."""
        counts: list[tuple[int, int]] = []

        def note(record: np.void, amounts: Mapping[int, int], way: int) -> None:
            record["first_count"], record["end_count"] = len(counts), len(counts) + len(amounts)
            counts.extend((tally, way * amount) for tally, amount in amounts.items())

        for site, amounts in dry.items():
            note(self._sites[site], amounts, 1)
        under = defaultdict[int, Counter[int]](
            Counter, {site: Counter(each) for site, each in inside.items()}
        )
        for below, above, down, up in zip(self._below, self._above, self._down, self._up, strict=True):
            if below in under:
                amounts = under.pop(below)
                note(self._arcs[down], amounts, -1)
                note(self._arcs[up], amounts, 1)
                under[above].update(amounts)
        return np.array(counts, table(Count, 0).dtype)
