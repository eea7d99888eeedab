"""A snapshot of `.lp` files with all that they include, to hash and to carry to another machine."""

import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from pyasp.asp.control import search_shipped_folders
from pyasp.errors import InputError

# Comments are matched too, so that an `#include` inside one is passed over.
_INCLUDE = re.compile(rb'%\*.*?\*%|%[^\n]*|#include\s*"((?:[^"\\\n]|\\.)*)"', re.DOTALL)


def digest(*parts: object) -> str:
    """A short hash of the parts' `repr`."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


class Sources:
    """Files by absolute path. Unpacked below a root, each keeps that path, and so its neighbours."""

    def __init__(self) -> None:
        search_shipped_folders()
        self._contents: dict[str, bytes] = {}
        self._includes: dict[str, dict[bytes, str]] = {}

    def add(self, paths: Iterable[Path]) -> str:
        """Take in files, and return a hash of their contents and of all that they include."""
        reached = list(dict.fromkeys(portable(path) for path in paths))
        for name in reached:
            if name not in self._contents:
                self._read(name)
            reached += [each for each in dict.fromkeys(self._includes[name].values()) if each not in reached]
        return digest(*(self._contents[name] for name in reached))

    def unpack(self, root: Path) -> None:
        for name, content in self._contents.items():

            def redirected(match: re.Match[bytes], name: str = name) -> bytes:
                if match[1] not in self._includes[name]:
                    return match[0]
                path = below(root, self._includes[name][match[1]]).as_posix()
                return b'#include "%s"' % path.replace("\\", "\\\\").replace('"', '\\"').encode()

            path = below(root, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_INCLUDE.sub(redirected, content))

    def _read(self, name: str) -> None:
        try:
            content = self._contents[name] = Path(name).read_bytes()
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
        includes = self._includes[name] = {}
        for written in filter(None, _INCLUDE.findall(content)):
            path = Path(re.sub(r"\\(.)", r"\1", written.decode(errors="replace")))
            # In clingo's order. What it cannot find, it reports in the run.
            folders = ["", str(Path(name).parent), *os.environ["CLINGOPATH"].split(os.pathsep)]
            if found := next((each / path for each in map(Path, folders) if (each / path).is_file()), None):
                includes[written] = portable(found)


def portable(path: Path) -> str:
    """An absolute path as text, which any system can unpickle."""
    return path.resolve().as_posix()


def below(root: Path, name: str) -> Path:
    return root / name.replace(":/", "/", 1).lstrip("/")
