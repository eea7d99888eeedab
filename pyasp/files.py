"""Where the shipped files are, and how output reaches the disk."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from pyasp.errors import InputError

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries a copy; a checkout is read live, so that an edit acts on the next run.
_DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent
SHIPPED_ENCODINGS = _DATA / "encodings"
ENCODINGS = Path(os.environ.get("ASPHYDRO_ENCODINGS") or SHIPPED_ENCODINGS)
INSTANCES = _DATA / "instances"


def encoding_path(name: str | Path) -> Path:
    """A file below `encodings/`. What a user's folder lacks, as one from an older release does, is shipped."""
    return ENCODINGS / name if (ENCODINGS / name).is_file() else SHIPPED_ENCODINGS / name


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}")


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that cannot be written or that is one of the inputs."""
    inputs = [path for path in inputs if os.path.exists(path)]
    for path in outputs:
        try:
            if path.is_dir():
                raise InputError(f"{path}: cannot be written: it is a folder")
            if not path.parent.is_dir():
                raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
            if path.exists():
                if any(path.samefile(source) for source in inputs):
                    raise InputError(f"{path}: this is an input of the run; choose another output name")
                path.open("ab").close()
            probe = _scratch_beside(path.resolve())
            probe.touch()
            probe.unlink()
        except OSError as error:
            raise _unwritable(path, error) from None


def write_atomic(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a failure leaves the old file whole. Text is written as UTF-8."""
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            file.write(content.encode("utf-8") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        scratch.unlink(missing_ok=True)
