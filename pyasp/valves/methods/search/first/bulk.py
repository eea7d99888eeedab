"""Merging on a very large network: many pairs of sectors at a time, by an estimate of their loss.

The estimate is a sector's demand and that of the branches which hang on it alone. Limits are left to annealing.
"""

import numpy as np

from pyasp.valves.methods.search.first.harm import (
    FORCED,
    HARMFUL,
    HARMLESS,
    USELESS,
    Side,
    expected_harm,
    worst_harm,
)
from pyasp.valves.methods.search.kernel.records import BARRED, SLACK
from pyasp.valves.methods.search.model import Model
from pyasp.valves.methods.search.model.arrays import sums
from pyasp.valves.problem.graph import Places

# Below so many sectors, merging goes on one pair at a time.
FEW_SECTORS = 10_000
# A pass looks at this share of the pairs, the least harmful. Passes end once they merge less than the second share.
_CHEAPEST, _STALLED = 0.3, 0.002


class BulkMerger:
    def __init__(self, model: Model) -> None:
        self._model = model
        sites, arcs = model.sites, model.arcs
        self._labels = np.arange(len(sites))
        branch = np.where(arcs["sign"] == 0, arcs["flow"], 0.0)
        self._loss = sites["demand"] + sums(arcs["tail"], np.maximum(branch, 0), len(sites))
        self._share, self._links, self._anchors = (
            sites[name].copy() for name in ("share", "links", "anchors")
        )
        self._floor = self._loss[self._links > 0].max(initial=0.0) + SLACK
        # By pair of adjacent sectors: their numbers, the price of the valves between, and the loss that both count.
        once = np.flatnonzero(arcs["joins"] & (arcs["tail"] < arcs["head"]))
        tails, heads = arcs["tail"][once].astype(int), arcs["head"][once].astype(int)
        self._set_pairs(tails, heads, arcs["price"][once], np.abs(branch[once]))
        self._chance = np.random.default_rng(0)

    def places(self) -> Places:
        return self._model.places(self._model.between(self._labels))

    def merge_down_to(self, money: int) -> bool:
        """Whether that was reached while there were still many sectors. Merges that the problem demands come first."""
        while True:
            forced = (self._saved >= BARRED) | (
                np.minimum(self._anchors[self._one], self._anchors[self._other]) == 0
            )
            surplus = self._saved.sum() - money
            if forced.any():
                self._merge(self._matched(self._ranked(forced)[: np.count_nonzero(forced)]))
                continue
            if surplus <= 0 or len(self._loss) <= FEW_SECTORS:
                return bool(surplus <= 0)
            pairs = self._matched(self._ranked(forced)[: int(_CHEAPEST * np.count_nonzero(self._saved)) + 1])
            self._merge(pairs[: np.searchsorted(np.cumsum(self._saved[pairs]), surplus) + 1])
            if len(pairs) < _STALLED * len(self._loss):
                return False

    def _ranked(self, forced: np.ndarray) -> np.ndarray:
        """The pairs, the least harmful for the money first. Ties fall by chance, or a chain would merge slowly."""
        one, other = (
            Side(self._share[each], self._loss[each], self._links[each] > 0)
            for each in (self._one, self._other)
        )
        loss = one.loss + other.loss - self._common
        harm, rank = expected_harm(one, other, loss), np.where(forced, FORCED, HARMLESS)
        if self._model.problem.objective == "worst":
            harmful = (loss > self._floor) & ~forced
            harm[harmful], rank[harmful] = worst_harm(one, other, loss)[harmful], HARMFUL
        harm = (np.maximum(harm, 0) + 1e-30) * self._chance.uniform(1, 1.05, len(harm))
        rank[(self._saved == 0) & ~forced] = USELESS
        # The ranks lie further apart than any two logarithms of a harm.
        return np.argsort(1e3 * rank + np.log(harm / np.maximum(self._saved, 1)))

    def _matched(self, pairs: np.ndarray) -> np.ndarray:
        """Those that come first for both of their sectors."""
        first, position = np.full(len(self._loss), len(pairs)), np.arange(len(pairs))
        one, other = self._one[pairs], self._other[pairs]
        np.minimum.at(first, one, position)
        np.minimum.at(first, other, position)
        return pairs[(first[one] == position) & (first[other] == position)]

    def _merge(self, pairs: np.ndarray) -> None:
        kept, gone = self._one[pairs], self._other[pairs]
        self._loss[kept] -= self._common[pairs]
        stays = np.ones(len(self._loss), bool)
        stays[gone] = False
        number = np.cumsum(stays) - 1
        number[gone] = number[kept]
        self._loss, self._share, self._links, self._anchors = (
            np.bincount(number, column) for column in (self._loss, self._share, self._links, self._anchors)
        )
        self._labels = number[self._labels]
        self._set_pairs(number[self._one], number[self._other], self._saved, self._common)

    def _set_pairs(
        self, tails: np.ndarray, heads: np.ndarray, prices: np.ndarray, common: np.ndarray
    ) -> None:
        apart, count = tails != heads, len(self._loss)
        keys = np.minimum(tails, heads) * count + np.maximum(tails, heads)
        keys, pair = np.unique(keys[apart], return_inverse=True)
        self._one, self._other = np.divmod(keys, count)
        self._saved, self._common = sums(pair, prices[apart], len(keys)), sums(pair, common[apart], len(keys))
