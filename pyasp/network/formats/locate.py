"""Finding a network by path or by name, and telling its format from its content."""

import importlib.util
import os
import re
from pathlib import Path
from typing import Any, Literal

from pyasp.errors import InputError, suggestion
from pyasp.files import INSTANCES

Format = Literal["json", "inp", "facts"]

_SUFFIXES: dict[str, Format] = {".json": "json", ".inp": "inp", ".lp": "facts", ".asp": "facts"}
_JSON = re.compile(r'\s*\{\s*["}]')
_SECTION = re.compile(r"^[ \t]*\[(TITLE|JUNCTIONS|RESERVOIRS|TANKS|PIPES)\]", re.IGNORECASE | re.MULTILINE)
_FACTS = re.compile(r"\s*(%|#[a-z]|[a-z_]\w*\s*\()")


def named_networks() -> dict[str, Path]:
    """The shipped instances and wntr's library, by name. wntr is not imported."""
    paths = sorted(INSTANCES.glob("*.json")) + sorted(INSTANCES.glob("*.inp"))
    if (wntr := importlib.util.find_spec("wntr")) and wntr.origin:
        paths += sorted((Path(wntr.origin).parent / "library" / "networks").glob("*.inp"))
    return {path.stem: path for path in paths}


def locate(source: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file at `source`, taken from `folder` if relative, or else the network of that name."""
    name = os.fspath(source)
    path = folder / os.path.expanduser(name)
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    known = named_networks()
    for each, found in known.items():
        if each.casefold() == name.casefold():
            return found
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder, not a file")
    if path.name != name:
        raise InputError(f"{path}: no such file")
    hint = suggestion(path.stem, known) or f"; the names are {', '.join(known)}"
    raise InputError(f"{path}: no such file, and no network of that name{hint}")


def format_of(text: str, path: Path) -> Format:
    """Content decides. The extension only picks whose error message a damaged file gets."""
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    if _JSON.match(text):
        return "json"
    if _SECTION.search(text):
        return "inp"
    if _FACTS.match(text):
        return "facts"
    if path.suffix.lower() in _SUFFIXES:
        return _SUFFIXES[path.suffix.lower()]
    raise InputError(f"{path}: not a network: expected JSON, an EPANET .inp file or ASP facts")


def is_wntr_json(document: Any) -> bool:
    return isinstance(document, dict) and "options" in document and "patterns" in document
