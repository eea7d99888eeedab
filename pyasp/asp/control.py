"""A clingo `Control` whose failures come out in the user's terms."""

import contextlib
import math
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import clingo

from pyasp.errors import InputError
from pyasp.files import ENCODINGS

_UNDEFINED = re.compile(
    r"^(?P<place>.*?:\d+):[\d:-]+: info: atom does not occur in any rule head:\s*(?P<atom>.*)", re.S
)


def search_shipped_folders() -> None:
    """Let a file that was copied elsewhere still `#include` its shipped neighbours."""
    folders = [folder for folder in os.environ.get("CLINGOPATH", "").split(os.pathsep) if folder]
    shipped = (str(ENCODINGS / part) for part in ("valves", "response"))
    os.environ["CLINGOPATH"] = os.pathsep.join(dict.fromkeys([*folders, *shipped]))


class Solver:
    """Loads `.lp` files and facts. clingo's warnings collect in `warnings`; its errors raise `InputError`."""

    def __init__(self, files: Iterable[Path], options: Sequence[str] = ()) -> None:
        self._messages: list[tuple[clingo.MessageCode, str]] = []
        messages = self._messages
        search_shipped_folders()
        try:
            self.control = clingo.Control(list(options), logger=lambda *entry: messages.append(entry))
        except RuntimeError as error:
            cause = re.sub(r"^In context '.*?': ", "", str(error))
            raise InputError(f"clingo options {' '.join(options)}: {cause}") from None
        for file in files:
            if not file.is_file():
                raise InputError(f"{file}: no such file")
            with self._explained():
                self.control.load(str(file))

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
        # Add-on files may each include what they need, so a second inclusion is no fault.
        return [
            " ".join(text.split()) for code, text in self._messages if code != clingo.MessageCode.FileIncluded
        ]

    @property
    def undefined(self) -> dict[str, str]:
        """The name of each predicate that is used but never derived, with the file and line of a use."""
        found = (_UNDEFINED.match(text) for _, text in self._messages)
        return {match["atom"].partition("(")[0].strip(): match["place"] for match in found if match}

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            errors = [
                text.strip() for code, text in self._messages if code == clingo.MessageCode.RuntimeError
            ]
            raise InputError(errors[0] if errors else str(error).strip()) from None
