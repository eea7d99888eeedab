"""Have clingo choose, from a listing, sectors that cover every part once."""

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import clingo

from pyasp.asp.control import Solver
from pyasp.valves.logic.predicates import Chosen, read
from pyasp.valves.methods.catalogue.pricing import Column, Listing

# The most that the spare excess or budget is in clingo's integers. Even 100,000 times that is less than 2**31.
_RESOLUTION = 10_000


class Cover:
    def __init__(
        self,
        files: Sequence[Path],
        options: Sequence[str],
        listing: Listing,
        parts: int,
        spare_budget: int,
        spare_excess: float,
    ) -> None:
        started = time.monotonic()
        self._columns = listing.columns
        self._solver = Solver(files, options)
        self._solver.configure("solve.models", 0)
        # Prices are rounded down, which loses no cover. Whoever wants one has to check its real price.
        step = max(1, math.ceil(spare_budget / (_RESOLUTION / 2)))
        # These facts are many and hold only numbers. As text they load ten times faster than as symbols.
        lines = [
            f"part(0..{parts - 1}). spare_valves({math.ceil(spare_budget / step)}). spare_excess({_RESOLUTION})."
        ]
        for number, (column, cost) in enumerate(zip(listing.columns, listing.costs, strict=True)):
            if column.price > 2 * spare_budget:
                continue
            excess = math.floor(max(0.0, cost) / spare_excess * _RESOLUTION)
            lines.append(f"candidate({number},{column.price // step},{excess}).")
            lines += [f"holds({number},{part})." for part in column.parts]
        self._solver.control.add("".join(lines))
        self._solver.ground()
        self.effort = {"grounding_seconds": time.monotonic() - started}

    def search(
        self, wanted: Callable[[list[Column]], bool], conflicts: float, seconds: float
    ) -> tuple[list[Column] | None, bool]:
        """The first cover that is wanted; or None, and whether all were seen."""
        taken, shown = None, 0

        def show(model: clingo.Model) -> bool:
            nonlocal taken, shown
            shown += 1
            cover = [self._columns[each.sector] for each in read(Chosen, model.symbols(shown=True))]
            taken = cover if wanted(cover) else None
            return taken is None and shown < conflicts

        solver, started = self._solver, time.monotonic()
        result = solver.solve(show, seconds, conflicts)
        self.effort |= {
            "solving_seconds": time.monotonic() - started,
            "conflicts": solver.statistic("solving.solvers.conflicts"),
        }
        self.effort |= {name: solver.statistic(f"problem.lp.{name}") for name in ("rules", "atoms")}
        return taken, result.exhausted
