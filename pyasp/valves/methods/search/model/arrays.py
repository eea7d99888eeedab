"""Masks, sums and connected pieces, without a loop over vertices."""

from collections.abc import Collection
from typing import Any

import numpy as np


def mask(numbers: Collection[int], count: int) -> np.ndarray:
    """Which of the numbers up to `count` are among these."""
    found = np.zeros(count, bool)
    found[np.fromiter(numbers, int, len(numbers))] = True
    return found


def sums(groups: np.ndarray, amounts: Any, count: int) -> np.ndarray:
    return np.bincount(groups, amounts, count).astype(float)


def pieces(count: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """By vertex, the number of its connected piece. Pieces count from 0, in the order of their first vertices."""
    root = np.arange(count)
    while (apart := tails != heads).any():
        tails, heads = tails[apart], heads[apart]
        np.minimum.at(root, np.maximum(tails, heads), np.minimum(tails, heads))
        while ((above := root[root]) != root).any():
            root = above
        tails, heads = root[tails], root[heads]
    return (np.cumsum(root == np.arange(count)) - 1)[root]
