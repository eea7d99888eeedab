"""What a repair by clingo teaches about the user's rules."""

import dataclasses

from pyasp.valves.board import Board
from pyasp.valves.graph import Places
from pyasp.valves.problem import Problem
from pyasp.valves.rules import Rules


def narrowed(board: Board, problem: Problem, broken: Places, repaired: Places) -> Problem:
    """A problem that `repaired` fits, and in which annealing cannot undo the repair.

    The valves that the repair added must stay. The places that the rules close beside the repaired
    placement stay closed, so that a valve which had to go does not come back next door.
    """
    added = repaired - broken
    required = (problem.required & repaired) | added
    # If a valve was added, another may have gone only to pay for it.
    closed = frozenset() if added else broken - repaired
    if settled := Rules(dataclasses.replace(board.problem, existing=repaired)).consequences():
        closed |= settled[1]
    if problem.valves_per_pipe == 1:
        closed = (closed - {place ^ 1 for place in repaired}) | {place ^ 1 for place in required}
    return dataclasses.replace(problem, required=required, forbidden=(problem.forbidden | closed) - repaired)
