"""The failures that a user can cause. The command prints them without a traceback."""

import difflib
from collections.abc import Iterable


class AsphydroError(Exception):
    """Base of the errors whose message is meant for the user."""


class InputError(AsphydroError):
    """Bad input or usage (exit status 2). The message reads `file: place: cause`."""


class NoResultError(AsphydroError):
    """No result exists, or none was found in time (exit status 1)."""


class InfeasibleError(NoResultError):
    """It is proved that no result exists."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return `; did you mean 'x'?` for the known word nearest to a misspelt one, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[close[0]]!r}?" if close else ""
