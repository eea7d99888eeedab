"""The lanes of a run with pressure.

An encoding takes EPANET's findings itself. Every other method solves the connectivity problem on what is usually
delivered, which gives bounds and placements. If pressure adds nothing to those placements, that is the whole run.
Otherwise `auto` soon turns to the methods that EPANET corrects.
"""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from pyasp.valves.methods import search
from pyasp.valves.methods.board import Board
from pyasp.valves.methods.steps import Method
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.contenders import CONTENDERS, searching
from pyasp.valves.portfolio.lanes import Lane
from pyasp.valves.portfolio.proposals import post_first_placements
from pyasp.valves.portfolio.schedule import Contender, Outlook, Schedule
from pyasp.valves.portfolio.seats import Seat
from pyasp.valves.portfolio.shadow import Shadow, Work
from pyasp.valves.pressure.relaxation import is_faithful
from pyasp.valves.problem.scoring import label_sectors
from pyasp.valves.problem.statement import Problem

# The share of the time that connectivity gets where pressure matters.
_FIRST_SHARE = 0.12
# The shares of the time between which simulating the results once is taken to be.
_LEAST_KEPT, _MOST_KEPT = 0.01, 0.15
# Up to so many links, a proof with pressure is worth a lane.
_PROVABLE = 50


def around(lanes: Sequence[Lane], options: ValveOptions) -> list[Lane]:
    """For a problem with pressure, the lanes of a method that knows only connectivity."""
    if options.encoding != "auto":
        return [dataclasses.replace(lane, work=partial(by_connectivity, lane.work)) for lane in lanes]
    return [
        dataclasses.replace(lane, work=partial(corrected, lane.work, number, len(lanes)))
        for number, lane in enumerate(lanes)
    ]


@contextlib.contextmanager
def time_to_simulate(board: Board, tick: Callable[[], None]) -> Iterator[None]:
    """Simulate today's sectors once for all lanes, and keep back the time that the result's simulations take."""
    problem = board.problem
    if problem.pressure and problem.existing:
        problem.pressure.by_sector(label_sectors(problem.graph, problem.existing), lambda *_: tick())
    # Each new sector, and what each new valve saves.
    with board.limited(board.seconds_left() - _scoring_seconds(board, times=2)):
        yield


def _scoring_seconds(board: Board, times: int) -> float:
    """What it takes to simulate the new sectors of every budget so many times, up to a share of the time left."""
    problem = board.problem
    if problem.pressure is None:
        return 0.0
    sectors = sum(1 + len(problem.required) + problem.most_added(budget) for budget in board.budgets)
    left = board.seconds_left()
    if not 0 < left < math.inf:
        return 0.0
    return times * min(max(sectors * problem.pressure.seconds_each, _LEAST_KEPT * left), _MOST_KEPT * left)


def by_connectivity(work: Work, board: Board, options: ValveOptions) -> None:
    """The lane of a method that was named."""
    corrects = options.encoding == "catalogue" and _can_list(board.problem)
    Shadow(board, options, _scoring_seconds(board, 1), _FIRST_SHARE if corrects else 1.0).run(work)
    if corrects:
        _prove(board, options, [_CATALOGUE]).run()
    if board.open_budgets():
        board.note(
            f"{options.encoding} has no proof with pressure, and may have placed the valves by connectivity alone; "
            "--encoding auto searches with pressure"
        )


def corrected(work: Work, lane: int, lanes: int, board: Board, options: ValveOptions) -> None:
    """A lane of `auto`."""
    shadow = Shadow(board, options, _scoring_seconds(board, 1), _FIRST_SHARE)
    shadow.run(work)
    if board.seconds_left() <= 0 or not (shadow.matters or board.open_budgets()):
        return
    if lane > 0 or board.problem.graph.links > _PROVABLE:
        search.run(board, options, lane, lanes)
        return
    schedule = _prove(board, options, [_CATALOGUE, CONTENDERS["reach"], CONTENDERS["sectors"]])
    schedule.add_for_front(searching(options, lane, lanes))
    schedule.run()
    schedule.finish_front()


def _prove(board: Board, options: ValveOptions, contenders: Sequence[Contender]) -> Schedule:
    """The exact methods, ready to run, with placements for them to beat."""
    options = dataclasses.replace(options, threads=1)
    post_first_placements(board, options, board.budgets[::-1])
    schedule = Schedule(board, options)
    for contender in contenders:
        schedule.add(contender)
    return schedule


def _can_list(problem: Problem) -> bool:
    assert problem.pressure
    return (
        problem.objective == "expected" and problem.graph.links <= _PROVABLE and is_faithful(problem.pressure)
    )


def _catalogue(seat: Seat, options: ValveOptions) -> Method:
    from pyasp.valves.methods.catalogue.pressure import CorrectedCatalogue

    return CorrectedCatalogue(seat, options)


_CATALOGUE = Contender(_catalogue, lambda problem, _: Outlook(2.0 * _can_list(problem), 0.3))
