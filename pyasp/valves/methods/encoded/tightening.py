"""One budget on one grounded encoding: find a placement, demand a better one, until there is none."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import clingo

from pyasp.valves.logic import predicates as asp
from pyasp.valves.logic.facts import symbols
from pyasp.valves.logic.program import Program
from pyasp.valves.logic.reductions import mirrors
from pyasp.valves.methods.board import TOLERANCE, Board, Candidate, Tried
from pyasp.valves.problem.graph import Places
from pyasp.valves.problem.scoring import dry_elements, score


class _Answer(NamedTuple):
    """`value` is Python's score, None for a placement that is not allowed. `cost` is clingo's."""

    places: Places
    value: float | None
    cost: int


class Tightening:
    """Only placements that the encoding itself accepts reach the board, so an edit to it always acts."""

    def __init__(self, program: Program, board: Board, budget: int, max_sectors: int) -> None:
        self._program, self._board, self._budget = program, board, budget
        problem, facts = program.problem, program.facts
        self._worst = problem.objective == "worst"
        self._scale = facts.demand if self._worst else facts.risk
        self.best: Candidate | None = None
        self._excluded = 0
        self._most: int | None = None
        self._end = self._conflicts = math.inf

        started = time.monotonic()
        self._solver = solver = program.solver()
        solver.add(program.instance(budget, max_sectors))
        solver.add([] if self._worst else facts.risks())
        solver.ground()
        board.count(budget, grounding_seconds=time.monotonic() - started)
        for warning in solver.warnings:
            board.note(warning)
        self._check_support()
        atoms = solver.control.symbolic_atoms
        found = ((place, atoms[valve]) for place, valve in enumerate(facts.valves))
        self._literals = {place: atom.literal for place, atom in found if atom}
        # Beside rules, `forbidden/2` does not hold all places that take no valve.
        with solver.control.backend() as backend:
            for place in problem.forbidden & self._literals.keys():
                backend.add_rule([], [self._literals[place]])
        self._mirrors = mirrors(problem.graph, solver.control) if program.moves_valves else {}
        self._sized = False

    def allow(self, seconds: float, conflicts: float) -> None:
        """Set the effort for the calls that follow."""
        self._end, self._conflicts = time.monotonic() + seconds, conflicts

    def accepts(self, places: Places) -> bool | None:
        """Put a placement from elsewhere to the encoding. None if the effort ran out."""
        places = self._canonical(places)
        if not places <= self._literals.keys():
            return False
        chosen = [literal if place in places else -literal for place, literal in self._literals.items()]
        return self._solve("ignore", first=True, assumptions=chosen)[0].satisfiable

    def optimise(self) -> float | None:
        """The optimum, infinite if no placement exists; None if the effort ran out."""
        if not self._worst or self._program.options.minmax == "pairwise":
            limit = f",{self._scale.below(self.best.value)}" if self.best else ""
            if self._settled():
                return self._value()
            result, answer = self._solve(f"opt{limit}", first=False)
            if not result.exhausted:
                return self._value() if self._settled() else None
            if answer is None or self._is_proof(answer):
                return self._value()
        while not self._settled():
            before = self._value()
            result, answer = self._solve(self._tighten(), first=True)
            if answer is None:
                return before if result.unsatisfiable else None
            if self._value() >= before * (1 - TOLERANCE):
                self._rule_out(answer.places)
        return self._value()

    def _value(self) -> float:
        return self.best.value if self.best else math.inf

    def _is_proof(self, optimum: _Answer) -> bool:
        """Whether clingo's optimum is the true one. With rounded weights, tightening has to finish the proof."""
        if optimum.value is None:
            return False
        claimed = optimum.cost * self._scale.unit
        if claimed > optimum.value * (1 + TOLERANCE):
            self._doubt("minimises something other than the loss")
            return True
        return self._scale.exact and claimed >= optimum.value * (1 - TOLERANCE)

    def _settled(self) -> bool:
        return self.best is not None and self.best.value * (1 - TOLERANCE) <= self._board.bound(self._budget)

    def _tighten(self) -> str:
        """Demand less than the best so far. Returns the optimisation mode that goes with it."""
        if self.best is None:
            return "ignore"
        most = self._scale.below(self.best.value)
        if not self._worst:
            return f"enum,{most}"
        if most != self._most:
            self._most = most
            self._solver.ground("bound", most)
        return "ignore"

    def _rule_out(self, places: Places) -> None:
        """Exclude an answer that passed the bound, yet is no better or breaks a rule."""
        graph = self._program.problem.graph
        scored = score(graph, places)
        if self._worst and self.best and scored.worst >= self.best.value * (1 - TOLERANCE):
            sector = scored.loss.index(scored.worst)
            dry = dry_elements(graph, {e for e, label in enumerate(scored.sector_of) if label == sector})
            if self._most is not None and sum(self._scale.steps[element] for element in dry) > self._most:
                self._doubt("takes some losses for smaller than they are")
            else:
                self._exclude(element for element in dry if graph.demand[element])
        with self._solver.control.backend() as backend:
            backend.add_rule(
                [], [each if place in places else -each for place, each in self._literals.items()]
            )

    def _exclude(self, consumers: Iterable[int]) -> None:
        """Let no case lose all of these."""
        self._excluded += 1
        element = self._program.facts.element
        self._solver.add(symbols(asp.TooMuch(self._excluded, element(each)) for each in consumers))
        self._solver.ground("exclude", self._excluded)

    def _solve(
        self, mode: str, first: bool, assumptions: Sequence[int] = ()
    ) -> tuple[clingo.SolveResult, _Answer | None]:
        solver, board, found = self._solver, self._board, []

        def take(model: clingo.Model) -> bool:
            places = self._program.facts.places(model)
            candidate = board.offer(places, self._budget if self._program.opaque else None)
            if candidate and candidate.cost > self._budget:
                candidate = None  # it passed through rounded prices
            found.append(_Answer(places, candidate.value if candidate else None, sum(model.cost)))
            if candidate and candidate.beats(self.best):
                self.best = candidate
            return not first and self._goes_on(model, places, candidate)

        solver.configure("solve.opt_mode", mode)
        solver.configure("solve.models", 0)
        started = time.monotonic()
        result = solver.solve(take, self._end - started, self._conflicts, assumptions)
        conflicts = solver.statistic("solving.solvers.conflicts")
        self._conflicts -= conflicts + 1
        board.count(self._budget, solving_seconds=time.monotonic() - started, conflicts=conflicts)
        if not self._sized:
            self._sized = True
            board.post(Tried(self._budget))
            board.count(
                self._budget, **{name: solver.statistic(f"problem.lp.{name}") for name in ("rules", "atoms")}
            )
        return result, found[-1] if found else None

    def _goes_on(self, answer: clingo.Model, places: Places, candidate: Candidate | None) -> bool:
        """Whether to look for a further answer in the same call."""
        return not self._settled()

    def _canonical(self, places: Places) -> Places:
        """The same placement with its valves on the side of a plain joint that the reduction allows."""
        moved, roomy = set(places), self._program.problem.valves_per_pipe == 2
        while movable := [
            p for p, twin in self._mirrors.items() if p in moved and (roomy or twin ^ 1 not in moved)
        ]:
            moved.remove(movable[0])
            moved.add(self._mirrors[movable[0]])
        return frozenset(moved)

    def _check_support(self) -> None:
        for atom in self._solver.control.symbolic_atoms.by_signature("unsupported", 1):
            self._doubt(f"cannot express {atom.symbol.arguments[0]}")

    def _doubt(self, cause: str) -> None:
        self._board.note(
            f"{self._program.encoding.name} {cause}, so its result is not called optimal", doubt=True
        )
