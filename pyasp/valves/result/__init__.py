"""What the valve functions return. `to_json` gives each result as the plain data that `--json` prints."""

from pyasp.valves.result.details import (
    CriticalValve,
    LimitReport,
    Operability,
    PolicyReport,
    PressureReport,
    Saving,
)
from pyasp.valves.result.layers import Evaluation, Front, Placement, Progress
from pyasp.valves.result.shutoffs import Isolation, Json, Restoration, Sector, by_class, valves_json

__all__ = [
    "CriticalValve",
    "Evaluation",
    "Front",
    "Isolation",
    "Json",
    "LimitReport",
    "Operability",
    "Placement",
    "PolicyReport",
    "PressureReport",
    "Progress",
    "Restoration",
    "Saving",
    "Sector",
    "by_class",
    "valves_json",
]
