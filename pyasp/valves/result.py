"""What the valve functions return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pyasp.network.model import Id, Network, Valve
from pyasp.valves.options import Objective


@dataclass(frozen=True)
class Sector:
    links: tuple[Id, ...]
    nodes: tuple[Id, ...]
    demand: float
    loss: float


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """A valve layer, scored. `sectors` holds those with a link, the largest loss first."""

    network: Network = field(repr=False)
    valves: tuple[Valve, ...]
    sectors: tuple[Sector, ...]
    worst: float
    expected: float
    floor: float
    floor_links: tuple[Id, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Placement(Evaluation):
    """The best layer found for a budget. `before` scores the existing valves alone, if there are any."""

    status: Literal["optimal", "feasible"]
    objective: Objective
    budget: int
    lower_bound: float
    seconds: float
    encoding: str
    before: Evaluation | None = None
    statistics: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Front:
    """One placement for each budget, the smallest budget first."""

    placements: tuple[Placement, ...]


@dataclass(frozen=True)
class Progress:
    """The state of a run. `best` and `lower_bound` are those of `budget`, the first that is still open."""

    seconds: float
    time_limit: float
    budgets: int
    solved: int
    budget: int
    best: float | None
    lower_bound: float
