"""Everything that a command prints: results on standard output, the rest on standard error."""

import contextlib
import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

from pyasp.errors import InputError
from pyasp.report.text import printable


def _write(stream: TextIO | None, text: str, encoding: str | None = None) -> None:
    """Write a line. A letter that the stream lacks is escaped, and a stream that fails is shut for good."""
    if stream is None:
        return
    try:
        stream.flush()
        stream.buffer.write((text + "\n").encode(encoding or stream.encoding, "backslashreplace"))
        stream.buffer.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python fails again as it exits
        raise


def _harmless(text: str) -> str:
    lines = text.expandtabs().split("\n")
    return "\n".join(line if line.isprintable() else printable(line) for line in lines)


def show(text: str, *, data: bool = False) -> None:
    """Print a result. With `data` it is for a program to read: unchanged, in UTF-8 whatever the console."""
    try:
        _write(sys.stdout, text if data else _harmless(text), "utf-8" if data else None)
    except OSError as error:
        # Windows reports a reader that has gone away as an invalid argument.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def tell(text: str) -> None:
    """Print a remark on standard error."""
    with contextlib.suppress(OSError):
        _write(sys.stderr, _harmless(text))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


@contextlib.contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that rewrites one line on a terminal, and does nothing elsewhere. Leaving wipes it."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    shown = ""

    def update(text: str) -> None:
        nonlocal shown
        if terminal and text != shown:
            with contextlib.suppress(OSError):
                width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
                print("\r" + printable(text)[:width].ljust(width), end="\r", file=sys.stderr, flush=True)
            shown = text

    try:
        yield update
    finally:
        update("")
