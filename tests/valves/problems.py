"""Seeded random problems with existing valves and forbidden places, and their optima by brute force."""

import os
import random

from pyasp.valves.methods.board import Board
from pyasp.valves.portfolio import auto
from pyasp.valves.portfolio.methods import run_encoding, run_milp
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.statement import Problem
from tests import oracle

METHODS = ["pipe-isolation", "extended-sectors", "sectors", "reach", "catalogue", "milp"]


def seeds(count):
    """The first few seeds. For a wider trial, set a range such as ASPHYDRO_TEST_SEEDS=100..400."""
    first, _, last = os.environ.get("ASPHYDRO_TEST_SEEDS", f"0..{count - 1}").partition("..")
    return range(int(first), int(last) + 1)


def random_switches(seed):
    choices = {
        "minmax": ["bound", "pairwise"],
        "sector_symmetry": ["partial", "full"],
        "valve_symmetry": [True, False],
        "cycles": ["none", "basis", "all"],
        "sector_count": ["formula", "max"],
        "milp_form": ["flow", "primal-dual"],
        "warm_start": [False, False, True],
    }
    rng = random.Random(seed)
    return {name: rng.choice(values) for name, values in choices.items()}


def run_method(problem, budgets, options):
    """The board that a method fills in this process."""
    board = Board(problem, budgets)
    {"catalogue": auto.prove, "milp": run_milp}.get(options.encoding, run_encoding)(board, options)
    return board


def random_problem(seed, objective, nodes=6, extra=2, model_valves=False):
    network = oracle.random_network(seed, nodes, extra)
    if model_valves:
        network = oracle.with_model_valves(network, seed)
    graph, rng = Graph(network), random.Random(seed)
    free = sorted(set(range(2 * graph.links)) - graph.source_places - graph.built_in)
    rng.shuffle(free)
    some = [rng.choice([0, 0, len(free) // 5]) for _ in range(2)]
    if network.valves_per_pipe == 1:
        free = [place for place in free if place ^ 1 not in graph.source_places]
    existing, forbidden = frozenset(free[: some[0]]), frozenset(free[some[0] : sum(some)])
    existing |= graph.built_in
    if network.valves_per_pipe == 1:
        forbidden |= {place ^ 1 for place in existing | graph.source_places} - existing
    return Problem(
        graph, objective, network.valves_per_pipe, existing, graph.source_places - existing, forbidden
    )


def optima(problem, more):
    """By budget, from the fewest valves to `more` beyond that."""
    fewest = len(problem.required)
    found = oracle.optima(
        problem.graph.network,
        fewest + more,
        problem.objective,
        problem.existing,
        lambda places: not places & problem.forbidden,
    )
    return {budget: value for budget, value in found.items() if budget >= fewest}
