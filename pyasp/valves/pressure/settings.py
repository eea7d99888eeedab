"""How shut-offs are simulated. Light to import."""

import numbers
import re
from dataclasses import dataclass

from pyasp.errors import InputError
from pyasp.limits import MAX_HORIZON_HOURS

# EPANET needs this much between no supply and full supply. The most is far above any main's rating.
_LEAST_METRES, _MOST_METRES = 0.5, 1000
_TIME = re.compile(r"(\d{1,6})(?::([0-5]\d))?", re.ASCII)


@dataclass(frozen=True)
class Pressure:
    """Full demand needs `metres`. A shut-off begins `at` a second of the run, or at its peak, and lasts `hours`."""

    metres: float
    at: int | None = None
    hours: float = 0.0
    scheduler: str | None = None


def pressure_settings(
    pressure: float | None, at: str | None = None, hours: float | None = None, scheduler: str | None = None
) -> Pressure | None:
    """The flags of these names, checked. None without `pressure`."""
    if pressure is None:
        for name, given in (("at", at), ("hours", hours or None), ("scheduler", scheduler)):
            if given is not None:
                raise InputError(f"--{name} needs --pressure METRES")
        return None
    _check_range("pressure", pressure, _LEAST_METRES, _MOST_METRES, "metres")
    _check_range("hours", hours or 0, 0, MAX_HORIZON_HOURS, "hours")
    return Pressure(float(pressure), None if at is None else _second(at), float(hours or 0), scheduler)


def _check_range(name: str, given: object, least: float, most: float, unit: str) -> None:
    if not isinstance(given, numbers.Real) or not least <= float(given) <= most:
        raise InputError(f"{name}: must be from {least:g} to {most:,} {unit}, not {given!r}")


def _second(at: str) -> int:
    if not (found := _TIME.fullmatch(str(at).strip())):
        raise InputError(f"at: expected the hours and minutes into the model's run, such as 7:30, not {at!r}")
    _check_range("at", int(found[1]), 0, MAX_HORIZON_HOURS, "hours")
    return 3600 * int(found[1]) + 60 * int(found[2] or 0)
