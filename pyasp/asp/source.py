"""Read `.lp` files and follow their includes, in place of clingo.

clingo takes only UTF-8 without a byte-order mark, and aborts the process when it tries to report a stray
character beyond ASCII. It also looks for an include in the current folder first, where any file may lie.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pyasp.errors import InputError
from pyasp.files import ENCODINGS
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
            # A file that was copied elsewhere still finds its shipped neighbours.
            folders = (path.parent, ENCODINGS / "valves", ENCODINGS / "response", Path())
            if not (found := next((folder / name for folder in folders if (folder / name).is_file()), None)):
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


def _tokens(text: str) -> Iterator[re.Match[str]]:
    position = 0
    while token := _TOKEN.search(text, position):
        end = block_comment_end(text, token.start()) if token["block"] else token.end()
        if end is None:
            return
        position = end
        yield token
