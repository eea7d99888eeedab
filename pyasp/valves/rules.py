"""The user's `--with` rules, checked by clingo on whole placements."""

from pyasp.valves.graph import Places
from pyasp.valves.problem import Problem


class Rules:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def trimmed(self, places: Places, idle: Places) -> Places | None:
        """The placement without those idle valves that no rule asks for; None if it breaks a rule."""
        if self._problem.rules:
            raise NotImplementedError
        return places - idle
