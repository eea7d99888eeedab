"""Which `.lp` files and facts make up the program for an encoding and its switches."""

import os
from functools import cached_property
from pathlib import Path

import clingo

from pyasp.asp.control import Solver
from pyasp.asp.encodings import shipped_encodings
from pyasp.asp.outline import Outline, Signature, outline
from pyasp.asp.source import read_sources
from pyasp.errors import InputError
from pyasp.files import ENCODINGS
from pyasp.valves.logic import predicates as asp
from pyasp.valves.logic.facts import Facts, symbols
from pyasp.valves.options import ValveOptions
from pyasp.valves.problem.statement import Problem

_SHIPPED = ENCODINGS / "valves"


def encoding_file(encoding: str | os.PathLike[str]) -> Path:
    """The file for a name in `encodings/valves/`, or for a path."""
    shipped = shipped_encodings("valves")
    return shipped[encoding] if isinstance(encoding, str) and encoding in shipped else Path(encoding)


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


class Program:
    def __init__(self, problem: Problem, options: ValveOptions) -> None:
        self.problem = problem
        self.options = options
        self.facts = Facts(problem)
        self.encoding = encoding_file(options.encoding)
        self.shipped = options.encoding in shipped_encodings("valves")

    def file(self, name: str) -> Path:
        """An add-on file: the one beside the encoding if it was copied out too, else the shipped one."""
        beside = self.encoding.parent / name
        return beside if beside.is_file() else _SHIPPED / name

    @cached_property
    def _said(self) -> Outline:
        return outline(read_sources([self.file("shared/base.lp"), self.encoding]))

    @cached_property
    def vocabulary(self) -> set[Signature]:
        """The predicates that the encoding mentions."""
        return self._said.derives.keys() | self._said.uses.keys()

    @property
    def names_sectors(self) -> bool:
        return ("max_sectors", 1) in self.vocabulary

    def reductions(self, named: bool) -> list[Path]:
        """A user's rule could need a valve that a reduction forbids, or speak of sector names."""
        options, names = self.options, []
        if named and options.sector_symmetry != "none":
            names.append(f"names-{options.sector_symmetry}")
        if options.valve_symmetry and not self.problem.rules:
            names.append("degree-two")
        if options.cycles != "none" and not self.problem.rules:
            names.append("cycles")
        return [self.file(f"reductions/{name}.lp") for name in names]

    def _minimiser(self) -> str | None:
        """The add-on with the `#minimize`. Bound tightening has none."""
        if self.problem.objective == "expected":
            return "minmax/expected.lp"
        return "minmax/pairwise.lp" if self.options.minmax == "pairwise" else None

    def _check_encoding(self, minimiser: str | None) -> None:
        needed = [("case", 1), ("lost", 2)]
        if self.problem.objective == "expected":
            needed.append(("breaks", 2))
        for name, arity in needed:
            if (name, arity) not in self._said.derives:
                raise InputError(
                    f"{self.encoding}: an encoding must derive {name}/{arity}; see docs/encodings.md"
                )
        if minimiser:
            ours = outline(read_sources([self.file(minimiser).resolve()])).objectives
            if others := [place for place in self._said.objectives if place not in ours]:
                raise InputError(
                    f"{others[0]}: an encoding cannot add to the objective; {minimiser} states it"
                )

    def files(self, rules_are_general: bool, about_losses: bool) -> list[Path]:
        minimiser = self._minimiser()
        self._check_encoding(minimiser)
        added = ["minmax/bound.lp"] if self.problem.objective == "worst" else []
        if minimiser:
            added.append(minimiser)
        if about_losses:
            added.append("shared/dry.lp")
        named = rules_are_general and {("in", 2), ("begun", 2)} <= self.vocabulary
        base = [self.file("shared/base.lp"), self.encoding]
        return [*base, *map(self.file, added), *self.reductions(named)]

    @cached_property
    def _shared_facts(self) -> list[clingo.Symbol]:
        facts, rules = self.facts, self.problem.rules
        extra = symbols([asp.UserRules()]) if rules else facts.cycles(self.options.cycles)
        return [*facts.network, *facts.ranks, *extra]

    def instance(self, budget: int | None, max_sectors: int) -> list[clingo.Symbol]:
        limits = [asp.MaxSectors(max_sectors), *([] if budget is None else [asp.Budget(budget)])]
        return [*symbols(limits), *self._shared_facts]

    def estimated_bytes(self, max_sectors: int) -> float:
        """Roughly what grounding and solving take, from the shipped encodings' sizes on real networks."""
        graph = self.problem.graph
        by_sector = ("borders", 2) in self.vocabulary
        cases = max_sectors if self.names_sectors else graph.links
        rules = graph.links * (max_sectors * (max_sectors + 30) * 4 if by_sector else graph.links * 12)
        if self.names_sectors and not by_sector:
            rules += graph.links * max_sectors * len(self.facts.consumers)
        if self.problem.objective == "expected":
            rules += graph.links * len(self.facts.consumers) * (cases if self.names_sectors else 1)
        elif self.options.minmax == "pairwise":
            rules += cases * cases * len(self.facts.consumers) // 3
        return 550.0 * rules
