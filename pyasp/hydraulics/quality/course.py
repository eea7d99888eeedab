"""What a run shows of the water: its flows, where the contaminant went, and what each operation changed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyasp.hydraulics.project import Project
from pyasp.hydraulics.quality.records import Table
from pyasp.hydraulics.quality.stepping import Flush, Operation, Operations


class Passage(NamedTuple):
    """Some steps in a row. `doses` has a row for each injection, and `drawn` one for each sample."""

    starts: np.ndarray
    flows: np.ndarray
    doses: np.ndarray
    drawn: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Passage"]) -> "Passage":
        starts, flows, doses, drawn = zip(*parts, strict=True)
        return cls(np.hstack(starts), np.vstack(flows), np.hstack(doses), np.vstack(drawn))


class Area(NamedTuple):
    """Some links and their ends, as masks."""

    links: np.ndarray
    nodes: np.ndarray

    @classmethod
    def around(cls, nodes: np.ndarray, links: Table) -> "Area":
        """All the links of these nodes."""
        meeting, ends = nodes[links["start"]] | nodes[links["end"]], nodes.copy()
        ends[links["start"][meeting]] = ends[links["end"][meeting]] = True
        return cls(meeting, ends)

    @classmethod
    def union(cls, areas: Sequence["Area"]) -> "Area":
        return cls(*(np.any(masks, axis=0) for masks in zip(*areas, strict=True)))


@dataclass(frozen=True)
class Effect:
    """The change at the moment of an operation: in each link's L/s, and in the litres drawn in a sample."""

    operation: Operation
    earlier: tuple[Operation, ...]  # the order of a set would differ from one process to the next
    flows: np.ndarray
    drawn: np.ndarray
    served: float  # the sum of `drawn`, also outside an area

    def within(self, area: Area) -> "Effect":
        return replace(self, flows=self.flows[area.links], drawn=self.drawn[area.nodes])


@dataclass(frozen=True)
class Course:
    """A run, from the first second at which anything can be operated. `reach` is where its contaminant went."""

    operations: Operations
    passage: Passage
    unserved: float
    reach: Area
    effects: tuple[Effect, ...]

    def within(self, area: Area) -> "Course":
        flows, drawn = self.passage.flows[:, area.links], self.passage.drawn[:, area.nodes]
        return replace(self, passage=self.passage._replace(flows=flows, drawn=drawn), reach=area, effects=())


def effects_of(
    operations: Operations, passage: Passage, project: Project, links: Table, sample_seconds: int
) -> Iterator[Effect]:
    """Of each of the sorted operations that shares its second with no other, and with no change of demand."""
    times, done = project.times, [operation for _, operation in operations]
    at_once = Counter(second for second, _ in operations)
    # What consumers draw is what the links leave at their junction, unless a hydrant draws there too.
    consumers = passage.drawn.max(axis=0) > 0
    consumers[[project.node_index[each.junction] - 1 for each in done if isinstance(each, Flush)]] = False
    for at, (second, operation) in enumerate(operations):
        step = passage.starts.searchsorted(second)
        alone = at_once[second] == 1 and (second + times.pattern_start) % times.pattern_step
        if alone and 0 < step < len(passage.starts):
            flows = passage.flows[step] - passage.flows[step - 1]
            arrives, leaves = (np.bincount(links[end], flows, len(consumers)) for end in ("end", "start"))
            drawn = ((arrives - leaves) * consumers * sample_seconds).astype(np.float32)
            yield Effect(operation, tuple(done[:at]), flows, drawn, float(drawn.sum()))
