"""What a method that connectivity guides sees of a board with pressure."""

from typing import Any

from pyasp.valves.methods.board import Board
from pyasp.valves.pressure.relaxation import on_usual_demand


class Guided:
    """A board whose problem is that of connectivity on the usual demand. Placements are still scored with pressure."""

    def __init__(self, board: Board) -> None:
        self._board, self.problem = board, on_usual_demand(board.problem)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._board, name)
