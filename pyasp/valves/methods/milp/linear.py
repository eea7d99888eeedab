"""A mixed-integer linear program, written row by row and minimised by HiGHS."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np

from pyasp.errors import NoResultError

Terms = Iterable[tuple[int, float]]
Values = Sequence[float]
Status = Literal["optimal", "infeasible", "stopped"]


@dataclass(frozen=True)
class Settings:
    seconds: float = math.inf
    threads: int = 1
    seed: int = 0


@dataclass(frozen=True)
class Outcome:
    """`bound` is HiGHS's lower bound on the objective, good to its tolerances. `values` may be empty."""

    status: Status
    bound: float
    nodes: int
    values: Values


_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    # Every column has finite bounds, so the program is never unbounded.
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
    highspy.HighsModelStatus.kTimeLimit: "stopped",
    highspy.HighsModelStatus.kInterrupt: "stopped",
}


class LinearProgram:
    """Columns are numbered in the order in which they are added."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.cost: list[float] = []
        self._integer: list[bool] = []
        self._row_lower: list[float] = []
        self._row_upper: list[float] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._factors: list[float] = []

    @property
    def rows(self) -> int:
        return len(self._row_lower)

    @property
    def columns(self) -> int:
        return len(self.cost)

    def column(self, upper: float = 1, *, lower: float = 0, integer: bool = False, cost: float = 0) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.cost.append(cost)
        self._integer.append(integer)
        return self.columns - 1

    def row(self, terms: Terms, *, least: float = -math.inf, most: float = math.inf) -> None:
        """Keep a sum of (column, factor) terms within limits. HiGHS takes a column only once in a row."""
        for column, factor in terms:
            if factor:
                self._columns.append(column)
                self._factors.append(factor)
        self._starts.append(len(self._columns))
        self._row_lower.append(least)
        self._row_upper.append(most)

    def minimise(
        self,
        settings: Settings,
        found: Callable[[Values], None] = lambda values: None,
        should_stop: Callable[[float, int], bool] = lambda bound, nodes: False,
    ) -> Outcome:
        """Solve from scratch. `found` gets each better solution; `should_stop` the bound and node count.

        Where coefficients lie far apart, HiGHS's presolve can lose solutions, and with them the optimum. So no
        bound comes from it. It serves as the second opinion that "infeasible" needs.
        """
        started = time.monotonic()
        first = self._run(settings, "off", found, should_stop)
        if first.status != "infeasible":
            return first
        rest = replace(settings, seconds=settings.seconds - (time.monotonic() - started))
        second = self._run(rest, "on", found, lambda _, nodes: should_stop(-math.inf, first.nodes + nodes))
        status: Status = "infeasible" if second.status == "infeasible" else "stopped"
        return Outcome(status, -math.inf, first.nodes + second.nodes, second.values)

    def _run(
        self,
        settings: Settings,
        presolve: str,
        found: Callable[[Values], None],
        should_stop: Callable[[float, int], bool],
    ) -> Outcome:
        # HiGHS fixes its number of threads for the whole process, and refuses a run that asks for another.
        highspy.Highs.resetGlobalScheduler(True)
        highs = highspy.Highs()
        options: dict[str, bool | float | str] = {
            "output_flag": False,
            "presolve": presolve,
            "mip_rel_gap": 0.0,  # the default calls a gap of 0.01% optimal
            # The relaxation is weak, so effort at the root and on strong branching does not pay.
            "mip_pscost_minreliable": 0,
            "mip_heuristic_run_rins": False,
            "mip_heuristic_run_rens": False,
            "mip_allow_restart": False,
            "threads": settings.threads,
            "random_seed": settings.seed % 2**31,
            "time_limit": max(settings.seconds, 0.0),
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if highs.passModel(self._for_highs()) == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused the program")
        highs.cbMipImprovingSolution.subscribe(lambda event: found(list(event.data_out.mip_solution)))
        highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(
                should_stop(event.data_out.mip_dual_bound, event.data_out.mip_node_count)
            )
        )
        highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if status not in _STATUS:
            raise NoResultError(f"HiGHS gave up: {highs.modelStatusToString(status)}")
        values = solution.col_value if solution.value_valid else []
        if values:
            found(values)  # a program that presolve settles never reaches the callback
        return Outcome(_STATUS[status], info.mip_dual_bound, max(info.mip_node_count, 0), values)

    def _for_highs(self) -> highspy.HighsLp:
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = self.columns, self.rows
        lp.col_cost_ = np.array(self.cost, dtype=float)
        lp.col_lower_, lp.col_upper_ = self.lower, self.upper
        lp.row_lower_, lp.row_upper_ = self._row_lower, self._row_upper
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger if integer else kinds.kContinuous for integer in self._integer]
        matrix = lp.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self._starts, self._columns, self._factors
        return lp
