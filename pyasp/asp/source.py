"""Read `.lp` files and follow their includes, in place of clingo.

clingo takes only UTF-8 without a byte-order mark, and aborts the process when it tries to report a stray
character beyond ASCII. It also looks for an include in the current folder first, where any file may lie.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pyasp.errors import InputError
from pyasp.files import SHIPPED_ENCODINGS, encoding_path
from pyasp.network.formats.facttext import STRING, block_comment_end
from pyasp.network.formats.text import read_text

_TOKEN = re.compile(
    rf"(?P<block>%\*)|%.*|#script\b[\s\S]*?#end|#include\s*(?P<name>{STRING})\s*\.|{STRING}|(?P<stray>[^\x01-\x7f])"
)


@dataclass(frozen=True)
class Source:
    """A file's text, and for each `#include` its span in the text and the file that it names."""

    path: Path
    text: str
    includes: tuple[tuple[int, int, Path], ...]

    def statements(self) -> str:
        """The text with its includes blanked out, so that lines and columns stay as they are."""
        text = self.text
        for start, end, _ in self.includes:
            text = text[:start] + re.sub(r".", " ", text[start:end]) + text[end:]
        return text

    def place_of(self, text: str) -> str | None:
        """The `file:line` of the first line that holds this text, spaces aside."""
        lines = enumerate(self.text.replace(" ", "").split("\n"), 1)
        return next((f"{self.path}:{at}" for at, line in lines if text.replace(" ", "") in line), None)

    def words(self) -> list[str]:
        """The names, strings and signs of the statements, without comments and layout."""
        text, kept, position = self.statements(), [], 0
        for token in _tokens(text):
            if token[0].startswith("%"):
                kept.append(text[position : token.start()])
                position = _end(token) or len(text)
        return re.findall(rf"{STRING}|[\w']+|\S", " ".join([*kept, text[position:]]))


def read_source(path: Path) -> Source:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    text, includes = read_text(path), []
    for token in _tokens(text):
        if token["stray"] or token["name"]:
            place = f"{path}:{text.count(chr(10), 0, token.start()) + 1}"
            if token["stray"]:
                raise InputError(
                    f'{place}: {token[0]!r} is allowed only in a comment or between straight "quotes"'
                )
            name = re.sub(r"\\(.)", r"\1", token["name"][1:-1])
            if not (found := _included(path.parent, name)):
                raise InputError(f"{place}: cannot include {name!r}: no such file")
            includes.append((token.start(), token.end(), found.resolve()))
    return Source(path, text, tuple(includes))


def read_sources(files: Iterable[Path]) -> list[Source]:
    """The files and all that they include, each once."""
    sources: dict[Path, Source] = {}
    todo = list(files)
    for path in todo:
        if (key := path.resolve()) not in sources:
            sources[key] = read_source(path)
            todo += [included for _, _, included in sources[key].includes]
    return list(sources.values())


def _included(folder: Path, name: str) -> Path | None:
    """A file that was copied elsewhere still finds its shipped neighbours, and a shipped one the user's."""
    beside = (folder / name).resolve()
    if beside.is_relative_to(SHIPPED_ENCODINGS):
        beside = encoding_path(beside.relative_to(SHIPPED_ENCODINGS))
    from_top = re.sub(r"^(\.\./)+", "", name)
    shipped = (
        encoding_path(Path(kind, each)) for each in (name, from_top) for kind in ("valves", "response")
    )
    return next((path for path in (beside, *shipped, Path(name)) if path.is_file()), None)


def _end(token: re.Match[str]) -> int | None:
    """None for a block comment that is never closed."""
    return block_comment_end(token.string, token.start()) if token["block"] else token.end()


def _tokens(text: str) -> Iterator[re.Match[str]]:
    position = 0
    while token := _TOKEN.search(text, position):
        if (end := _end(token)) is None:
            return
        position = end
        yield token
