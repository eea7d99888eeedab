"""What the simulations of a search have shown of the water, kept to guess at other schedules."""

from collections.abc import Callable, Iterable

from pyasp.hydraulics.quality.course import Area, Course, Effect
from pyasp.hydraulics.quality.stepping import Operation
from pyasp.response.planning.schedule import Schedule

_AREAS = 12  # of the best runs; a guess covers all that they reached
_EFFECTS = 200  # and one for each operation in any case


class Logbook:
    def __init__(self, harm: Callable[[Schedule], float]) -> None:
        self._harm = harm
        self._courses: dict[Schedule, Course] = {}
        self._areas: list[tuple[float, Area]] = []
        self._effects: dict[Operation, dict[frozenset[Operation], Effect]] = {}  # each the oldest first

    def __contains__(self, schedule: Schedule) -> bool:
        return schedule in self._courses

    def note(self, schedule: Schedule, course: Course) -> None:
        self._courses[schedule] = course
        self._areas = sorted([(self._harm(schedule), course.reach), *self._areas], key=lambda each: each[0])
        del self._areas[_AREAS:]
        for effect in course.effects:
            seen = self._effects.setdefault(effect.operation, {})
            seen.pop(earlier := frozenset(effect.earlier), None)
            seen[earlier] = effect
        while sum(map(len, self._effects.values())) > max(_EFFECTS, len(self._effects)):
            most = max(self._effects.values(), key=len)
            del most[next(iter(most))]

    def keep(self, schedules: Iterable[Schedule]) -> None:
        """Forget the flows of all others."""
        self._courses = {each: self._courses[each] for each in schedules}

    def around(self, schedule: Schedule) -> tuple[Course, list[Effect]]:
        """What it takes to guess at schedules near this one. Of equal effects the first counts."""
        course = self._courses[schedule]
        area = Area.union([course.reach, *(area for _, area in self._areas)])
        others = (effect for seen in self._effects.values() for effect in reversed(seen.values()))
        return course.within(area), [effect.within(area) for effect in (*course.effects, *others)]
