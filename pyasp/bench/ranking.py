"""Compare methods on paired runs: Friedman's test, then each pair by Nemenyi and by Bonferroni."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

ALPHA = 0.05


@dataclass(frozen=True)
class Pair:
    """Two methods by position. Both p-values already allow for the number of pairs."""

    better: int
    worse: int
    nemenyi: float
    bonferroni: float


@dataclass(frozen=True)
class Ranking:
    """By method: its mean rank, and the blocks in which it is first and in the first three, ties included."""

    blocks: int
    mean_ranks: list[float]
    firsts: list[int]
    podiums: list[int]
    friedman: float
    pairs: list[Pair]


def rank(blocks: Sequence[Sequence[float]]) -> Ranking:
    """Each block has one value for each method, and less is better."""
    values = np.array(blocks, dtype=float)
    count, methods = values.shape
    ranks = stats.rankdata(values, axis=1)
    means = ranks.mean(axis=0)
    places = stats.rankdata(values, method="min", axis=1)
    spread = math.sqrt(methods * (methods + 1) / (6 * count))
    comparisons = list(itertools.combinations(np.argsort(means, kind="stable").tolist(), 2))
    pairs = []
    for better, worse in comparisons:
        z = (means[worse] - means[better]) / spread
        nemenyi = stats.studentized_range.sf(z * math.sqrt(2), methods, np.inf)
        bonferroni = 2 * stats.norm.sf(z) * len(comparisons)
        pairs.append(Pair(better, worse, float(nemenyi), min(1.0, float(bonferroni))))
    firsts, podiums = ((places <= most).sum(axis=0).tolist() for most in (1, 3))
    return Ranking(count, means.tolist(), firsts, podiums, _friedman(ranks), pairs)


def _friedman(ranks: np.ndarray) -> float:
    untied = int((ranks != ranks[:, :1]).any(axis=1).sum())
    if not untied:
        return 1.0
    if ranks.shape[1] == 2:
        # scipy needs three methods. For two, Friedman's test is the sign test.
        return float(stats.binomtest(int((ranks[:, 0] < ranks[:, 1]).sum()), untied).pvalue)
    return float(stats.friedmanchisquare(*ranks.T).pvalue)
