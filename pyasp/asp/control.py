"""A clingo `Control` whose failures come out in the user's terms."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import clingo

from pyasp.errors import InputError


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
        for file in files:
            if not file.is_file():
                raise InputError(f"{file}: no such file")
            with self._explained():
                self.control.load(str(file))

    def add(self, facts: Iterable[clingo.Symbol]) -> None:
        """Add facts as symbols, never as text, so that no id can be read as a rule."""
        with self.control.backend() as backend:
            for fact in facts:
                backend.add_rule([backend.add_atom(fact)])

    def ground(self, part: str = "base", *arguments: int) -> None:
        with self._explained():
            self.control.ground([(part, [clingo.Number(argument) for argument in arguments])])

    @property
    def warnings(self) -> list[str]:
        return [" ".join(text.split()) for _, text in self._messages]

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            errors = [
                text.strip() for code, text in self._messages if code == clingo.MessageCode.RuntimeError
            ]
            raise InputError(errors[0] if errors else str(error).strip()) from None
