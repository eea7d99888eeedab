"""The methods that `auto` shares its time among, and a first guess at where each is strong.

The guesses only decide who starts; gains decide the rest. A method's module is imported inside its function, so
that only a worker that runs it pays for clingo or numba.
"""

import dataclasses
import math
from collections.abc import Callable
from functools import partial

from pyasp.valves.logic.layout import Layout
from pyasp.valves.methods import search
from pyasp.valves.methods.board import Board
from pyasp.valves.methods.districts.trials import Trials
from pyasp.valves.methods.steps import Method, Steps
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.proposals import run_encoding, run_milp
from pyasp.valves.portfolio.schedule import Contender, Outlook
from pyasp.valves.portfolio.seats import Restarted, Seat
from pyasp.valves.problem.statement import Problem

# In units of work: loading numba and a kernel, grounding one rule, and scoring a placement for each link.
_LOADING, _A_RULE, _A_SCORED_LINK = 0.3, 1e-5, 3e-6
_FEW_VALVES = 3
# Up to so many links, plain Python and the exact methods need no help from further kernels.
SMALL = 60
# The weight of local search in the first of several lanes.
_BESIDE = 0.15


def restarted(
    run: Callable[[Board, ValveOptions], None], outlook: Callable[[Problem, int], Outlook]
) -> Contender:
    """For a method that is a plain function."""

    def start(seat: Seat, options: ValveOptions) -> Method:
        return Restarted(run, seat, options, lambda budget: outlook(seat.problem, budget).entry)

    return Contender(start, outlook)


def _against_search(links: int) -> float:
    """Local search promises more the larger the network. A method that also scales keeps up with it, up to a city."""
    return min(1 + links / 500, 15)


def _links_a_sector(problem: Problem, budget: int) -> float:
    return problem.graph.links / (1 + problem.most_added(budget) + len(problem.existing))


def _districts(seat: Seat, options: ValveOptions) -> Method:
    from pyasp.valves.methods.districts.method import Districts
    from pyasp.valves.portfolio.districts import DistrictSolver

    return Districts(seat, partial(DistrictSolver, options=options))


def _districts_outlook(problem: Problem, budget: int) -> Outlook:
    """It takes enough existing valves to make the districts much smaller than the network."""
    links, valves = problem.graph.links, len(problem.existing - problem.graph.source_places)
    return Outlook(
        2 * (links > SMALL) * _against_search(links) * valves / (valves + links / 50),
        2 * _LOADING + links / 5_000,
    )


def _prices(seat: Seat, options: ValveOptions) -> Method:
    from pyasp.valves.methods.bounds.prices.method import PriceBound

    return PriceBound(seat)


def _prices_outlook(problem: Problem, budget: int) -> Outlook:
    links = problem.graph.links
    applies = problem.objective == "expected" and links > SMALL
    return Outlook(
        applies * _against_search(links) / (1 + (_links_a_sector(problem, budget) / 8) ** 2),
        _LOADING + links / 5_000,
    )


def _sweep(seat: Seat, options: ValveOptions) -> Method:
    from pyasp.valves.methods.sweep.method import Sweep

    return Sweep(seat)


def _sweep_outlook(problem: Problem, budget: int) -> Outlook:
    links = problem.graph.links
    return Outlook(1.5 * (problem.objective == "worst" and links <= 5_000), _LOADING + links / 400)


def _catalogue(seat: Seat, options: ValveOptions) -> Method:
    from pyasp.valves.methods.catalogue.method import Catalogue

    return Catalogue(seat, options)


def _catalogue_outlook(problem: Problem, budget: int) -> Outlook:
    """Its LP slows with the size of the network and of its sectors. Among existing valves little is left to cut."""
    links, entry = problem.graph.links, 2 * _LOADING + problem.graph.links / 1_000
    sector = _links_a_sector(problem, budget)
    if problem.objective == "expected":
        return Outlook(1 / (1 + (links / 200) ** 4 + (sector / 8) ** 4), entry)
    return Outlook(1.0 if problem.existing else 1 / (1 + (links * sector / 5_000) ** 2), entry)


def _trials_outlook(problem: Problem, budget: int) -> Outlook:
    """It is sure to end with a proof, and its work is known."""
    valves = problem.most_added(budget)
    if valves > _FEW_VALVES:
        return Outlook(0.0, 1.0)
    return Outlook(
        2.0, _LOADING + math.comb(len(problem.free), valves) * problem.graph.links * _A_SCORED_LINK
    )


def _run_encoding(name: str, board: Board, options: ValveOptions) -> None:
    """An edited encoding is left out: its proofs would be about another problem than those of the others."""
    options = dataclasses.replace(options, encoding=name, warm_start=False)
    if not Layout(options).edits:
        run_encoding(board, options)


def _run_milp(board: Board, options: ValveOptions) -> None:
    run_milp(board, dataclasses.replace(options, warm_start=False))


def _guessing(promise: float, by_sector: bool, problem: Problem, budget: int) -> Outlook:
    """A solver that guesses valves is strong with few of them. Its size grows with its cases: links, or sectors."""
    links, valves = problem.graph.links, problem.most_added(budget)
    sectors = min(links, 1 + valves + len(problem.existing))
    rules = links * (4 * sectors * (sectors + 30) if by_sector else 12 * links)
    if problem.objective == "expected":
        rules += links * links * (sectors if by_sector else 1)
    return Outlook(promise / (1 + (valves / 5) ** 2), 0.05 + rules * _A_RULE)


def _encoding(name: str, promise: float, by_sector: bool = False) -> Contender:
    return restarted(partial(_run_encoding, name), partial(_guessing, promise, by_sector))


@dataclasses.dataclass(frozen=True)
class _Searching:
    board: Board
    options: ValveOptions
    lane: int
    lanes: int

    def steps(self, budget: int) -> Steps:
        return search.steps(self.board, self.options, self.lane, self.lanes)


def searching(options: ValveOptions, lane: int, lanes: int) -> Contender:
    """Local search, which is soon done on a small network. The first of several lanes is mostly for proofs."""
    weight = _BESIDE if lane == 0 and lanes > 1 else 1.0
    return Contender(
        lambda seat, _: _Searching(seat, options, lane, lanes),
        lambda problem, _: Outlook(weight * problem.graph.links / 300, _LOADING),
    )


CONTENDERS = {
    "districts": Contender(_districts, _districts_outlook, brief=True),
    "prices": Contender(_prices, _prices_outlook, brief=True),
    "sweep": Contender(_sweep, _sweep_outlook),
    "catalogue": Contender(_catalogue, _catalogue_outlook),
    "trials": Contender(lambda seat, _: Trials(seat), _trials_outlook),
    "reach": _encoding("reach", 0.3),
    "sectors": _encoding("sectors", 0.6, by_sector=True),
    "pipe-isolation": _encoding("pipe-isolation", 0.15),
    "extended-sectors": _encoding("extended-sectors", 0.05),
    "milp": restarted(_run_milp, partial(_guessing, 0.05, True)),
}
