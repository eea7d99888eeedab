"""The lanes of `--encoding auto`, and of a method that runs by itself on the same schedule."""

import dataclasses
import math
from functools import partial

from pyasp.valves.methods import search
from pyasp.valves.methods.board import Board
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.contenders import CONTENDERS, searching
from pyasp.valves.portfolio.lanes import Lane
from pyasp.valves.portfolio.proposals import break_ties, post_first_placements
from pyasp.valves.portfolio.schedule import Schedule
from pyasp.workers import fits_in_memory, usable_cores

# Up to so many links, local search in plain Python is as good as its kernel, which need not be compiled then.
SMALL = 60
_MOST_LANES = 8
_BYTES_A_LANE, _BYTES_A_LINK = 2e8, 5e3
# The weight of local search in the first lane, if there are others.
_BESIDE = 0.15


def lanes(board: Board, options: ValveOptions) -> list[Lane]:
    # A work limit must give the same result on any machine.
    count = options.threads or (2 if options.work_limit else _lane_count(board.problem.graph.links))
    return [Lane(partial(share, lane=lane, lanes=count), decisive=True) for lane in range(count)]


def _lane_count(links: int) -> int:
    count = min(usable_cores(), _MOST_LANES)
    while count > 2 and not fits_in_memory(count * (_BYTES_A_LANE + _BYTES_A_LINK * links)):
        count -= 1
    return count


def share(board: Board, options: ValveOptions, lane: int = 0, lanes: int = 1) -> None:
    """One lane: every method by what it gains, and local search alone once no exact method is left."""
    small, searches = board.problem.graph.links <= SMALL, lane > 0 or lanes == 1
    own = dataclasses.replace(options, threads=1, seed=(options.seed + 1_000 * lane) % 2**30)
    if small or not searches:
        post_first_placements(board, own, board.budgets[::-1][lane::lanes])
    schedule, local_search = Schedule(board, own, lane, lanes), searching(1.0 if searches else _BESIDE)
    for contender in (*CONTENDERS.values(), local_search):
        schedule.add(contender)
    schedule.run(first=local_search if searches and not small else None)
    if small and not board.open_budgets():
        break_ties(board, options)
    elif schedule.work_left > 0 and board.seconds_left() > 0:
        left = None if schedule.work_left == math.inf else schedule.work_left
        search.run(board, dataclasses.replace(options, work_limit=left), lane, lanes)


def prove(board: Board, options: ValveOptions, method: str = "catalogue") -> None:
    """One exact method. Where its best placement breaks a rule, `reach` finishes the proof."""
    options = dataclasses.replace(options, threads=1)
    post_first_placements(board, options, board.budgets[::-1])
    for name in [method, *(["reach"] if board.problem.rules else [])]:
        schedule = Schedule(board, options)
        schedule.add(CONTENDERS[name])
        schedule.run()
        if schedule.work_left <= 0 or board.seconds_left() <= 0:
            break
    else:
        if board.open_budgets():
            board.note(f"{method} can go no further with this problem; use --encoding auto")
    break_ties(board, options)
