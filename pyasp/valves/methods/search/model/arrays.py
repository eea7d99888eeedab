"""The kernel's records as numpy arrays, and connected pieces without a loop over vertices."""

import dataclasses
import functools
from collections.abc import Collection, Sequence
from typing import Any, TypeVar

import numpy as np

from pyasp.valves.methods.search.kernel.records import Small

_Record = TypeVar("_Record")


@functools.cache
def _layout(kind: Any) -> np.dtype:
    fields = dataclasses.fields(kind)
    return np.dtype(
        [(field.name, np.int32 if field.type == Small else field.type) for field in fields], align=True
    )


def blank(kind: type, count: int) -> np.ndarray:
    """So many records with every field 0."""
    return np.zeros(count, _layout(kind))


def packed(kind: type, records: Sequence[Any]) -> np.ndarray:
    names = _layout(kind).names or ()
    return np.array([tuple(getattr(record, name) for name in names) for record in records], _layout(kind))


def unpacked(kind: type[_Record], array: np.ndarray) -> list[_Record]:
    return [kind(*fields) for fields in array.tolist()]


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
