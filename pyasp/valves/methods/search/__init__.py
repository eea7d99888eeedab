"""Local search for valve placements, on networks of any size."""

from pyasp.valves.methods.board import Board
from pyasp.valves.methods.search.quick import quick_placement
from pyasp.valves.options import ValveOptions

__all__ = ["quick_placement", "run"]


def run(board: Board, options: ValveOptions, lane: int = 0, lanes: int = 1) -> None:
    """Offer ever better placements, until the time or the work is spent or nothing is left to gain.

    The lanes of a front divide its budgets; those of one budget differ by their random numbers.
    """
    from pyasp.valves.methods.search.anytime import (
        Search,  # imports numpy, which a first placement does without
    )

    if board.problem.allows(board.problem.fixed):
        Search(board, options, lane).run(lanes)
