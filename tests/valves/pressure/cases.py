"""Seeded small models with real hydraulics, and their losses from a fresh EPANET run of what a shut-off leaves."""

import functools
import itertools
import math
import os
import random
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import networkx as nx
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from pyasp.network import NetworkOptions, read_network


@dataclass(eq=False)
class Town:
    """Junctions are (height, demand), stores their heads, and pipes (start, end, length, diameter, status)."""

    junctions: dict
    reservoirs: dict
    pipes: dict
    tanks: dict = field(default_factory=dict)
    emitters: dict = field(default_factory=dict)

    def text(self, kept=None):
        def rows(items, form):
            return "".join(
                f"{name} {form(data)}\n" for name, data in items.items() if not kept or name in kept
            )

        return (
            "[JUNCTIONS]\n" + rows(self.junctions, "{0[0]} {0[1]}".format)
            + "[RESERVOIRS]\n" + rows(self.reservoirs, str)
            + "[TANKS]\n" + rows(self.tanks, lambda head: f"{head - 3} 3 0 6 10 0")
            + "[PIPES]\n" + rows(self.pipes, "{0[0]} {0[1]} {0[2]} {0[3]} 110 0 {0[4]}".format)
            + "[EMITTERS]\n" + rows(self.emitters, str)
            + "[OPTIONS]\nUnits LPS\nAccuracy 0.00001\nBackflow Allowed NO\n"
        )  # fmt: skip

    def network(self, **options):
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "town.inp")).write_text(self.text())
            return read_network(path, NetworkOptions(**options))

    @functools.cache  # noqa: B019
    def delivered(self, out=frozenset()):
        """By junction, in a model without these nodes and pipes and without what no store reaches then."""
        ways = nx.DiGraph(("*", store) for store in (*self.reservoirs, *self.tanks) if store not in out)
        ways.add_node("*")
        pipes = {name: pipe for name, pipe in self.pipes.items() if out.isdisjoint((name, *pipe[:2]))}
        for start, end, *_, status in pipes.values():
            ways.add_edges_from([(start, end), (end, start)][: 1 if status == "CV" else 2])
        wet = nx.descendants(ways, "*")
        pipes = {name: pipe[:2] for name, pipe in pipes.items() if wet.issuperset(pipe[:2])}
        kept = set(pipes).union(*pipes.values())
        return _solve(self.text(kept), kept & self.junctions.keys()) if kept & self.junctions.keys() else {}

    def loss(self, out):
        got = self.delivered(frozenset(out))
        return sum(max(0, usual - got.get(name, 0)) for name, usual in self.delivered().items())


def _solve(text, junctions):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.inp").write_text(
            text + "Demand Model PDA\nMinimum Pressure 0\nRequired Pressure 20\n"
        )
        api = EpanetAPI(use_project=True, ignore_error_codes=[6])
        api.createproject()
        api.open(f"{folder}/m.inp", os.devnull, "")
        api.openH(), api.initH(0), api.runH()
        got = {name: max(0, api.getnodevalue(api.getnodeindex(name), EN.EN_DEMANDFLOW)) for name in junctions}
        api.closeH(), api.deleteproject()
    return got


def random_town(seed, size=5, loops=2):
    """Thin pipes, so that pressure matters; at times a tank, an outfall, a check valve or an emitter."""
    rng = random.Random(seed)
    names = [f"j{number}" for number in range(size)]
    town = Town({name: (rng.randint(0, 12), rng.choice([0, 2, 4, 7])) for name in names}, {"R": 40}, {})
    town.junctions["j1"] = (5, 3)
    pairs = [(rng.choice(names[:at]), names[at]) for at in range(1, size)]
    pairs += [tuple(rng.sample(names, 2)) for _ in range(loops)]
    for number, pair in enumerate(pairs):
        status = "CV" if rng.random() < 0.15 else "Open"
        town.pipes[f"p{number}"] = (*pair, rng.randint(100, 900), rng.choice([50, 80, 100, 150]), status)
    town.pipes["main"] = ("R", "j0", 200, 200, "Open")
    if seed % 3 == 1:
        town.tanks["T"] = rng.randint(22, 36)
        town.pipes["riser"] = ("T", names[-1], 400, 80, "Open")
    if seed % 3 == 2:
        town.emitters[rng.choice(names)] = 1.5
    return town


def leaky_town():
    """Without the short main, the leak at `low` starves `hill`. A sector that holds both loses less."""
    junctions = {"a": (0, 0), "b": (0, 0), "hill": (18, 6), "low": (0, 0.2), "c": (0, 1)}
    pipes = {
        "main": ("R", "a", 100, 200, "Open"),
        "short": ("a", "b", 600, 150, "Open"),
        "long": ("a", "c", 500, 100, "Open"),
        "back": ("c", "hill", 500, 100, "Open"),
        "up": ("b", "hill", 100, 150, "Open"),
        "down": ("b", "low", 100, 150, "Open"),
    }
    return Town(junctions, {"R": 45}, pipes, emitters={"low": 2.5})


def sectors(network, places):
    """For each link, the ids of the nodes and links in its sector."""
    joined = nx.utils.UnionFind()
    for number, link in enumerate(network.links):
        joined.union(
            link.id,
            *(end for side, end in enumerate((link.start, link.end)) if 2 * number + side not in places),
        )
    groups = {name: frozenset(group) for group in joined.to_sets() for name in group}
    return [groups[link.id] for link in network.links]


def value(town, problem, places):
    losses = [town.loss(sector) for sector in sectors(problem.graph.network, places)]
    if problem.objective == "worst":
        return max(losses)
    return math.fsum(share * loss for share, loss in zip(problem.graph.share, losses, strict=True))


def placements(problem, budget):
    more = range(budget - len(problem.required) + 1)
    every = (
        problem.fixed.union(each) for count in more for each in itertools.combinations(problem.free, count)
    )
    return filter(problem.allows, every)


def optimum(town, problem, budget, accept=lambda places: True):
    return min(value(town, problem, places) for places in filter(accept, placements(problem, budget)))
