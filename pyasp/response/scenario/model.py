"""A contamination, the devices that can be operated against it, and the teams that operate them."""

from dataclasses import dataclass
from pathlib import Path

from pyasp.hydraulics.inp import Inp

FORMAT = "asphydro-scenario/1"


@dataclass(frozen=True)
class Event:
    node: str
    start_min: int
    duration_min: int
    mass_g_min: float


@dataclass(frozen=True)
class Device:
    """A hydrant at the junction `hydrant`, or what shuts the link `close`, or what opens the link `open`."""

    id: str
    hydrant: str | None = None
    flow_l_s: float = 0.0
    close: str | None = None
    open: str | None = None

    @property
    def place(self) -> str:
        """Its junction or its link."""
        return next(each for each in (self.hydrant, self.close, self.open) if each is not None)

    @property
    def action(self) -> str:
        return "open hydrant" if self.hydrant is not None else "shut" if self.open is None else "open"

    @property
    def task(self) -> str:
        if self.hydrant is None:
            return f"{self.action} {self.place}"
        return f"open hydrant at {self.hydrant}, {self.flow_l_s:g} L/s"


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The fields are the keys of a scenario file. It carries the network's text, so it needs no other file."""

    network: Inp
    horizon_min: int
    alarm_min: int
    teams: int
    events: tuple[Event, ...]
    devices: tuple[Device, ...]
    step_min: int = 5
    threshold_mg_l: float = 0.3
    required_pressure_m: float = 10.0
    max_pause_min: int = 0
    operate_min: int = 0
    speed_kmh: float | None = None
    depot: str | None = None
    travel_min: tuple[tuple[float, ...], ...] | None = None  # the depot first, then the devices
    objective: str = "volume"
    unserved_weight: float = 0.0
    over_events: str = "mean"
    litres_per_person_day: float = 200.0
    path: Path | None = None

    @property
    def name(self) -> str:
        return self.path.stem if self.path else self.network.name

    @property
    def where(self) -> str:
        return str(self.path or self.network.name)

    @property
    def inputs(self) -> list[Path]:
        """The files that it was read from."""
        return [path for path in (self.path, self.network.path) if path]
