"""The budgets of a run: those of a whole front, and those that can be met."""

import math
import numbers
from collections.abc import Iterable

from pyasp.errors import InfeasibleError, InputError
from pyasp.valves.problem.statement import Problem

# A front has every budget up to this many links, and a spread of budgets beyond.
_SMALL_FRONT_LINKS = 60
_SPREAD = 10


def most_valves(problem: Problem) -> int:
    """The budget beyond which no valve has room."""
    free = set(range(2 * problem.graph.links)) - problem.fixed - problem.forbidden
    return len(problem.required) + len(
        {place // 2 for place in free} if problem.valves_per_pipe == 1 else free
    )


def front_budgets(problem: Problem) -> list[int]:
    """Every budget on a small network. On a large one, a geometric spread up to one valve a link."""
    fewest, most = len(problem.required), most_valves(problem)
    if problem.graph.links <= _SMALL_FRONT_LINKS:
        return list(range(fewest, most + 1))
    more = max(1, min(most - fewest, problem.graph.links))
    return sorted(
        {fewest, *(min(most, fewest + math.ceil(more ** (step / _SPREAD))) for step in range(2, _SPREAD + 1))}
    )


def feasible_budgets(problem: Problem, budgets: Iterable[int]) -> tuple[list[int], list[str]]:
    """The budgets that can be met, and a warning about the others. Refuses if there is none."""
    asked: list[int] = []
    for budget in budgets:
        if not isinstance(budget, numbers.Integral) or not 0 <= budget < 2**30:
            raise InputError(f"valves: a budget is a whole number from 0 to {2**30 - 1:,}, not {budget!r}")
        asked.append(int(budget))
        if len(asked) > 10_000:
            raise InputError("valves: at most 10,000 budgets in one run")
    if not asked:
        raise InputError("valves: the range holds no budget")
    fewest = len(problem.required)
    if min(asked) >= fewest:
        return sorted(set(asked)), []
    graph = problem.graph
    at_sources = problem.required & graph.source_places
    sources = list(dict.fromkeys(str(graph.valve(place).node) for place in sorted(at_sources)))
    reasons = []
    if at_sources:
        named = ", ".join(sources[:5]) + (", ..." if len(sources) > 5 else "")
        reasons.append(
            f"{len(at_sources)} for the link ends at a source ({named}), or those links could not be isolated"
        )
    if fewest > len(at_sources):
        reasons.append(f"{fewest - len(at_sources)} that the rules ask for")
    why = f"at least {fewest} {'valve is' if fewest == 1 else 'valves are'} needed: {'; '.join(reasons)}"
    if max(asked) < fewest:
        raise InfeasibleError(
            f"{graph.network.path or graph.network.name}: a budget of {max(asked)} is too small; {why}"
        )
    return sorted({budget for budget in asked if budget >= fewest}), [
        f"budgets below {fewest} are left out; {why}"
    ]
