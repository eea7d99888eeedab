"""The shipped `.lp` files: list them, find them, and copy them out to edit."""

import os
from dataclasses import dataclass
from pathlib import Path

from pyasp.errors import InputError
from pyasp.files import ENCODINGS, SHIPPED_ENCODINGS, write_atomic


@dataclass(frozen=True)
class EncodingFile:
    """`name` is the path below `encodings/` without its ending, such as `valves/sectors`."""

    name: str
    path: Path
    summary: str


def list_encodings() -> list[EncodingFile]:
    """Every shipped file, with the first line of its opening comment."""
    found = []
    for name, path in sorted(_files("**/*.lp").items(), key=lambda file: (file[0].parent, file[0].name)):
        first_line = path.read_text("utf-8-sig", "replace").partition("\n")[0]
        summary = first_line.lstrip("% ").strip() if first_line.startswith("%") else ""
        found.append(EncodingFile(name.with_suffix("").as_posix(), path, summary))
    return found


def shipped_encodings(folder: str) -> dict[str, Path]:
    """The entry files of `encodings/<folder>/`, by the name that `--encoding` takes."""
    return {path.stem: path for path in _files(f"{folder}/*.lp").values()}


def _files(pattern: str) -> dict[Path, Path]:
    """By their paths below `encodings/`. A user's folder goes before the shipped one."""
    return {
        path.relative_to(root): path for root in (SHIPPED_ENCODINGS, ENCODINGS) for path in root.glob(pattern)
    }


def copy_encodings(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy all files into a folder. Refuses, before it writes any, to replace one that differs."""
    copies = {Path(folder, each.name + ".lp"): each.path.read_bytes() for each in list_encodings()}
    try:
        for path, content in copies.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path}: exists and differs from the shipped file; copy to another folder")
        for path, content in copies.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomic(path, content)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    return list(copies)
