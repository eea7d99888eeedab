"""Makes sure that a file holds facts and nothing else, before clingo sees it.

clingo's parser already follows `#include`, and its grounder runs scripts and writes out any interval.
"""

import re

from pyasp import limits
from pyasp.errors import InputError
from pyasp.network.formats.text import shown, too_deep

_LARGEST = 2**31 - 1
_NAME = r"(?!not(?![A-Za-z0-9_']))_*[a-z][A-Za-z0-9_']*"
STRING = r'"(?:[^"\\\n\0]|\\["\\n])*+"'
_VALUE = rf"(?:{STRING}|-?(?:0|[1-9]\d{{0,8}})|{_NAME}(?:\({STRING}\))?)"
_PLAIN_FACT = re.compile(rf"{_NAME}\({_VALUE}(?:, ?{_VALUE})*+\)\.(?!\.)\s*", re.ASCII)
_EDGE = re.compile(rf"(?:pipe|e)\(({_VALUE}), ?({_VALUE})[,)]", re.ASCII)
_HARMLESS = re.compile(rf"(?:#(?:show|defined)(?:\s+-?{_NAME}\s*/\s*\d+)?|#program\s+base)\s*\.", re.ASCII)
_TOKEN = re.compile(
    rf"""(?P<space>\s+|%(?!\*).*) | (?P<block>%\*) | (?P<decimal>-?\d+\.\d+)
    | (?P<number>(?P<low>-?\d+)(?:\s*\.\.\s*(?P<high>-?\d+))?) | (?P<name>{_NAME}) | (?P<string>{STRING})
    | (?P<mark>[(),;]|\.(?!\.))""",
    re.VERBOSE | re.ASCII,
)
# As in clingo, block comments nest, and a line comment inside one hides the rest of its line.
_IN_BLOCK = re.compile(r"%\*|\*%|%.*")
# What may come after each kind of token. A fact starts after ".".
_FOLLOWS = {
    ".": {"name"},
    "name": {"(", ")", ",", ";", "."},
    "value": {")", ",", ";"},
    ")": {")", ",", ";", "."},
    **{mark: {"name", "value", "("} for mark in "(,;"},
}


def block_comment_end(text: str, start: int) -> int | None:
    """Where the block comment that opens at `start` ends; None if it never does."""
    depth = 0
    for sign in _IN_BLOCK.finditer(text, start):
        if (depth := depth + (sign[0] == "%*") - (sign[0] == "*%")) == 0:
            return sign.end()
    return None


def plain_facts(text: str, where: object) -> str:
    """The facts of `text` without comments. Intervals and pools are allowed up to the limit on facts."""
    return _Scanner(text, where).facts()


class _Scanner:
    def __init__(self, text: str, where: object) -> None:
        self._text, self._where = text, where
        self._at = 0

    def facts(self) -> str:
        kept, total, links = [], 0, 0
        edges: set[str] = set()  # a pipe that is given both ways counts once
        while self._at < len(self._text):
            start = self._at
            if plain := _PLAIN_FACT.match(self._text, start):
                self._at, fact, count = plain.end(), plain[0], 1
            elif harmless := _HARMLESS.match(self._text, start):
                self._at = harmless.end()
                continue
            elif self._skip_blank():
                continue
            else:
                fact, count = self._fact()
            kept.append(fact)
            if (total := total + count) > limits.MAX_FACTS:
                raise self._fault(f"too many facts; the limit is {limits.MAX_FACTS:,}", start)
            if count == 1 and (edge := _EDGE.match(fact)):
                edges.add(",".join(sorted(edge.groups())))
            elif fact.startswith(("link(", "pipe(", "e(")):
                links += count
        limits.check_size(self._where, 0, links + len(edges))
        return "".join(kept)

    def _skip_blank(self) -> bool:
        token = _TOKEN.match(self._text, self._at)
        if token and token["space"]:
            self._at = token.end()
            return True
        if token and token["block"]:
            if (end := block_comment_end(self._text, self._at)) is None:
                raise self._fault("the comment is never closed", self._at)
            self._at = end
            return True
        return False

    def _fact(self) -> tuple[str, int]:
        """One statement, and how many facts it stands for."""
        start, last, parts = self._at, ".", []
        # For each open bracket: the terms of the finished alternatives of a pool, and of the current one.
        counts = [[0, 1]]
        while True:
            if self._skip_blank():
                continue
            token = _TOKEN.match(self._text, self._at)
            kind = token and (token["mark"] or ("name" if token["name"] else "value"))
            outside = len(counts) == 1
            if not token or kind not in _FOLLOWS[last] or kind in ((")", ",", ";") if outside else (".",)):
                raise self._unexpected(start)
            if token["decimal"]:
                raise self._fault(f"{token[0]} is not a whole number, and facts have no others", self._at)
            if kind == "(":
                counts.append([0, 1])
                if len(counts) > limits.MAX_NESTING:
                    raise too_deep(self._where)
            elif kind == ";":
                counts[-1] = [sum(counts[-1]), 1]
            elif kind == ")":
                inner = sum(counts.pop())
                counts[-1][1] = min(counts[-1][1] * inner, limits.MAX_FACTS + 1)
            elif token["number"]:
                low, high = (self._integer(token[end] or token["low"]) for end in ("low", "high"))
                counts[-1][1] = min(counts[-1][1] * max(1, high - low + 1), limits.MAX_FACTS + 1)
            parts.append(token[0])
            self._at, last = token.end(), kind
            if kind == ".":
                return "".join(parts) + "\n", counts[0][1]

    def _integer(self, digits: str) -> int:
        if re.match(r"-?0\d", digits):
            raise self._fault(f'a number cannot start with 0; as an id, write "{digits[:20]}"', self._at)
        if len(digits) > 11 or abs(int(digits)) > _LARGEST:
            raise self._fault(f"{digits[:20]} is too large: clingo's integers end at {_LARGEST}", self._at)
        return int(digits)

    def _unexpected(self, start: int) -> InputError:
        rest = self._text[self._at : self._at + 80].split("\n")[0]
        if self._at == len(self._text):
            return self._fault("the last fact does not end with a full stop", start)
        if directive := re.match(r"#\w+", rest):
            return self._fault(f"{directive[0]} is not allowed: a facts file is data only", self._at)
        if rest.startswith((":", "{")):
            return self._fault("a rule is not allowed: a facts file is data only", self._at)
        named = rest[0].isupper() or (rest[0].isalpha() and not rest[0].isascii())
        hint = "; put an id with a capital or an accent in double quotes" if named else ""
        return self._fault(f"not a plain fact at {shown(rest)}{hint}", self._at)

    def _fault(self, cause: str, at: int) -> InputError:
        line = self._text.count("\n", 0, at) + 1
        return InputError(f"{self._where}: line {line}: {cause}")
