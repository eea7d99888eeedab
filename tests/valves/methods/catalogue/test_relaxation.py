"""The relaxation's bound, where it is to meet a placement."""

from pyasp import ValveOptions, generate
from pyasp.valves.methods.board import Board
from pyasp.valves.methods.catalogue import method
from pyasp.valves.portfolio import auto
from pyasp.valves.posing.pose import pose


def test_a_tight_relaxation_proves_expected_without_a_cover(monkeypatch):
    """Searching the ties for a cover that is a millionth better can take for ever."""
    options = ValveOptions(objective="expected")
    problem, _ = pose(generate(14, seed=1), options)
    auto.prove(solved := Board(problem, [9]), options)
    board = Board(problem, [9])
    board.post(solved.best(9))
    monkeypatch.setattr(method, "Cover", None)
    auto.prove(board, options)
    assert board.solved(9)
