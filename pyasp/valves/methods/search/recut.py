"""Have clingo cut a few adjacent sectors anew."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator

import clingo

from pyasp.asp.control import Solver
from pyasp.files import encoding_path
from pyasp.valves.methods.search.kernel.records import BARRED, Arc
from pyasp.valves.methods.search.model import Model
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.partition import components
from pyasp.valves.problem.scoring import score

# A region grows until it has so many sites, and never beyond the second figure.
_ENOUGH_SITES, _MOST_SITES = 20, 80
_CONFLICTS = 1_500
# Amounts are rounded to so many steps of their sum. The board judges the result by the real ones.
_STEPS = 10**8

_Fact = tuple[str, *tuple[int, ...]]


class Recutter:
    """The neighbourhoods of one placement."""

    def __init__(self, model: Model, places: Places, budget: int) -> None:
        problem = model.problem
        self._model = model
        self._sites, self._all_arcs = model.records
        labels = model.labels(places)
        self._label: list[int] = labels.tolist()
        self._places = model.places(model.between(labels))
        self._spare = budget - problem.cost(self._places)
        self._members: defaultdict[int, list[int]] = defaultdict(list)
        for site, label in enumerate(self._label):
            self._members[label].append(site)
        scored = score(problem.graph, self._places)
        self._loss = {
            self._label[site]: scored.loss[sector] / model.total
            for site, sector in zip(model.site_of.tolist(), scored.sector_of, strict=True)
        }
        self._worst = max(self._loss, key=self._loss.__getitem__)

    def region(self, chance: random.Random, levelling: bool) -> list[int]:
        """The sites of some adjacent sectors: with `levelling`, around the worst. Empty if the first is too large."""
        first = self._worst if levelling else chance.choice(self._label)
        region: list[int] = []
        waiting, seen = [first], {first}
        while waiting and (len(region) < _ENOUGH_SITES or region == self._members[first]):
            members = self._members[waiting.pop(chance.randrange(len(waiting)))]
            if len(region) + len(members) <= _MOST_SITES:
                region += members
                beside = {self._label[arc.head] for site in members for arc in self._arcs(site) if arc.joins}
                waiting += sorted(beside - seen)
                seen |= beside
        return region

    def recut(self, region: list[int], levelling: bool, seconds: float = math.inf) -> Places | None:
        """A placement that is better in the region, if clingo finds one.

        With `levelling` each of its sectors must lose less than the worst does now; else `expected` must fall.
        """
        sites, label = self._sites, self._label
        share = sum(sites[site].share for site in region)
        name_of, flows = self._shrunk(region)
        demand: defaultdict[int, float] = defaultdict(float)
        for site, name in name_of.items():
            demand[name] += sites[site].demand
        total = sum(demand.values())
        if not total:
            return None
        amounts = {site: math.floor(amount / total * _STEPS) for site, amount in demand.items() if amount}
        facts = [*flows, *self._layout(region), *(("demand", *each) for each in amounts.items())]
        facts += self._limits(region, name_of)
        for broken in region:
            if weight := sites[broken].share:
                facts += (
                    ("risk", broken, site, math.ceil(weight / share * amounts[site])) for site in amounts
                )
        if self._model.problem.objective == "worst":
            most = math.ceil(min(self._loss[self._worst] / total, 2) * _STEPS)
            facts.append(("most", most - levelling * (len(amounts) + 2)))
        options = []
        if share and not levelling:
            now = sum(sites[site].share * self._loss[label[site]] for site in region) / share / total
            options.append(f"--opt-mode=opt,{math.floor(now * (1 - 1e-5) * _STEPS)}")
        inner = frozenset(numbers[0] for name, *numbers in facts if name == "place")
        found = _solve([*facts, *self._money(inner)], options, seconds)
        return None if found is None else (self._places - inner) | found

    def _arcs(self, site: int) -> list[Arc]:
        return self._all_arcs[self._sites[site].first : self._sites[site].end]

    def _layout(self, region: list[int]) -> Iterator[_Fact]:
        inside = set(region)
        for number in region:
            site = self._sites[number]
            if site.links:
                yield "breaks", number
            if not site.anchors:
                yield "needs_company", number
            places = self._model.place_of[site.first : site.end].tolist()
            for arc, place in zip(self._arcs(number), places, strict=True):
                if self._model.problem.limits:
                    yield "border", place, number, arc.beyond
                if arc.joins and number < arc.head and arc.head in inside:
                    yield (
                        ("place", place, number, arc.head)
                        if arc.price < BARRED
                        else ("joined", number, arc.head)
                    )

    def _money(self, inner: Places) -> Iterator[_Fact]:
        """Sums too large for clingo are rounded, never in favour of a valve."""
        problem = self._model.problem
        step = problem.cost(inner) // _STEPS + 1
        yield "budget", min(problem.cost(inner & self._places) + self._spare, 2 * problem.cost(inner)) // step
        for place in sorted(inner):
            yield "price", place, -(-problem.price[place] // step)

    def _limits(self, region: list[int], name_of: dict[int, int]) -> Iterator[_Fact]:
        site_of, inside = self._model.site_of.tolist(), set(region)
        for number, limit in enumerate(self._model.problem.limits):
            yield "limit", number, limit.most, limit.valve
            amounts = Counter[tuple[str, int]]()
            for element, amount in limit.inside.items():
                if site_of[element] in inside:
                    amounts["counts_inside", site_of[element]] += amount
            for element, amount in limit.dry.items():
                if site_of[element] in name_of:
                    amounts["counts_dry", name_of[site_of[element]]] += amount
            yield from ((name, number, site, amount) for (name, site), amount in amounts.items())

    def _shrunk(self, region: list[int]) -> tuple[dict[int, int], list[_Fact]]:
        """For each site in the region or dependent on it, the site that it is shrunk to; and how water flows there."""
        inside, reached = set(region), self._model.sources[:]
        fed = set(reached) - inside
        for site in reached:
            for arc in self._arcs(site):
                if arc.feeds and arc.head not in fed and arc.head not in inside:
                    fed.add(arc.head)
                    reached.append(arc.head)
        inside -= set(reached)
        dependent = [site for site in range(len(self._sites)) if site not in fed]
        arcs = [arc for site in dependent for arc in self._arcs(site)]
        apart = fed | inside
        together = (
            (arc.tail, arc.head)
            for arc in arcs
            if arc.feeds
            and self._all_arcs[arc.twin].feeds
            and arc.tail not in apart
            and arc.head not in apart
        )
        name: dict[int, int] = {}
        piece = components(len(self._sites), together)
        name_of = {site: name.setdefault(piece[site], site) for site in dependent}
        flows: set[_Fact] = set()
        for arc in arcs:
            if arc.head in fed:
                if self._all_arcs[arc.twin].feeds:
                    flows.add(("inlet", arc.tail))
            elif arc.feeds and piece[arc.tail] != piece[arc.head]:
                flows.add(("supplies", name_of[arc.tail], name_of[arc.head]))
        return name_of, sorted(flows)


def _solve(facts: list[_Fact], options: list[str], seconds: float) -> Places | None:
    solver = Solver([encoding_path("valves/search/recut.lp")], options)
    solver.add(clingo.Function(name, list(map(clingo.Number, numbers))) for name, *numbers in facts)
    solver.ground()
    answers: list[Places] = []
    solver.solve(
        lambda answer: answers.append(
            frozenset(atom.arguments[0].number for atom in answer.symbols(shown=True))
        ),
        seconds,
        _CONFLICTS,
    )
    return answers[-1] if answers else None
