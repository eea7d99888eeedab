"""The methods that work on one district among the existing valves."""

from pyasp.valves.methods.board import Board
from pyasp.valves.methods.bounds import quick_bounds
from pyasp.valves.methods.bounds.prices.method import PriceBound
from pyasp.valves.methods.catalogue.method import Catalogue
from pyasp.valves.methods.districts.trials import Trials
from pyasp.valves.methods.steps import Method, Steps
from pyasp.valves.methods.sweep.method import Sweep
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.proposals import post_first_placements

# In units of work.
_FIRST_PLACEMENT = 0.1
_FEW_TRIALS = 400


class DistrictSolver:
    """Bounds come first: for most amounts of money they show that the district is not worth it."""

    def __init__(self, board: Board, options: ValveOptions) -> None:
        self._board, self._options = board, options
        self._prices, self._trials = PriceBound(board), Trials(board)
        self._exact: list[Method] = [Sweep(board), Catalogue(board, options), self._trials]
        for budget, bound in quick_bounds(board.problem, board.budgets).items():
            board.prove(budget, bound)

    def steps(self, budget: int) -> Steps:
        if self._trials.count(budget) <= _FEW_TRIALS:
            yield from self._trials.steps(budget)
            return
        yield from self._prices.steps(budget)
        post_first_placements(self._board, self._options, [budget])
        yield _FIRST_PLACEMENT
        spent = {method.steps(budget): 0.0 for method in self._exact}
        while spent:
            steps = min(spent, key=spent.__getitem__)
            if (work := next(steps, None)) is None:
                del spent[steps]
            else:
                spent[steps] += work
                yield work
