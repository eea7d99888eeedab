"""Everything that clingo does for a response: repair, crossover, relinking steps and the fast schedules.

Each call grounds afresh and is limited by conflicts, never by seconds, so its answer depends on its
arguments alone.
"""

import random
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import clingo
from clorm import Predicate

from pyasp.asp.control import Solver
from pyasp.asp.encodings import shipped_encodings
from pyasp.asp.outline import outline
from pyasp.asp.source import read_sources
from pyasp.errors import InputError, NoResultError
from pyasp.response.planning import facts
from pyasp.response.planning.rule_checks import ANSWER, check_rules
from pyasp.response.planning.schedule import Crews, Minutes, Schedule

_OPTIONS = ("--opt-heuristic=sign", "--models=0")
_REPAIR_CONFLICTS = 1200
_BASELINE_CONFLICTS = 5000
_POLISH_CONFLICTS = 150
_LAST_RESORT_CONFLICTS = 300_000
_GROUND_RULES = 200_000  # windows stop widening at about this size, unless they hold no schedule yet
_NARROW_GROUND_RULES = 30_000


def encoding_files(replacements: Iterable[Path] = ()) -> dict[str, Path]:
    """The file for each part. A replacement takes the place of its namesake, or else of `routes.lp`."""
    files = shipped_encodings("response")
    for path in replacements:
        if path.is_dir():
            folder = path / "response" if (path / "response").is_dir() else path
            found = {each.stem: each for each in folder.glob("*.lp") if each.stem in files}
            if not found:
                raise InputError(f"{path}: holds no response encoding, such as routes.lp or nearest.lp")
            files |= found
        elif path.is_file():
            files[path.stem if path.stem in files else "routes"] = path
        else:
            raise InputError(f"{path}: no such file")
    return files


@dataclass(frozen=True)
class _Goal:
    parts: tuple[str, ...]
    facts: Sequence[Predicate]
    hints: Sequence[Schedule]  # schedules that may satisfy it, to start from
    centres: Sequence[Minutes]  # the windows lie around these
    reach: int
    conflicts: int = _REPAIR_CONFLICTS
    gap: int = 0
    polish: int = 0  # rounds, if the search is cut short
    last: int | None = None  # no better schedule ends after this minute


@dataclass(frozen=True)
class _Answer:
    symbols: Sequence[clingo.Symbol]
    cost: list[int]


class _Program:
    """One ground program, and the best answer found in it so far."""

    def __init__(self, solver: Solver, gap: int) -> None:
        self.solver = solver
        self._gap = gap
        self.best: _Answer | None = None

    def improve(self, conflicts: int, assumed: Iterable[clingo.Symbol] = ()) -> bool:
        """Look for an answer that is better by more than the gap. True if there is none left to find."""
        if self.best:
            if self._good_enough():
                return True
            *higher, lowest = self.best.cost
            self.solver.configure(
                "solve.opt_mode", ",".join(map(str, ["opt", *higher, lowest - self._gap - 1]))
            )
        atoms = [self.solver.control.symbolic_atoms[symbol] for symbol in assumed]
        literals = [atom.literal for atom in atoms if atom and atom.literal]
        if len(literals) < len(atoms):
            return True
        result = self.solver.solve(self._keep, conflicts=conflicts, assumptions=literals)
        return result.exhausted or self._good_enough()

    def _keep(self, model: clingo.Model) -> bool:
        self.best = _Answer(model.symbols(shown=True), list(model.cost))
        return not self._good_enough()

    def _good_enough(self) -> bool:
        return self.best is not None and sum(map(abs, self.best.cost)) <= self._gap


class Planner:
    """Finds schedules that the crews can keep and that obey the user's rules."""

    def __init__(self, crews: Crews, encodings: Sequence[Path] = (), rules: Sequence[Path] = ()) -> None:
        self.crews = crews
        self._files = encoding_files(encodings)
        self._rules = tuple(rules)
        self._edited = bool(encodings or rules)
        self._facts = [fact.raw for fact in facts.crew_facts(crews)]
        usual_trip = round(statistics.median(trip for row in crews.travel for trip in row))
        self._reach = min(max(usual_trip, 4), self._widest(_NARROW_GROUND_RULES))

    def check(self) -> list[str]:
        """Raise the errors of edited files before any search, and return what looks like a slip in them."""
        if not self._edited:
            return []
        for file in self._files.values():
            Solver([file]).ground()
        ours = outline(read_sources([self._files["routes"]])).derives
        doubts = check_rules(self._rules, self.crews.devices, ours)
        return doubts + self._ground(_Goal((), (), [self.crews.hurried()], (), 0), 0, None).solver.warnings

    def nearest(self, targets: Minutes) -> Schedule:
        """The schedule with the least L1 distance from `targets`."""
        goal = self._toward(targets, [self.crews.greedy(targets), *self._anchors], _REPAIR_CONFLICTS // 2)
        found = self._surely(replace(goal, polish=max(8, min(2 * self.crews.size - 30, 50))))
        distance = sum(abs(minute - target) for minute, target in zip(found.minutes, targets, strict=True))
        if distance < 3 * goal.reach or 2 * goal.reach > self._widest(_NARROW_GROUND_RULES):
            return found
        # So far off, the best schedule often sends one device well outside its window.
        return self._surely(replace(goal, hints=[found], reach=2 * goal.reach, polish=40))

    def near(self, targets: Minutes) -> Schedule:
        """A schedule near `targets`, for a fraction of the effort of the nearest."""
        hints = [self.crews.greedy(targets), *self._anchors]
        return self._surely(self._toward(targets, hints, _REPAIR_CONFLICTS // 4))

    def allowed(self, schedule: Schedule) -> bool:
        program = self._ground(_Goal((), (), [schedule], (), 0), 0, None)
        program.improve(_LAST_RESORT_CONFLICTS, facts.schedule_atoms(self.crews, schedule))
        return program.best is not None

    def admit(self, schedule: Schedule) -> Schedule:
        """The schedule itself if the rules allow it, or else a near one that they do."""
        return schedule if self.allowed(schedule) else self.near(schedule.minutes)

    def crossover(self, mother: Schedule, father: Schedule, gap: int) -> Schedule | None:
        """A child that takes each minute from either parent, to within `gap` of the best, and is neither."""
        inherited = [
            facts.Parent(number, name, minute)
            for number, parent in enumerate((mother, father), start=1)
            for name, minute in zip(self.crews.devices, parent.minutes, strict=True)
        ]
        hints = [self.crews.aimed(mother.routes, father.minutes), self.crews.greedy(father.minutes)]
        centres = [mother.minutes, father.minutes]
        # Nothing is tried first but the solver's own search: a hint that passes would always be a near clone.
        goal = _Goal(("crossover", "distance"), inherited, (), centres, (self._reach + 1) // 2, gap=gap)
        return self._solve(goal, fallbacks=hints)

    def relink(self, current: Minutes, guide: Schedule, fixed: Iterable[int]) -> Schedule:
        """The schedule nearest to `current` in which the `fixed` devices have the guide's minutes."""
        pinned = {device: guide.minutes[device] for device in fixed}
        wanted = tuple(pinned.get(device, minute) for device, minute in enumerate(current))
        goal = self._toward(current, [guide, self.crews.greedy(wanted)], _REPAIR_CONFLICTS)
        pins = [facts.Fixed(self.crews.devices[device], minute) for device, minute in pinned.items()]
        return self._surely(replace(goal, parts=(*goal.parts, "relink"), facts=[*goal.facts, *pins]))

    def fastest(self, objective: str) -> Schedule:
        """The schedule of least `makespan` or `latency`."""
        if self.crews.max_pause and not self._edited:  # only a rule can make a pause worth while
            return Planner(replace(self.crews, max_pause=0)).fastest(objective)
        hints = self._anchors or [self.crews.hurried()]
        end = max(hints[0].minutes)
        goal = _Goal(
            parts=("makespan",) if objective == "makespan" else ("latency", "distance"),
            facts=(),
            hints=hints,
            centres=[hints[0].minutes],
            reach=min(end, self._widest(_NARROW_GROUND_RULES)),
            conflicts=_BASELINE_CONFLICTS,
            polish=80,
            last=end if objective == "makespan" else None,
        )
        return self._surely(goal)

    @cached_property
    def _anchors(self) -> list[Schedule]:
        """Under edited rules, one schedule that is known to obey them."""
        if not self._edited:
            return []
        hurried = self.crews.hurried()
        goal = self._toward(hurried.minutes, [hurried], _REPAIR_CONFLICTS)
        return [self._surely(goal)]

    def _toward(self, targets: Minutes, hints: Sequence[Schedule], conflicts: int) -> _Goal:
        wanted = [facts.Target(*pair) for pair in zip(self.crews.devices, targets, strict=True)]
        return _Goal(("nearest", "distance"), wanted, hints, [targets], self._reach, conflicts)

    def _widest(self, ground_rules: int) -> int:
        return max(1, ground_rules // (2 * self.crews.size**2))

    def _surely(self, goal: _Goal) -> Schedule:
        if found := self._solve(goal):
            return found
        names = ", ".join(path.name for path in self._rules) or "the encoding"
        raise NoResultError(f"found no schedule that the teams can keep and that satisfies {names}")

    def _solve(self, goal: _Goal, fallbacks: Sequence[Schedule] = ()) -> Schedule | None:
        """Search the windows, and widen them while they hold nothing or are searched through with ease."""
        reach, conflicts = goal.reach, goal.conflicts
        while True:
            program = self._ground(goal, reach, goal.last)
            for hint in goal.hints:
                program.improve(conflicts, facts.schedule_atoms(self.crews, hint))
            exhausted = program.improve(conflicts)
            whole = reach >= max(self.crews.latest, *map(max, goal.centres))
            if program.best is None:
                if conflicts >= _LAST_RESORT_CONFLICTS or (exhausted and whole):
                    return None
                conflicts *= 1 if exhausted else 4
                goal = replace(goal, hints=[*goal.hints, *fallbacks])
            elif not exhausted:
                return self._polish(program, goal.polish)
            else:
                best = facts.read_schedule(self.crews, program.best.symbols)
                # A schedule outside the windows misses by more than their reach.
                proved = whole or sum(program.best.cost) - goal.gap <= reach + 1
                hard = program.solver.statistic("solving.solvers.conflicts") > conflicts // 4
                if proved or hard or 2 * reach > self._widest(_GROUND_RULES):
                    return best
                goal = replace(goal, hints=[best])
            reach = 2 * reach + 1

    def _polish(self, program: _Program, rounds: int) -> Schedule:
        """Where the whole is too much for the solver, keep most legs of the routes and let it redo the rest."""
        rng = random.Random(0)
        for _ in range(rounds):
            assert program.best
            best = facts.read_schedule(self.crews, program.best.symbols)
            free = set(rng.sample(range(self.crews.size), min(rng.randint(2, 6), self.crews.size)))
            legs = [leg for leg in best.legs() if free.isdisjoint(leg)]
            program.improve(_POLISH_CONFLICTS, facts.leg_atoms(self.crews, legs))
        assert program.best
        return facts.read_schedule(self.crews, program.best.symbols)

    def _ground(self, goal: _Goal, reach: int, last: int | None) -> _Program:
        last = self.crews.latest if last is None else last
        windows = []
        for device, name in enumerate(self.crews.devices):
            spans = {(centre[device] - reach, centre[device] + reach) for centre in goal.centres}
            spans |= {(hint.minutes[device],) * 2 for hint in goal.hints}
            windows += [facts.Window(name, max(start, 0), min(end, last)) for start, end in sorted(spans)]
        files = [self._files[part] for part in ("routes", *goal.parts, "show")]
        solver = Solver(files, _OPTIONS)
        solver.load_rules(self._rules, ANSWER, facts.GIVEN)
        solver.add([*self._facts, *(fact.raw for fact in [*windows, *goal.facts])])
        solver.ground()
        return _Program(solver, goal.gap)
