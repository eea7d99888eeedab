"""The lanes of `--encoding auto`: which method works when."""

from functools import partial
from typing import TYPE_CHECKING

from pyasp.valves.methods import search
from pyasp.valves.methods.board import Board
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.lanes import Lane
from pyasp.valves.problem.statement import Problem
from pyasp.workers import usable_cores

if TYPE_CHECKING:
    from pyasp.valves.portfolio.prover import Prover

# By links: a proof ends the run; a proof is worth a core; the catalogue's bound is worth some time.
SMALL, _PROVABLE, _BOUNDABLE = 60, 200, 500
_LINKS_A_VALVE = 6
# The share of the time that a lane gives to its first job before it turns to local search.
_FIRST_JOB = 0.25
_NEAR_GAP = 0.1


def lanes(board: Board, options: ValveOptions) -> list[Lane]:
    problem, budgets = board.problem, board.budgets
    # A work limit must give the same result on any machine.
    count = options.threads or (2 if options.work_limit else min(usable_cores(), 4))
    links = problem.graph.links
    if links <= SMALL:
        if count == 1:
            return [Lane(alone)]
        return [Lane(prove, decisive=True), Lane(assist, decisive=True)]
    if links <= _PROVABLE and count > 1:
        return [
            Lane(prove),
            *(Lane(partial(search.run, lane=lane, lanes=count - 1)) for lane in range(count - 1)),
        ]
    chosen = [Lane(partial(search.run, lane=lane, lanes=count)) for lane in range(count)]
    if _is_boundable(problem, budgets):
        chosen[-1] = Lane(partial(bound_then_search, lane=count - 1, lanes=count))
    return chosen


def _is_boundable(problem: Problem, budgets: list[int]) -> bool:
    """Whether the catalogue's LP may converge: it slows with the size of the network and of its sectors."""
    links = problem.graph.links
    if problem.objective == "expected":
        return links <= _PROVABLE
    small_sectors = links <= _LINKS_A_VALVE * budgets[-1]
    return bool(problem.existing) or links <= _BOUNDABLE or (small_sectors and links <= 3 * _BOUNDABLE)


def _prover(board: Board, options: ValveOptions) -> "Prover":
    from pyasp.valves.portfolio.prover import Prover  # imports clingo, which the parent does without

    return Prover(board, options)


def prove(board: Board, options: ValveOptions) -> None:
    """The catalogue, until every budget is solved."""
    prover = _prover(board, options)
    prover.prove(descending=True)
    prover.break_ties()


def assist(board: Board, options: ValveOptions) -> None:
    """Beside `prove` on a small network: take a front from the other end, then look for better placements."""
    prover = _prover(board, options)
    prover.reach_while_easy()
    if len(board.open_budgets()) > 1:
        with board.limited(board.seconds_left() / 2):
            prover.prove(descending=False, rounds=3)
    if board.open_budgets():
        search.run(board, options)
    prover.break_ties()


def alone(board: Board, options: ValveOptions) -> None:
    """Both jobs in turn, for a small network on one core."""
    prover = _prover(board, options)
    prover.reach_while_easy()
    prover.prove(descending=True, rounds=1)
    if board.open_budgets():
        with board.limited(board.seconds_left() * _FIRST_JOB):
            search.run(board, options)
    prover.prove(descending=True)
    prover.break_ties()


def bound_then_search(board: Board, options: ValveOptions, lane: int, lanes: int) -> None:
    """On a middle-sized network the catalogue gets a share of the time, and the rest if a proof comes near."""
    prover, before = _prover(board, options), [board.bound(budget) for budget in board.budgets]
    with board.limited(board.seconds_left() * _FIRST_JOB):
        prover.prove(descending=True, rounds=2)
    raised = [
        budget for budget, bound in zip(board.budgets, before, strict=True) if board.bound(budget) > bound
    ]
    if lanes > 1 and raised == board.budgets and all(_is_near(board, budget) for budget in raised):
        prover.prove(descending=True)
    search.run(board, options, lane, lanes)


def _is_near(board: Board, budget: int) -> bool:
    best = board.best(budget)
    return best is not None and board.bound(budget) >= best.value * (1 - _NEAR_GAP)
