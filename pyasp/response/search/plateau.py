"""Getting off a plateau, where many schedules have one harm and a surrogate has no slope to learn."""

from collections.abc import Sequence

import numpy as np

from pyasp.response.planning.schedule import Schedule
from pyasp.response.search.moves import plain_move
from pyasp.response.search.state import Search

_PHASES = 4
_WALKERS = 8
_MOVES = 12


def _traits(schedules: Sequence[Schedule], cuts: np.ndarray) -> np.ndarray:
    """For each schedule, a 1 for the phase in which each device is operated."""
    phases = np.searchsorted(cuts, np.array([each.minutes for each in schedules]))
    return np.eye(_PHASES, dtype=np.int64)[phases].reshape(len(schedules), -1)


def _rarity(traits: np.ndarray, among: np.ndarray) -> np.ndarray:
    """How seldom each row's pairs of traits occur together."""
    return np.einsum("si,ij,sj->s", traits, 1 / (1 + among.T @ among), traits, optimize=False)


def explore(search: Search, level: float) -> None:
    """Walk on from the most unusual schedules of harm `level`, until one is lower or no move is new."""
    cuts = np.quantile([each.minutes for each in search.schedules], np.arange(1, _PHASES) / _PHASES)
    while min(search.harms.values()) >= level:
        equals = [each for each in search.schedules if search.harm(each) == level]
        traits, tried = _traits(equals, cuts), _traits(search.schedules, cuts)
        unusual = np.argsort(-_rarity(traits, traits), kind="stable")[:_WALKERS]
        steps = []
        for index in unusual:
            moved = [plain_move(search.crews, equals[index], search.rng) for _ in range(_MOVES)]
            if new := [each for each in moved if each.minutes not in search.harms][:3]:
                steps.append(new[int(_rarity(_traits(new, cuts), tried).argmax())])
        if not steps:
            return
        search.evaluate(search.admit(steps))
