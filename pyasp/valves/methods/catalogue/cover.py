"""Have clingo choose, from a listing, sectors that cover every part once."""

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import clingo

from pyasp.asp.control import Solver
from pyasp.valves.logic.predicates import Chosen, read
from pyasp.valves.methods.catalogue.pricing import Column, Listing

# The spare excess in clingo's integers. Even 100,000 sectors of that excess sum to less than 2**31.
_RESOLUTION = 10_000


class Cover:
    def __init__(
        self,
        files: Sequence[Path],
        options: Sequence[str],
        listing: Listing,
        parts: int,
        spare_valves: int,
        spare_excess: float,
    ) -> None:
        started = time.monotonic()
        self._columns = listing.columns
        self._solver = Solver(files, options)
        self._solver.configure("solve.models", 0)
        # These facts are many and hold only numbers. As text they load ten times faster than as symbols.
        lines = [f"part(0..{parts - 1}). spare_valves({spare_valves}). spare_excess({_RESOLUTION})."]
        for number, (column, cost) in enumerate(zip(listing.columns, listing.costs, strict=True)):
            excess = math.floor(max(0.0, cost) / spare_excess * _RESOLUTION)
            lines.append(f"candidate({number},{column.halves},{excess}).")
            lines += [f"holds({number},{part})." for part in column.parts]
        self._solver.control.add("".join(lines))
        self._solver.ground()
        self.effort = {"grounding_seconds": time.monotonic() - started}

    def search(self, wanted: Callable[[list[Column]], bool], conflicts: float, seconds: float) -> bool:
        """Show covers to `wanted` until it takes one. True if there are no more, and it took none."""
        taken, shown = False, 0

        def show(model: clingo.Model) -> bool:
            nonlocal taken, shown
            shown += 1
            taken = wanted([self._columns[each.sector] for each in read(Chosen, model.symbols(shown=True))])
            return not taken and shown < conflicts

        solver, started = self._solver, time.monotonic()
        result = solver.solve(show, seconds, conflicts)
        self.effort |= {
            "solving_seconds": time.monotonic() - started,
            "conflicts": solver.statistic("solving.solvers.conflicts"),
        }
        self.effort |= {name: solver.statistic(f"problem.lp.{name}") for name in ("rules", "atoms")}
        return result.exhausted and not taken
