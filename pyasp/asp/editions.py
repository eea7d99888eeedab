"""Tell a shipped valve encoding, of this release or an earlier one, from a file that a user wrote or edited.

A checkout's files are read live, so only a list kept elsewhere can tell. `editions.txt` has a line for each
edition of each file. After changing a shipped file, add its line with `python -m pyasp.asp.editions`.
"""

import functools
import hashlib
from collections.abc import Iterable
from pathlib import Path

from pyasp.asp.source import Source, read_source, read_sources
from pyasp.files import SHIPPED_ENCODINGS, write_atomic

_LIST = Path(__file__).with_suffix(".txt")


def edited(files: Iterable[Path]) -> list[Path]:
    """Those of the files, and of all that they include, that no release shipped. Comments and layout do not count."""
    return [source.path for source in read_sources(files) if _fingerprint(source) not in _shipped()]


@functools.lru_cache(maxsize=128)
def _fingerprint(source: Source) -> str:
    included = sorted(path.name for *_, path in source.includes)
    return hashlib.sha256(" ".join([*included, *source.words()]).encode()).hexdigest()[:16]


@functools.cache
def _shipped() -> set[str]:
    return {line.partition(" ")[0] for line in _LIST.read_text("utf-8").splitlines()}


def _record_editions() -> None:
    lines = set(_LIST.read_text("utf-8").splitlines())
    for path in (SHIPPED_ENCODINGS / "valves").rglob("*.lp"):
        lines.add(f"{_fingerprint(read_source(path))} {path.relative_to(SHIPPED_ENCODINGS).as_posix()}")
    write_atomic(_LIST, "".join(f"{line}\n" for line in sorted(lines, key=lambda line: line.split()[::-1])))


if __name__ == "__main__":
    _record_editions()
