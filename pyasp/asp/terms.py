"""clingo's symbols to and from Python's own values, in bulk: a call into C for each part is too slow for a city."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import clingo

from pyasp.network.formats.facttext import STRING

_TOKEN = re.compile(rf'({STRING})|(-?\d+)|([^(),"]*)\(|([^(),"]+)|\)')
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\0": None})
_ESCAPE = re.compile(r"\\(.)")


class Term(NamedTuple):
    """A constant, an atom or a compound term. A tuple has no name."""

    name: str
    arguments: tuple["Value", ...] = ()

    def __str__(self) -> str:
        return f"{self.name}({','.join(map(spelt, self.arguments))})" if self.arguments else self.name or "()"


Value = int | str | Term


def spelt(value: Value) -> str:
    """As it is written in ASP."""
    return f'"{value.translate(_ESCAPES)}"' if isinstance(value, str) else str(value)


def as_symbols(terms: Iterable[Value]) -> Sequence[clingo.Symbol]:
    """Made from one text of them all. It is read as a term, so no string in it can become a rule."""
    return clingo.parse_term(f"({''.join(f'{spelt(term)},' for term in terms)})").arguments


def values(symbols: Sequence[clingo.Symbol]) -> list[Value]:
    """The symbols, read from one text of them all."""
    level: list[Value] = []
    enclosing: list[tuple[str, list[Value]]] = []
    for token in _TOKEN.finditer(str(clingo.Tuple_(symbols))[1:-1]):
        match token.lastindex:
            case 1:
                text = token[1][1:-1]
                level.append(_ESCAPE.sub(_unescaped, text) if "\\" in text else text)
            case 2:
                level.append(int(token[2]))
            case 3:
                enclosing.append((token[3], level))
                level = []
            case 4:
                level.append(Term(token[4]))
            case _:
                name, outer = enclosing.pop()
                outer.append(Term(name, tuple(level)))
                level = outer
    return level


def _unescaped(escape: re.Match[str]) -> str:
    return "\n" if escape[1] == "n" else escape[1]
