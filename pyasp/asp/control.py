"""A clingo `Control` whose failures come out in the user's terms."""

import bisect
import contextlib
import math
import re
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import clingo
from clingo import ast

from pyasp.asp.outline import Signature, outline, parsed
from pyasp.asp.renaming import ADDED, OWN, Renamer, RuleRenamer
from pyasp.asp.source import Source, read_sources
from pyasp.errors import InputError

_LOCATION = re.compile(r"<(?:block|string)>:(\d+):(\d+)(?:-\d+(?::\d+)?)?")


class Solver:
    """Loads `.lp` files and facts. clingo's warnings collect in `warnings`; its errors raise `InputError`."""

    def __init__(self, files: Iterable[Path], options: Sequence[str] = ()) -> None:
        self._messages: list[tuple[clingo.MessageCode, str]] = []
        messages = self._messages
        # clasp's search for equivalent atoms can get a weighted sum wrong (clingo 5.8), and so prove what is false.
        safe = [] if any(each.partition("=")[0] == "--eq" for each in options) else ["--eq=0"]
        try:
            self.control = clingo.Control([*safe, *options], logger=lambda *entry: messages.append(entry))
        except RuntimeError as error:
            cause = re.sub(r"^In context '.*?': ", "", str(error))
            raise InputError(f"clingo options {' '.join(options)}: {cause}") from None
        self.sources: list[Source] = []
        self._first_lines = [0]
        self._load(read_sources(files), None)

    def load_add_ons(self, files: Iterable[Path], shared: Collection[Signature]) -> None:
        """Add files of ours. What they derive is apart from the like in those loaded so far, unless `shared`."""
        sources = self._new_sources(files)
        names = {each: ADDED + each[0] for each in self._clashes(sources, shared)}
        self._load(sources, Renamer(names) if names else None)

    def load_rules(
        self,
        files: Iterable[Path],
        shared: Collection[Signature],
        given: Collection[Signature] = (),
        names: Mapping[Signature, str] | None = None,
    ) -> None:
        """Add a user's rules. Where they derive a predicate that is ours too, and not `shared`, theirs is apart.

        So are their constants. Their `#show` and their parts other than `base` have no effect.
        `given` are the predicates of our facts. `names` gives further predicates of theirs another name.
        """
        sources = self._new_sources(files)
        said = outline(sources)
        clashes = self._clashes(sources, shared) | ((said.derives.keys() & set(given)) - set(shared))
        names = {**{each: OWN + each[0] for each in clashes}, **(names or {})}
        constants = {name for name, overrides in said.constants.items() if self._is_taken(name, overrides)}
        self._load(sources, RuleRenamer(names, constants) if names or constants or said.directs else None)

    def load_changed(self, files: Iterable[Path], change: Callable[[ast.AST], ast.AST | None]) -> None:
        """Add files, with each statement passed through `change`, which may drop it."""
        self._load(self._new_sources(files), change)

    def _is_taken(self, constant: str, overrides: bool) -> bool:
        """Whether a user's `#const` would change a word of ours by accident."""
        if overrides and constant in outline(self.sources).constants:
            return False
        return any(constant in source.words() for source in self.sources)

    def _new_sources(self, files: Iterable[Path]) -> list[Source]:
        loaded = {source.path.resolve() for source in self.sources}
        return [each for each in read_sources(files) if each.path.resolve() not in loaded]

    def _clashes(self, sources: Collection[Source], shared: Collection[Signature]) -> set[Signature]:
        if not sources:
            return set()
        return (outline(sources).derives.keys() & outline(self.sources).derives.keys()) - set(shared)

    def _load(self, sources: Iterable[Source], change: Callable[[ast.AST], ast.AST | None] | None) -> None:
        for source in sources:
            with self._explained():
                if change is None:
                    self.control.add(self._numbered(source))
                    continue
                with ast.ProgramBuilder(self.control) as builder:
                    for statement in map(change, parsed(self._numbered(source))):
                        if statement is not None:
                            builder.add(statement)

    def _numbered(self, source: Source) -> str:
        """clingo has no name for a text, so each gets lines of its own, from which `_located` tells the file."""
        self.sources.append(source)
        self._first_lines.append(self._first_lines[-1] + source.text.count("\n") + 3)
        return "\n" * self._first_lines[-2] + source.statements()

    def place_of(self, part: ast.AST) -> str:
        """The `file:line` of a statement that was loaded, or of a part of it."""
        return self._place(part.location.begin.line)

    def _place(self, line: int) -> str:
        index = bisect.bisect_left(self._first_lines, line) - 1
        return f"{self.sources[index].path}:{line - self._first_lines[index]}"

    def _located(self, message: str) -> str:
        plain = message.strip().replace(OWN, "").replace(ADDED, "")
        return _LOCATION.sub(lambda found: f"{self._place(int(found[1]))}:{found[2]}", plain)

    def add(self, facts: Iterable[clingo.Symbol]) -> None:
        """Add facts as symbols, never as text, so that no id can be read as a rule."""
        said = len(self._messages)
        with self.control.backend() as backend:
            for fact in facts:
                backend.add_rule([backend.add_atom(fact)])
        del self._messages[said:]  # clingo checks `#show` here, before anything is grounded

    def ground(self, part: str = "base", *arguments: int, context: object = None) -> None:
        with self._explained():
            self.control.ground([(part, [clingo.Number(argument) for argument in arguments])], context)

    def solve(
        self,
        on_model: Callable[[clingo.Model], bool | None],
        seconds: float = math.inf,
        conflicts: float = math.inf,
        assumptions: Sequence[int] = (),
    ) -> clingo.SolveResult:
        """Pass on models until `on_model` returns False, none is left, or a limit is reached."""
        limit = "umax" if conflicts >= 2**31 else max(1, int(conflicts))
        self.configure("solve.solve_limit", limit)
        if seconds == math.inf:
            return self.control.solve(assumptions, on_model)
        end = time.monotonic() + seconds
        with self.control.solve(assumptions, on_model, async_=True) as handle:
            while not handle.wait(min(0.2, max(0.0, end - time.monotonic()))):
                if time.monotonic() >= end:
                    handle.cancel()
            return handle.get()

    def configure(self, key: str, value: object) -> None:
        group, name = key.split(".")
        setattr(getattr(self.control.configuration, group), name, str(value))

    def statistic(self, path: str) -> float:
        """A figure of the last solve call, such as `solving.solvers.conflicts`."""
        found = self.control.statistics
        for key in path.split("."):
            found = found[key]
        return float(found)  # type: ignore[arg-type]

    @property
    def warnings(self) -> list[str]:
        return [" ".join(self._located(text).split()) for _, text in self._messages]

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            errors = [text for code, text in self._messages if code == clingo.MessageCode.RuntimeError]
            raise InputError(self._located(errors[0] if errors else str(error))) from None
