"""Which sources of a hydraulic model can deliver. Losses take a source for boundless, so a false one hides outages."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

from pyasp.hydraulics.levels import Levels
from pyasp.hydraulics.status import Statuses
from pyasp.network.formats.text import listed
from pyasp.network.model import Link, Network, Reading

# Below this share of the demand, counting on a source errs by more than leaving it out.
_ENOUGH = 0.5
# A source that stays is still named if it falls short of this share.
_AMPLE = 0.8
# Pumps are often sized to work together, so one that stays is named only below this share.
_FEEBLE = 0.1


@dataclass(frozen=True)
class Hydraulics:
    """What the model says beyond its layout. `inflows` are the L/s that junctions bring in."""

    levels: Levels
    statuses: Statuses
    inflows: Mapping[str, float]


def with_real_sources(network: Network, hydraulics: Hydraulics) -> Network:
    """Shut the PRVs that can serve nobody, and leave out the sources that cannot deliver. The user's word stands."""
    network = _without_dead_prvs(network, hydraulics)
    supply = _Supply(network, hydraulics)
    judged = [name for name in supply.sources if name not in network.options.sources]
    limits = {name: limit for name in judged if (limit := supply.limit(name, supply.throttles)) < math.inf}
    false = {name: why for name in judged if (why := supply.lack_of_head(name))}
    false |= supply.trickles({name: limit for name, limit in limits.items() if name not in false})
    # Somebody's only supply is real, whatever the figures say.
    fed = set(supply.walk(name for name in supply.sources if name not in false))
    needed = [name for name in false if any(supply.demand[each] for each in supply.walk([name], avoid=fed))]
    doubts = {name: f"it is somebody's only supply, although {false.pop(name)}" for name in needed}
    for name, limit in limits.items():
        if name not in false and not supply.covers(name, limit / _AMPLE):
            doubts.setdefault(name, f"it counts as boundless, although it brings only {limit:.3g} L/s")
    for name in judged:
        pumped = supply.limit(name, hydraulics.statuses.pump_limits)
        if name not in false and pumped < math.inf and not supply.covers(name, pumped / _FEEBLE):
            doubts.setdefault(name, f"it counts as boundless, although its pumps bring only {pumped:.3g} L/s")
        if name in hydraulics.levels.empty and name not in false:
            doubts.setdefault(name, "it starts empty, but can fill")
    readings = [Reading("node", name, "no source", why) for name, why in false.items()]
    readings += [Reading("node", name, "source", why) for name, why in doubts.items()]
    warnings = []
    if false:
        names = listed("node", false)
        warnings.append(f"not counted as a source, as it cannot deliver: {names}; --source NODE counts it")
    if doubts:
        names = listed("node", doubts)
        warnings.append(
            f"counted as a full source, but may fall short: {names}; --no-source NODE leaves it out"
        )
    return replace(
        network,
        nodes=tuple(replace(node, source=False) if node.id in false else node for node in network.nodes),
        readings=(*network.readings, *readings),
        warnings=(*network.warnings, *warnings),
    )


def _without_dead_prvs(network: Network, hydraulics: Hydraulics) -> Network:
    """A PRV that holds a pressure of 0 breaks the head of a main that runs downhill. Anywhere else it is shut."""
    if not (vented := set(hydraulics.statuses.vented) - set(network.options.open)):
        return network
    supply, lowest = _Supply(network, hydraulics), hydraulics.levels.lowest
    dead = [
        link.id
        for link in network.links
        if link.id in vented and not link.closed and not supply.serves(str(link.end), lowest[str(link.end)])
    ]
    why = "its setting is 0, and no consumer lies below it"
    return replace(
        network,
        links=tuple(replace(link, closed=True) if link.id in dead else link for link in network.links),
        readings=(*network.readings, *(Reading("link", name, "shut", why) for name in dead)),
    )


class _Supply:
    def __init__(self, network: Network, hydraulics: Hydraulics) -> None:
        self.sources = [str(node.id) for node in network.nodes if node.source]
        self.demand = {str(node.id): node.demand for node in network.nodes}
        self._tanks = {str(node.id) for node in network.nodes if node.kind == "tank"}
        self._levels, self._inflows = hydraulics.levels, hydraulics.inflows
        limits = hydraulics.statuses.flow_limits
        self.throttles = {name: limits[name] for name in limits if name not in network.options.open}
        self._onward: dict[str, list[tuple[Link, str]]] = defaultdict(list)
        self._back: dict[str, list[tuple[Link, str]]] = defaultdict(list)
        for link in network.links:
            if not link.closed:
                start, end = str(link.start), str(link.end)
                self._onward[start].append((link, end))
                (self._back if link.one_way else self._onward)[end].append((link, start))
        self._suctions = {
            str(link.start) for link in network.links if link.kind == "pump" and not link.closed
        }

    def walk(
        self,
        starts: Iterable[str],
        crosses: Callable[[Link, str], bool] | None = None,
        *,
        avoid: Iterable[str] = (),
        upstream: bool = False,
    ) -> Iterator[str]:
        """The nodes that water reaches, nearest first, over the links that it `crosses` from a node."""
        seen = set(avoid)
        todo = [name for name in starts if name not in seen]
        seen.update(todo)
        for name in todo:
            yield name
            for link, other in self._onward[name] + (self._back[name] if upstream else []):
                if other not in seen and (crosses is None or crosses(link, name)):
                    seen.add(other)
                    todo.append(other)

    def _takes(self, name: str) -> bool:
        return bool(self.demand[name]) or name in self._tanks

    def serves(self, start: str, head: float) -> bool:
        """Whether water at this head gets to a consumer below it, or to a pump before any consumer above it.

        It may do so through tanks that it fills.
        """
        todo, seen = [(start, head)], {start}
        for name, level in todo:
            if self._primes_a_pump(name):
                return True
            for taker in self._below(name, level):
                if taker not in self._tanks:
                    return True
                if taker not in seen:
                    seen.add(taker)
                    todo.append((taker, min(level, self._levels.highest[taker])))
        return False

    def _by_gravity(self, start: str, link: Link, node: str) -> bool:
        return link.kind != "pump" and (node == start or node not in self._levels.highest)

    def _primes_a_pump(self, start: str) -> bool:
        primed = self.walk(
            [start], lambda link, at: self._by_gravity(start, link, at) and not self.demand[at]
        )
        return any(name in self._suctions for name in primed)

    def _below(self, start: str, head: float) -> Iterator[str]:
        for name in self.walk([start], partial(self._by_gravity, start)):
            if name != start and self._takes(name) and self._levels.lowest[name] < head:
                yield name

    def lack_of_head(self, name: str) -> str:
        """Why a tank or reservoir gives no water, if so."""
        levels = self._levels
        if name not in levels.highest or not any(self.demand[each] for each in self.walk([name])):
            return ""
        if name in levels.empty:
            heads = (head for other, head in levels.highest.items() if other != name)
            lifted = self._suctions or self._inflows or any(head > levels.lowest[name] for head in heads)
            if not lifted or levels.highest[name] <= levels.lowest[name]:
                return "it starts empty and cannot fill"
        if self.serves(name, levels.highest[name]):
            return ""
        return "it lies below every consumer and feeds no pump"

    def limit(self, name: str, throttles: Mapping[str, float]) -> float:
        """The most L/s from a source: its inflow, or the limits of the `throttles` that all its water passes."""
        if name in self._inflows:
            return self._inflows[name]
        total = 0.0
        for node in self.walk([name], lambda link, _: link.id not in throttles):
            if node != name and self._takes(node):
                return math.inf
            outlets = (link for link, _ in self._onward[node] if link.start == node)
            total += sum(throttles.get(str(link.id), 0.0) for link in outlets)
        return total or math.inf

    def covers(self, name: str, flow: float) -> bool:
        """Whether this flow meets all the demand that a source reaches."""
        return all(total <= flow for total in accumulate(map(self.demand.__getitem__, self.walk([name]))))

    def trickles(self, limits: Mapping[str, float]) -> dict[str, str]:
        """The limited sources that are too small, alone and as one of a field of wells."""
        small: dict[str, str] = {}
        waiting = dict(limits)
        while waiting:
            part = list(self.walk([next(iter(waiting))], upstream=True))
            field = {name: waiting.pop(name) for name in part if name in waiting}
            demand, pooled = math.fsum(self.demand[name] for name in part), math.fsum(field.values())
            for name, limit in field.items():
                carries_its_share = pooled >= _ENOUGH * demand and limit >= _ENOUGH * pooled / len(field)
                if not (carries_its_share or self.covers(name, limit / _ENOUGH)):
                    small[name] = f"it brings only {limit:.3g} L/s, under half the demand that it reaches"
        return small
