"""What the valve functions return. `to_json` gives each result as the plain data that `--json` prints."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pyasp.network.model import Id, Network, Valve
from pyasp.valves.options import Objective

Json = dict[str, Any]


def valves_json(valves: Iterable[Valve]) -> list[Json]:
    return [valve.to_json() for valve in valves]


@dataclass(frozen=True)
class Sector:
    """`loss` is the sector's own `demand` plus the `unintended` loss behind it.

    A sector with `sources` inside cannot be isolated by valves. Its loss counts them as shut. A tank or reservoir
    is among them even if it supplies nobody, since it drains into a break.
    """

    links: tuple[Id, ...]
    nodes: tuple[Id, ...]
    demand: float
    loss: float
    unintended: float = 0.0
    sources: tuple[Id, ...] = ()

    def to_json(self) -> Json:
        return {
            "links": list(self.links),
            "nodes": list(self.nodes),
            "demand": self.demand,
            "unintended": self.unintended,
            "loss": self.loss,
            "sources": list(self.sources),
        }


@dataclass(frozen=True, kw_only=True)
class Isolation:
    """A break in `link`: the valves to `shut`, the sector inside, and what goes dry behind it.

    With several breaks at once, `links` has them all, `link` is the first, and `sector` joins their sectors.
    """

    link: Id
    shut: tuple[Valve, ...]
    sector: Sector
    unintended_links: tuple[Id, ...]
    unintended_nodes: tuple[Id, ...]
    links: tuple[Id, ...] = ()

    def to_json(self) -> Json:
        return {
            "link": self.link,
            "links": list(self.links),
            "shut": valves_json(self.shut),
            "loss": self.sector.loss,
            "demand": self.sector.demand,
            "unintended": self.sector.unintended,
            "sources": list(self.sector.sources),
            "dry_links": [*self.sector.links, *self.unintended_links],
            "dry_nodes": [*self.sector.nodes, *self.unintended_nodes],
            "unintended_links": list(self.unintended_links),
            "unintended_nodes": list(self.unintended_nodes),
        }


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """A valve layer, scored. `sectors` holds those with a link, the largest loss first.

    `idle_valves` have one sector on both sides. `stuck_valves` will not close, and are not in `valves`;
    closed valves are.
    """

    network: Network = field(repr=False)
    valves: tuple[Valve, ...]
    sectors: tuple[Sector, ...]
    worst: float
    expected: float
    floor: float
    floor_links: tuple[Id, ...]
    warnings: tuple[str, ...] = ()
    idle_valves: tuple[Valve, ...] = ()
    stuck_valves: tuple[Valve, ...] = ()
    isolation: Isolation | None = None

    def to_json(self) -> Json:
        document = {
            "format": "asphydro-evaluation/1",
            "network": self.network.name,
            "unit": self.network.unit,
            "worst": self.worst,
            "expected": self.expected,
            "floor": self.floor,
            "floor_links": list(self.floor_links),
            "warnings": list(self.warnings),
            "valves": valves_json(self.valves),
            "idle_valves": valves_json(self.idle_valves),
            "sectors": [sector.to_json() for sector in self.sectors],
        }
        if self.stuck_valves:
            document["stuck_valves"] = valves_json(self.stuck_valves)
        if self.isolation:
            document["break"] = self.isolation.to_json()
        return document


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

    @property
    def value(self) -> float:
        """The objective's value: `worst` or `expected`."""
        return self.worst if self.objective == "worst" else self.expected

    @property
    def gap(self) -> float:
        """The share of `value` that a better placement could save at most."""
        return max(0.0, 1 - self.lower_bound / self.value) if self.value else 0.0

    def to_json(self) -> Json:
        document: Json = {
            "format": "asphydro-placement/1",
            "status": self.status,
            "objective": self.objective,
            "budget": self.budget,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "encoding": self.encoding,
            "statistics": dict(self.statistics),
        }
        if before := self.before:
            document["before"] = {
                "worst": before.worst,
                "expected": before.expected,
                "valves": len(before.valves),
                "sectors": len(before.sectors),
            }
        return document | {key: value for key, value in super().to_json().items() if key != "format"}


@dataclass(frozen=True)
class Front:
    """One placement for each budget, the smallest budget first."""

    placements: tuple[Placement, ...]

    def to_json(self) -> Json:
        return {"format": "asphydro-front/1", "front": [each.to_json() for each in self.placements]}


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
