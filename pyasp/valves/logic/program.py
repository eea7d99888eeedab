"""The program for an encoding and its switches: its files, loaded so that their names stay apart, and its facts."""

import dataclasses
import re
from functools import cached_property
from pathlib import Path

import clingo

from pyasp.asp.control import Solver
from pyasp.asp.encodings import shipped_encodings
from pyasp.asp.outline import Outline, Signature, outline
from pyasp.asp.source import read_sources
from pyasp.errors import InputError
from pyasp.files import encoding_path
from pyasp.valves.logic import predicates as asp
from pyasp.valves.logic.facts import Facts, symbols
from pyasp.valves.logic.features import check_features, features_of, up_to_date
from pyasp.valves.logic.layout import Layout
from pyasp.valves.logic.vocabulary import GIVEN, OPEN_TO_RULES, Vocabulary
from pyasp.valves.options import ValveOptions
from pyasp.valves.problem.statement import Problem

_INTERFACE = {("case", 1), ("breaks", 2), ("lost", 2), ("unsupported", 1)}
_FLAGS = {
    "sector_symmetry": "--sector-symmetry full",
    "valve_symmetry": "--valve-symmetry",
    "cycles": "--cycles basis",
}


def clingo_options(options: ValveOptions) -> list[str]:
    """Our defaults, except where the user sets the same option."""
    defaults = {"--configuration": "trendy", "--seed": options.seed + 1}
    if (
        options.threads
        and options.threads > 1
        and not any(each.startswith("-t") for each in options.clingo_options)
    ):
        defaults |= {"--parallel-mode": options.threads}
    ours = [f"{name}={value}" for name, value in defaults.items() if not _is_given(name, options)]
    return [*ours, *options.clingo_options]


def _is_given(name: str, options: ValveOptions) -> bool:
    """clingo takes any start of an option's name that is not ambiguous."""
    return any(len(each) > 4 and name.startswith(each.partition("=")[0]) for each in options.clingo_options)


def check_clingo_options(options: ValveOptions) -> None:
    """Refuse a bad clingo option, even if this run would never get to use it."""
    Solver([], clingo_options(options))
    for name in ("--single-shot", "--supp-models", "--enum-mode"):
        if _is_given(name, options) or (
            name == "--enum-mode" and any(o[:2] == "-e" for o in options.clingo_options)
        ):
            raise InputError(f"clingo option {name}: it changes what an answer is, so no proof would hold")
    for name in re.findall(r"(?:^| )(?:-c ?|--cons?t?[= ])(\w+)=", " ".join(options.clingo_options)):
        if any(name in source.words() for source in read_sources(map(Path, options.rules))):
            raise InputError(
                f"clingo option -c {name}: not every method would see it; use #const in the rules"
            )


class Program:
    def __init__(self, problem: Problem, options: ValveOptions) -> None:
        self.problem = problem
        self.options = options
        self.facts = Facts(problem)
        self.layout = Layout(dataclasses.replace(options, objective=problem.objective, rules=problem.rules))
        self.encoding = self.layout.encoding
        self.shipped = options.encoding in shipped_encodings("valves")
        self._features = features_of(problem)
        self._rules = Vocabulary(problem.rules)

    def file(self, name: str) -> Path:
        return up_to_date(self.layout.file(name), self._features)

    @cached_property
    def _said(self) -> Outline:
        return outline(read_sources(self.layout.base))

    @property
    def vocabulary(self) -> set[Signature]:
        """The predicates that the encoding mentions."""
        return self._said.predicates

    @property
    def names_sectors(self) -> bool:
        return ("max_sectors", 1) in self.vocabulary

    @property
    def opaque(self) -> bool:
        """Whether only this program can judge a placement, and only for the budget that it is given."""
        return bool(self.layout.edits or self._rules.foreign)

    @cached_property
    def _switches(self) -> dict[str, Path]:
        """The reductions that apply to this encoding. A rule about its own predicates may speak of sector names."""
        named = {("in", 2), ("begun", 2)} <= self.vocabulary and not self._rules.foreign
        return {
            name: path for name, path in self.layout.switches.items() if named or name != "sector_symmetry"
        }

    @cached_property
    def reductions(self) -> dict[str, Path]:
        safe = filter(self.layout.is_safe, self._switches)
        return {name: up_to_date(self._switches[name], self._features) for name in safe}

    @property
    def moves_valves(self) -> bool:
        """Whether `mirror/3` is that of the reduction."""
        return "valve_symmetry" in self.reductions and ("mirror", 3) not in self._said.derives

    def notes(self) -> list[str]:
        """Where the program is not what the user may take it for."""
        notes = []
        if left_off := [_FLAGS[name] for name in self._switches if name not in self.reductions]:
            notes.append(
                f"{self.layout.edits[0]} is edited or your own, so the reductions are off: they could cut off its "
                f"optimum. If they cannot, ask for them with {' '.join(left_off)}"
            )
        if self._rules.losses and (own := self._rules.foreign.keys() & self._said.derives.keys()):
            name, arity = min(own)
            notes.append(
                f"in rules a case is a sector, named after its least link, whatever {name}/{arity} calls one"
            )
        return notes

    def _check_encoding(self) -> None:
        needed = [("case", 1), ("lost", 2), *(each for feature in self._features for each in feature.needs)]
        if self.problem.objective == "expected":
            needed.append(("breaks", 2))
        for name, arity in needed:
            if (name, arity) not in self._said.derives:
                raise InputError(
                    f"{self.encoding}: an encoding must derive {name}/{arity}; see docs/encodings.md"
                )
        if minimiser := self.layout.minimiser:
            ours = outline(read_sources([self.layout.file(minimiser).resolve()])).objectives
            if others := [place for place in self._said.objectives if place not in ours]:
                raise InputError(
                    f"{others[0]}: an encoding cannot add to the objective; {minimiser} states it"
                )

    def solver(self) -> Solver:
        """The encoding, its add-ons and the user's rules, still without facts."""
        self._check_encoding()
        added = [*map(self.file, self.layout.objective), *self.reductions.values()]
        if self._rules.losses:
            added.append(encoding_path("valves/rules/losses.lp"))
        check_features(self._features, [*self.layout.base, *added])
        solver = Solver(self.layout.base, clingo_options(self.options))
        solver.load_add_ons(added, GIVEN | OPEN_TO_RULES | _INTERFACE)
        self._rules.load(solver, self._said)
        return solver

    @cached_property
    def _shared_facts(self) -> list[clingo.Symbol]:
        facts = self.facts
        cycles = [] if self.problem.rules else facts.cycles(self.options.cycles)
        # A valve that parts nothing is ruled out on the same ground as one that is alone on a cycle.
        may_need_idle = self.problem.rules or (self.layout.edits and "cycles" not in self.reductions)
        # An encoding that derives ranks or cycles of its own does not get ours mixed in.
        aids = [
            each
            for each in (*facts.ranks, *cycles)
            if (each.name, len(each.arguments)) not in self._said.derives
        ]
        return [*facts.network, *facts.prices, *aids, *symbols([asp.UserRules()] if may_need_idle else [])]

    def instance(self, budget: int | None, max_sectors: int, limits: bool = True) -> list[clingo.Symbol]:
        return [
            asp.MaxSectors(max_sectors).raw,
            *([] if budget is None else self.facts.budget(budget)),
            *self._shared_facts,
            *(self.facts.limits if limits else []),
        ]

    def estimated_bytes(self, max_sectors: int) -> float:
        """Roughly what grounding and solving take, from the shipped encodings' sizes on real networks."""
        graph = self.problem.graph
        by_sector = ("borders", 2) in self.vocabulary
        cases = max_sectors if self.names_sectors else graph.links
        rules = graph.links * (max_sectors * (max_sectors + 30) * 4 if by_sector else graph.links * 12)
        if self.names_sectors and not by_sector:
            rules += graph.links * max_sectors * len(self.facts.consumers)
        rules += graph.links * graph.links * 12 * (bool(self._rules.losses) + bool(self.problem.limits))
        if self.problem.objective == "expected":
            rules += graph.links * len(self.facts.consumers) * (cases if self.names_sectors else 1)
        elif self.options.minmax == "pairwise":
            rules += cases * cases * len(self.facts.consumers) // 3
        return 550.0 * rules
