"""A clingo `Control` whose failures come out in the user's terms."""

import bisect
import contextlib
import math
import re
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path

import clingo
from clingo import ast

from pyasp.asp.outline import Renamer, Signature, outline, parsed
from pyasp.asp.source import Source, read_sources
from pyasp.errors import InputError

_LOCATION = re.compile(r"<(?:block|string)>:(\d+):(\d+)(?:-\d+(?::\d+)?)?")


class Solver:
    """Loads `.lp` files and facts. clingo's warnings collect in `warnings`; its errors raise `InputError`."""

    def __init__(self, files: Iterable[Path], options: Sequence[str] = ()) -> None:
        self._messages: list[tuple[clingo.MessageCode, str]] = []
        messages = self._messages
        try:
            self.control = clingo.Control(list(options), logger=lambda *entry: messages.append(entry))
        except RuntimeError as error:
            cause = re.sub(r"^In context '.*?': ", "", str(error))
            raise InputError(f"clingo options {' '.join(options)}: {cause}") from None
        self.sources: list[Source] = []
        self._first_lines = [0]
        for source in read_sources(files):
            with self._explained():
                self.control.add(self._numbered(source))

    def load_rules(self, files: Iterable[Path], shared: Collection[Signature]) -> None:
        """Add a user's rules. Where they derive a predicate that is ours too, and not `shared`, theirs is apart."""
        loaded = {source.path.resolve() for source in self.sources}
        if not (sources := [each for each in read_sources(files) if each.path.resolve() not in loaded]):
            return
        clashes = (outline(sources).derives.keys() & outline(self.sources).derives.keys()) - set(shared)
        for source in sources:
            with self._explained():
                if not clashes:
                    self.control.add(self._numbered(source))
                    continue
                with ast.ProgramBuilder(self.control) as builder:
                    for statement in parsed(self._numbered(source)):
                        builder.add(Renamer(clashes)(statement))

    def _numbered(self, source: Source) -> str:
        """clingo has no name for a text, so each gets lines of its own, from which `_located` tells the file."""
        self.sources.append(source)
        self._first_lines.append(self._first_lines[-1] + source.text.count("\n") + 3)
        return "\n" * self._first_lines[-2] + source.statements()

    def _located(self, message: str) -> str:
        def in_file(found: re.Match[str]) -> str:
            index = bisect.bisect_left(self._first_lines, int(found[1])) - 1
            return f"{self.sources[index].path}:{int(found[1]) - self._first_lines[index]}:{found[2]}"

        return _LOCATION.sub(in_file, message.strip())

    def add(self, facts: Iterable[clingo.Symbol]) -> None:
        """Add facts as symbols, never as text, so that no id can be read as a rule."""
        said = len(self._messages)
        with self.control.backend() as backend:
            for fact in facts:
                backend.add_rule([backend.add_atom(fact)])
        del self._messages[said:]  # clingo checks `#show` here, before anything is grounded

    def ground(self, part: str = "base", *arguments: int) -> None:
        with self._explained():
            self.control.ground([(part, [clingo.Number(argument) for argument in arguments])])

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
