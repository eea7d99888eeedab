"""How something slower and truer than connectivity, such as a simulation, corrects the losses of sectors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol


@dataclass(slots=True)
class Trial:
    """A sector that connectivity and the limits let pass. Losses are in the units of the graph's demand.

    Above its `ceiling` the move is refused. The sector lost `before` the move, in which it `grows` or shrinks.
    The sectors of a placement that is being loaded have no ceiling.
    """

    key: int
    cut_off: float
    ceiling: float
    before: float
    grows: bool
    label: int
    members: Callable[[int], list[int]]
    work: float = 0.0  # for the correction to set: what its answer took, in moves

    def elements(self) -> list[int]:
        return self.members(self.label)


class Correction(Protocol):
    """By element: the `keys`, below 2**62, whose exclusive or is a sector's, and whether it is `watched`.

    In a move, a sector with nothing watched keeps its loss by connectivity. `watched` is read at every load.
    """

    @property
    def keys(self) -> Sequence[int]: ...

    @property
    def watched(self) -> Sequence[bool]: ...

    def __call__(self, trial: Trial, /) -> float:
        """The sector's loss. Infinity or any figure above the ceiling refuses a move. A load needs a finite one."""


class Corrector:
    """The kernel's way to a correction. Compiled code cannot pass an error on, so one is kept until `settle`."""

    def __init__(
        self,
        correction: Correction,
        total: float,
        members: Callable[[int], list[int]],
        spend: Callable[[float], None],
    ) -> None:
        self._correction, self._total, self._members, self._spend = correction, total, members, spend
        self._error: BaseException | None = None

    def loss(self, label: int, key: int, cut_off: float, ceiling: float, before: float, grows: bool) -> float:
        if self._error:
            return math.inf
        total = self._total
        trial = Trial(key, cut_off * total, ceiling * total, before * total, grows, label, self._members)
        try:
            loss = self._correction(trial) / total
        except BaseException as error:
            self._error = error
            return math.inf
        if trial.work:
            self._spend(trial.work)
        return loss

    def settle(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error
