"""A schedule and what it achieves."""

from dataclasses import dataclass, field
from typing import Any

from pyasp.response.scenario.model import Device, Scenario
from pyasp.response.simulation.outcome import Outcome

FORMAT = "asphydro-response/1"


@dataclass(frozen=True)
class Visit:
    """The device acts at `minute`, counted from the alarm: after `travel_min`, which includes operating it,
    and `pause_min`."""

    device: Device
    minute: int
    travel_min: int
    pause_min: int


@dataclass(frozen=True)
class ResponseProgress:
    simulations: int
    budget: int
    volume_l: float | None
    seconds: float


@dataclass(frozen=True)
class Response:
    scenario: Scenario = field(repr=False)
    method: str  # "given" for a schedule that was only scored
    seed: int
    teams: tuple[tuple[Visit, ...], ...]
    outcome: Outcome = field(repr=False)
    no_response: Outcome = field(repr=False)
    fastest: Outcome = field(repr=False)  # of the schedule of least makespan
    start_clock_min: int  # the minute of the day at which the simulation starts
    seconds: float
    simulations: int
    failed_simulations: int = 0
    convergence: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    stopped: str | None = None  # "interrupted" or "time limit"
    warnings: tuple[str, ...] = ()

    @property
    def volume_l(self) -> float:
        return self.outcome.volume

    @property
    def unserved_l(self) -> float:
        return self.outcome.unserved

    @property
    def no_response_l(self) -> float:
        return self.no_response.volume

    @property
    def fastest_l(self) -> float | None:
        """None if EPANET failed on that schedule."""
        return None if self.fastest.failure else self.fastest.volume

    @property
    def actions(self) -> list[tuple[Device, int]]:
        return [(visit.device, visit.minute) for team in self.teams for visit in team]

    def clock(self, minute: int) -> str:
        """The time of day at so many minutes after the alarm."""
        days, rest = divmod(self.start_clock_min + self.scenario.alarm_min + minute, 24 * 60)
        return f"{rest // 60:02}:{rest % 60:02}" + (f" (day {days + 1})" if days else "")

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "scenario": self.scenario.name,
            "method": self.method,
            "seed": self.seed,
            "volume_l": self.volume_l,
            "no_response_l": self.no_response_l,
            "fastest_l": self.fastest_l,
            "unserved_l": self.unserved_l,
            "no_response_unserved_l": self.no_response.unserved,
            "simulations": self.simulations,
            "failed_simulations": self.failed_simulations,
            "stopped": self.stopped,
            "seconds": round(self.seconds, 3),
            "teams": [
                [
                    {
                        "device": v.device.id,
                        "minute": v.minute,
                        "pause_min": v.pause_min,
                        "clock": self.clock(v.minute),
                    }
                    for v in team
                ]
                for team in self.teams
            ],
            "convergence": [list(point) for point in self.convergence],
        }
