"""The annealing kernel, compiled."""

import dataclasses
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from pyasp.compiling import compiled, register_kernel
from pyasp.valves.methods.search.annealer import Annealer
from pyasp.valves.methods.search.kernel import gates, losses, moves, pieces, records, sectors
from pyasp.valves.methods.search.kernel.records import Arc, Gate, Memory, Row, Sector, Site, State, Wire
from pyasp.valves.methods.search.model import Model


def _entry_point() -> Callable[[Memory, float, bool], Any]:
    version = register_kernel((gates, losses, moves, pieces, records, sectors))

    def anneal(memory: Memory, work: float, fresh: bool) -> int:
        moves.anneal(memory, work, fresh)
        return version

    return compiled(anneal, allocates=False)


_anneal = _entry_point()


def _array(items: Sequence[Any]) -> np.ndarray:
    if not dataclasses.is_dataclass(items[0]):
        return np.array(items, np.int32)
    fields = dataclasses.fields(items[0])
    layout = np.dtype([(field.name, field.type) for field in fields], align=True)
    return np.array(list(map(attrgetter(*(field.name for field in fields)), items)), layout)


class _CompiledAnnealer(Annealer):
    """Takes the same steps as its base class, many times as fast."""

    def __init__(self, model: Model, seed: object) -> None:
        super().__init__(model, seed)
        self.memory = Memory(*map(_array, self.memory))
        self._anneal = _anneal

    @property
    def state(self) -> Any:
        return self.memory.state.view(np.recarray)[0]

    def _write_labels(self, labels: Sequence[int]) -> None:
        self.memory.sites["label"] = labels

    def _read_labels(self, field: str) -> list[int]:
        return self.memory.sites[field].tolist()


def compiled_annealer() -> type[Annealer]:
    """An annealer class whose kernel is ready to run."""
    kinds = [State(), Site(), Arc(0, 0, 0, 0, False), Sector(), Row(), Gate(), Wire(), *[0] * 8]
    _anneal(Memory(*(_array([each]) for each in kinds)), 0.0, False)
    return _CompiledAnnealer
