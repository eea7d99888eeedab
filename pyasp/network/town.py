"""A generated town as a utility would hold it: an EPANET model with its valves as TCVs, and a table of customers."""

import math
import random
from collections import defaultdict

import networkx as nx

from pyasp.network.generate import generate
from pyasp.network.model import Id, Link, Network, Point

NAME = "valved-town"
# In EPSG:32632.
_ORIGIN = (690_000, 4_960_000)
_PIPES, _SEED, _DEMAND_SCALE, _VALVED_SHARE = 180, 11, 0.15, 0.3
_VALVE_METRES = 30
_DIAMETERS = (100, 150, 200, 250, 300, 400)
_METRES_PER_SECOND = 0.6
_ROUGHNESS = {"cast-iron": 100, "ductile-iron": 130, "pvc": 145}
_DAY = "0.5 0.4 0.4 0.4 0.5 0.8 1.3 1.6 1.4 1.2 1.1 1.1 1.2 1.1 1 1 1.1 1.3 1.5 1.4 1.2 1 0.8 0.7"
_HOMES_PER_LITRE = 150

_End = tuple[Id, Id]


def town_files() -> dict[str, str]:
    """The text of each file, by its name."""
    town = _Town(generate(_PIPES, seed=_SEED, loops=0.2, sources=2))
    return {f"{NAME}.inp": town.inp(), f"{NAME}-customers.csv": town.customers()}


class _Town:
    """The generator's first source becomes the reservoir, and its second the tank."""

    def __init__(self, streets: Network) -> None:
        self._streets, rng = streets, random.Random(_SEED)
        self._names = {node.id: "T1" if node.id == "R2" else node.id for node in streets.nodes}
        self._at = {node.id: node.position or (0.0, 0.0) for node in streets.nodes}
        self._demand = {node.id: round(node.demand * _DEMAND_SCALE, 3) for node in streets.nodes}
        self._graph = nx.Graph([(link.start, link.end) for link in streets.links])
        ends = [(link.id, end) for link in streets.links for end in (link.start, link.end)]
        valved = [end for end in ends if end[1] in ("R1", "R2") or rng.random() < _VALVED_SHARE]
        self._valves = {end: f"V{number}" for number, end in enumerate(valved, 101)}
        self._flow = self._design_flows()
        self._boundary = self._boundary_valve()
        by_demand = sorted(self._demand, key=self._demand.__getitem__, reverse=True)
        self._hospitals, self._schools = by_demand[:2], by_demand[2:5]
        self._materials = {link.id: self._material(link, rng.random()) for link in streets.links}

    def _design_flows(self) -> dict[frozenset[Id], float]:
        """What each pipe carries if either source alone feeds the town along the shortest ways."""
        flow: dict[frozenset[Id], float] = defaultdict(float)
        for source in ("R1", "R2"):
            carried = dict(self._demand)
            for node, above in reversed(list(nx.bfs_predecessors(self._graph, source))):
                carried[above] += carried[node]
                flow[frozenset((node, above))] = max(flow[frozenset((node, above))], carried[node])
        return flow

    def _boundary_valve(self) -> _End:
        """The one whose closing makes most demand hang on another sector, so that opening it can restore supply."""
        ends = [(link.id, end) for link in self._streets.links for end in (link.start, link.end)]
        joined = nx.Graph(ends)
        joined.remove_edges_from(self._valves)
        sector = {each: min(part) for part in nx.connected_components(joined) for each in part}

        def hanging(closed: _End) -> float:
            ways = nx.Graph(
                [(sector[link], sector[node]) for link, node in self._valves if (link, node) != closed]
            )
            ways.add_edges_from([("water", "R1"), ("water", "R2")])
            above = nx.immediate_dominators(ways.to_directed(), "water")
            cut_off = not nx.is_connected(ways) or len(ways) <= len(set(sector.values()))
            return (
                0 if cut_off else sum(d for node, d in self._demand.items() if above[sector[node]] != "water")
            )

        return max((end for end in self._valves if end[1] not in ("R1", "R2")), key=hanging)

    def _diameter(self, link: Link) -> int:
        area = self._flow[frozenset((link.start, link.end))] / 1000 / _METRES_PER_SECOND
        return next((size for size in _DIAMETERS if math.pi * (size / 2000) ** 2 >= area), _DIAMETERS[-1])

    def _material(self, link: Link, draw: float) -> str:
        """The old centre is of cast iron."""
        if math.hypot(*self._at[link.start]) < 300 + 200 * draw:
            return "cast-iron"
        return "pvc" if self._diameter(link) <= 150 else "ductile-iron"

    def _beside(self, link: Link, node: Id) -> Point:
        (x, y), (far_x, far_y) = self._at[node], self._at[link.end if node == link.start else link.start]
        share = _VALVE_METRES / link.length
        return x + share * (far_x - x), y + share * (far_y - y)

    def inp(self) -> str:
        rows: dict[str, list[str]] = defaultdict(list)
        rows["TITLE"] = [
            "A generated town. Its isolation valves are the TCVs; coordinates are in EPSG:32632."
        ]

        def add_node(name: Id, point: Point, demand: float | None) -> None:
            rows["JUNCTIONS"] += [] if demand is None else [f"{name} {_ground(point):.1f} {demand:g}"]
            rows["COORDINATES"].append(f"{name} {_ORIGIN[0] + point[0]:.1f} {_ORIGIN[1] + point[1]:.1f}")

        rows |= {name: [] for name in ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "VALVES", "TAGS")}
        for node in self._streets.nodes:
            add_node(self._names[node.id], self._at[node.id], None if node.source else self._demand[node.id])
        for link in self._streets.links:
            ends, length, diameter = [], link.length, self._diameter(link)
            for end in (link.start, link.end):
                ends.append(self._names[end])
                if valve := self._valves.get((link.id, end)):
                    add_node(f"N{valve}", self._beside(link, end), 0)
                    rows["VALVES"].append(f"{valve} {ends[-1]} N{valve} {diameter} TCV 0.2 0")
                    ends[-1], length = f"N{valve}", length - _VALVE_METRES
            material = self._materials[link.id]
            rows["PIPES"].append(
                f"{link.id} {ends[0]} {ends[1]} {length:g} {diameter} {_ROUGHNESS[material]}"
            )
            rows["TAGS"].append(f"LINK {link.id} {material}")
        rows["TAGS"] += [f"NODE {node} hospital" for node in self._hospitals]
        rows["RESERVOIRS"], rows["TANKS"] = ["R1 71"], ["T1 65 4 0.5 7 18 0"]
        rows["STATUS"] = [f"{self._valves[self._boundary]} Closed"]
        rows["PATTERNS"], rows["TIMES"] = [f"day {_DAY}"], ["Duration 24:00", "Hydraulic Timestep 1:00"]
        rows["OPTIONS"] = ["Units LPS", "Headloss H-W", "Pattern day"]
        return "".join(f"[{name}]\n" + "\n".join(lines) + "\n\n" for name, lines in rows.items()) + "[END]\n"

    def customers(self) -> str:
        """A junction's homes stand along its pipes. Hospitals and schools are at the junction itself."""
        rng = random.Random(_SEED)
        rows = [f"{node},,hospital,1" for node in self._hospitals] + [
            f"{node},,school,1" for node in self._schools
        ]
        for link in self._streets.links:
            ends = [end for end in (link.start, link.end) if end not in self._hospitals]
            litres = sum(self._demand[end] / self._graph.degree[end] for end in ends)
            rows += [f",{link.id},home,{homes}"] if (homes := round(litres * _HOMES_PER_LITRE)) else []
            rows += [f",{link.id},business,1"] if rng.random() < 0.25 else []
        return "id,node,pipe,class,count\n" + "".join(
            f"C{number},{row}\n" for number, row in enumerate(rows, 1001)
        )


def _ground(point: Point) -> float:
    """A gentle slope."""
    return 22 + point[0] / 150 + point[1] / 250
