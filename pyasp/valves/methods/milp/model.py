"""Valve placement as graph partitioning, with one flow problem for each sector.

The model gives each element a sector *name*. A name may cover several real sectors; it then loses at
least as much as each of them, so the optimum is true as long as there are names enough for all.
"""

import itertools
import math

from pyasp.valves.logic.reductions import mirrored_places
from pyasp.valves.methods.milp.linear import LinearProgram, Values
from pyasp.valves.options import ValveOptions
from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.scaling import scale
from pyasp.valves.problem.statement import Problem

# The total demand is the capacity of an open link. HiGHS takes 1e-6 for 0, so under this total a shut
# valve leaks a tenth of a unit at most.
MOST_UNITS = 100_000


class Units:
    """Demands as whole multiples of `size`. If they must be rounded, it is down, so that bounds hold."""

    def __init__(self, graph: Graph) -> None:
        sources = set(graph.sources)  # never shut off
        fine = scale([0 if element in sources else demand for element, demand in enumerate(graph.demand)])
        divisor = max(math.gcd(*fine.steps), math.ceil(sum(fine.steps) / MOST_UNITS), 1)
        self.size = fine.unit * divisor
        self.demand = [steps // divisor for steps in fine.steps]
        self.total = sum(self.demand)


class SectorModel:
    """Sectors and the valves between them.

    `inside[name][element]` puts an element in a sector, `boundary[name][place]` marks the valves that
    shut that sector off, and `valve[place]` is the placement. A source has no name, nor has a link that
    is itself a valve. A node that is ringed by valves needs none, since it never breaks.
    """

    def __init__(self, problem: Problem, budget: int, sectors: int, options: ValveOptions) -> None:
        self.problem = problem
        self.graph = graph = problem.graph
        self.program = program = LinearProgram()
        self.links = list(itertools.compress(range(graph.nodes, graph.elements), graph.breaks))
        places = range(2 * graph.links)
        empty = problem.forbidden.union(mirrored_places(problem) if options.valve_symmetry else ())
        fixed, nameless = problem.fixed, {*graph.sources, *map(graph.link_at, graph.built_in)}
        self.valve = [program.column(p not in empty, lower=p in fixed, integer=True) for p in places]
        self.inside = [
            [program.column(element not in nameless, integer=True) for element in range(graph.elements)]
            for _ in range(sectors)
        ]
        # Whole `inside` values make these whole too.
        self.boundary = [[program.column() for _ in places] for _ in range(sectors)]

        for element in range(graph.elements):
            named = element >= graph.nodes and element not in nameless
            program.row(((inside[element], 1) for inside in self.inside), least=named, most=1)
        dearest = max(1, *problem.price)
        program.row(((self.valve[p], problem.price[p] / dearest) for p in places), most=budget / dearest)
        if problem.valves_per_pipe == 1:
            for place in places[::2]:
                if not {place, place + 1} <= problem.existing:
                    program.row([(self.valve[place], 1), (self.valve[place + 1], 1)], most=1)
        for place in places:
            self._separate(place, may_idle=place in fixed or bool(problem.rules))
        if options.sector_symmetry != "none":
            self._order_names(fully=options.sector_symmetry == "full")

    def placement(self, values: Values) -> Places:
        return frozenset(place for place, column in enumerate(self.valve) if values[column] > 0.5)

    def count_sectors(self, least: int, maximise: bool) -> list[int]:
        """Max(#S). Return a column for each name that is 1 only if the sector has a link."""
        used = [
            self.program.column(lower=name < least, integer=True, cost=-maximise)
            for name in range(len(self.inside))
        ]
        for column, inside in zip(used, self.inside, strict=True):
            self.program.row([(column, -1), *((inside[link], 1) for link in self.links)], least=0)
        return used

    def _separate(self, place: int, may_idle: bool) -> None:
        """A place is on a sector's boundary if just one of its sides is inside, and then it has a valve."""
        row, node, link = self.program.row, self.graph.node_at[place], self.graph.link_at(place)
        for inside, boundary in zip(self.inside, self.boundary, strict=True):
            edge, a, b = boundary[place], inside[node], inside[link]
            row([(edge, 1), (a, -1), (b, -1)], most=0)
            row([(edge, 1), (a, 1), (b, 1)], most=2)
            row([(edge, 1), (a, -1), (b, 1)], least=0)
            row([(edge, 1), (a, 1), (b, -1)], least=0)
        # A valve bounds two sectors, of which one may be a node without a name.
        sides = [(boundary[place], 1) for boundary in self.boundary]
        sides += [(inside[node], -1) for inside in self.inside]
        row([*sides, (self.valve[place], -2)], least=-math.inf if may_idle else -1, most=-1)

    def _order_names(self, fully: bool) -> None:
        """The k-th link has one of the first k names; fully, a name follows a use of the name before."""
        for name, inside in enumerate(self.inside):
            for position, link in enumerate(self.links):
                if position < name:
                    self.program.upper[inside[link]] = 0
                elif fully and name:
                    earlier = ((self.inside[name - 1][each], -1) for each in self.links[:position])
                    self.program.row([(inside[link], 1), *earlier], most=0)


class FlowModel(SectorModel):
    """`loss[name]` is the demand, in units, that a flow from the sources misses with that sector shut.

    In the `flow` form only the objective pushes a flow up, so a sector that is not the worst may show too
    large a loss. The `primal-dual` form ties each flow to a cut of the same size, which makes it maximal.
    """

    def __init__(self, problem: Problem, budget: int, sectors: int, options: ValveOptions) -> None:
        super().__init__(problem, budget, sectors, options)
        graph = self.graph
        self.units = Units(graph)
        self._consumers = sorted(set(range(graph.elements)) - set(graph.sources))
        self._arcs = [
            (place, tail, head)
            for place, node in enumerate(graph.node_at)
            for tail, head in ((node, graph.link_at(place)), (graph.link_at(place), node))
            if head in graph.supplied_by(tail) and head not in graph.sources
        ]
        self.loss = [self._flow(boundary) for boundary in self.boundary]
        if options.milp_form == "primal-dual":
            for loss, boundary in zip(self.loss, self.boundary, strict=True):
                self._cut(loss, boundary)
        self.objective = self._worst() if problem.objective == "worst" else self._expected()

    def _flow(self, boundary: list[int]) -> int:
        program, total = self.program, self.units.total
        balance: list[list[tuple[int, float]]] = [[] for _ in range(self.graph.elements)]
        for place, tail, head in self._arcs:
            flow = program.column(total)
            program.row([(flow, 1), (boundary[place], total)], most=total)
            balance[tail].append((flow, -1))
            balance[head].append((flow, 1))
        delivered = [program.column(self.units.demand[element]) for element in self._consumers]
        for element, column in zip(self._consumers, delivered, strict=True):
            program.row([*balance[element], (column, -1)], least=0, most=0)
        loss = program.column(total)
        program.row([(loss, 1), *((column, 1) for column in delivered)], least=total, most=total)
        return loss

    def _cut(self, loss: int, boundary: list[int]) -> None:
        """The dual of a flow: potentials run from 0 at the sources to 1 where no water arrives."""
        program, total = self.program, self.units.total
        potential = [program.column(each not in self.graph.sources) for each in range(self.graph.elements)]
        capacity: list[tuple[int, float]] = []
        for place, tail, head in self._arcs:
            # `shut` stands for the product of `crossed` and the valve: crossing a shut valve is free.
            crossed, shut = program.column(), program.column()
            program.row([(crossed, 1), (potential[tail], 1), (potential[head], -1)], least=0)
            program.row([(shut, 1), (crossed, -1)], most=0)
            program.row([(shut, 1), (boundary[place], -1)], most=0)
            capacity += [(crossed, total), (shut, -total)]
        for element in self._consumers:
            fed = program.column()
            program.row([(fed, 1), (potential[element], 1)], least=1)
            capacity.append((fed, self.units.demand[element]))
        program.row([*capacity, (loss, 1)], least=total, most=total)

    def _worst(self) -> int:
        worst = self.program.column(self.units.total, integer=True, cost=1)
        for loss in self.loss:
            self.program.row([(worst, 1), (loss, -1)], least=0)
        return worst

    def _expected(self) -> int:
        program, total = self.program, self.units.total
        expected = program.column(total, cost=1)
        of_link = [program.column(total) for _ in self.links]
        for link, column in zip(self.links, of_link, strict=True):
            for loss, inside in zip(self.loss, self.inside, strict=True):
                program.row([(column, 1), (loss, -1), (inside[link], -total)], least=-total)
        shares = itertools.compress(self.graph.share, self.graph.breaks)
        program.row([(expected, -1), *zip(of_link, shares, strict=True)], most=0)
        return expected
