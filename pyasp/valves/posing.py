"""From a network and the user's options to a checked problem and its budgets."""

import dataclasses
import math
import numbers
from collections.abc import Iterable
from pathlib import Path
from typing import get_args, get_type_hints

from pyasp.errors import InfeasibleError, InputError, NoResultError, suggestion
from pyasp.network.layers import read_layer
from pyasp.network.model import Network
from pyasp.valves.graph import Graph, Places
from pyasp.valves.options import Layer, ValveOptions
from pyasp.valves.problem import Problem
from pyasp.workers import call_within

METHODS = ("auto", "catalogue", "milp")
# A front has every budget up to this many links, and a spread of budgets beyond.
_SMALL_FRONT_LINKS = 60
_SPREAD = 10
_CHOICES = ("objective", "minmax", "sector_symmetry", "cycles", "sector_count", "milp_form")


def check_options(options: ValveOptions) -> None:
    hints = get_type_hints(ValveOptions)
    for name in _CHOICES:
        choices, given = get_args(hints[name]), getattr(options, name)
        if given not in choices:
            raise InputError(
                f"{name}: {given!r} is not one of {', '.join(choices)}{suggestion(str(given), choices)}"
            )
    if options.valves_per_pipe not in (None, 1, 2):
        raise InputError(f"valves_per_pipe: must be 1 or 2, not {options.valves_per_pipe!r}")
    for name in ("time_limit", "work_limit", "threads"):
        if (given := getattr(options, name)) is not None and not given > 0:
            raise InputError(f"{name}: must be above 0, not {given!r}")
    if options.threads is not None and options.threads > 64:
        raise InputError(f"threads: at most 64, not {options.threads}")
    if not 0 <= options.seed < 2**31:
        raise InputError(f"seed: must be from 0 to {2**31 - 1}, not {options.seed}")


def pose(network: Network, options: ValveOptions, seconds: float = math.inf) -> tuple[Problem, list[str]]:
    """The problem, and warnings about its layers. Grounding the user's rules may take up to `seconds`."""
    graph = Graph(network)
    warnings: list[str] = []

    def places(layer: Layer, whole_links: bool) -> Places:
        if isinstance(layer, tuple | list) and not layer:
            return frozenset()
        read = read_layer(layer, network, whole_links=whole_links)
        warnings.extend(read.warnings)
        return graph.places(read.valves)

    existing = places(options.existing, whole_links=False)
    problem = Problem(
        graph,
        options.objective,
        options.valves_per_pipe or network.valves_per_pipe,
        existing,
        rules=tuple(Path(path) for path in options.rules),
    )
    problem = _restricted(problem, graph.source_places, places(options.forbidden, whole_links=True))
    if problem.rules:
        general = options.encoding in METHODS
        try:
            settled = call_within(seconds, _settled_by_rules, problem, general)
        except (TimeoutError, KeyboardInterrupt):
            raise NoResultError(
                f"{problem.rules[0]}: stopped while the rules were still being grounded"
            ) from None
        problem = _restricted(problem, *settled)
    return problem, warnings


def _settled_by_rules(problem: Problem, general: bool) -> tuple[Places, Places]:
    """The places that the rules require and forbid outright, so that no method has to find them by trial."""
    from pyasp.valves.rule_checks import check_rules
    from pyasp.valves.rules import Rules

    check_rules(problem)
    rules = Rules(problem)
    if rules.foreign and general:
        name, place = next(iter(rules.foreign.items()))
        raise InputError(
            f"{place}: nothing derives {name}. If it belongs to an encoding, choose that one with --encoding"
        )
    if (settled := rules.consequences()) is None:
        files = ", ".join(str(path) for path in problem.rules)
        raise InfeasibleError(
            f"{files}: no placement obeys these rules; every link end at a source needs a valve"
        )
    return settled


def _restricted(problem: Problem, required: Places, forbidden: Places) -> Problem:
    graph = problem.graph
    required = (problem.required | required) - problem.existing
    forbidden = (problem.forbidden | forbidden) - problem.existing
    crowded = frozenset(place ^ 1 for place in problem.existing | required if problem.valves_per_pipe == 1)
    for clash, cause in (
        (forbidden, "that place is forbidden"),
        (crowded, "its one valve is at the other end; use --valves-per-pipe 2"),
    ):
        if required & clash:
            valve = graph.valve(min(required & clash))
            raise InfeasibleError(
                f"{graph.network.path or graph.network.name}: link {valve.link} needs a valve at source {valve.node} "
                f"to be isolated, but {cause}"
            )
    return dataclasses.replace(problem, required=required, forbidden=forbidden | crowded - problem.existing)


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
