"""What a placement must satisfy, whatever the budget and the method."""

from dataclasses import dataclass
from pathlib import Path

from pyasp.valves.options import Objective
from pyasp.valves.problem.graph import Graph, Places


@dataclass(frozen=True)
class Problem:
    """A placement holds `existing` and `required`, and nothing of `forbidden`. The three are disjoint.

    Existing valves are free; all others count in the budget. With one valve a pipe, the far end of a pipe
    with an existing or required valve is in `forbidden` already, and so is what the rules rule out.
    `own_forbidden` is the user's layer without these additions, which is all that rules get to read.
    """

    graph: Graph
    objective: Objective = "worst"
    valves_per_pipe: int = 2
    existing: Places = frozenset()
    required: Places = frozenset()
    forbidden: Places = frozenset()
    rules: tuple[Path, ...] = ()
    own_forbidden: Places | None = None

    @property
    def fixed(self) -> Places:
        """The valves of every placement."""
        return self.existing | self.required

    def cost(self, places: Places) -> int:
        return len(places - self.existing)

    def allows(self, places: Places) -> bool:
        """Whether a placement is valid, leaving the budget and the user's rules aside."""
        if not self.fixed <= places or places & self.forbidden:
            return False
        return self.valves_per_pipe == 2 or all(place ^ 1 not in places for place in places - self.existing)
