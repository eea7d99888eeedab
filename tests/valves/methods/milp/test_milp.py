import dataclasses
import itertools
import math
import random

import pytest

from pyasp.network import read_network
from pyasp.network.model import Link, Network, Node
from pyasp.valves.methods.board import Board, Bound
from pyasp.valves.methods.milp import method as milp
from pyasp.valves.methods.milp.linear import LinearProgram, Outcome, Settings
from pyasp.valves.methods.milp.model import FlowModel
from pyasp.valves.options import ValveOptions
from pyasp.valves.portfolio.proposals import run_milp
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.scoring import label_sectors
from pyasp.valves.problem.statement import Problem
from tests import oracle
from tests.valves.problems import seeds


class RecordingBoard(Board):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.entries = []

    def post(self, entry):
        self.entries.append(entry)
        super().post(entry)


def problem_of(network, objective="worst", existing=frozenset(), forbidden=frozenset(), rules=()):
    required = oracle.source_places(network) - existing
    fixed = existing | required
    if network.valves_per_pipe == 1:
        forbidden |= {place ^ 1 for place in fixed}
    return Problem(
        Graph(network), objective, network.valves_per_pipe, existing, required, forbidden - fixed, rules
    )


def check(problem, more=3, accept=lambda places: True, **switches):
    """Solve a short front, and compare every value and every bound on the way with brute force."""
    budgets = range(len(problem.required), len(problem.required) + more + 1)
    board = RecordingBoard(problem, budgets)
    run_milp(board, ValveOptions(**{"warm_start": False, **switches}))
    truth = oracle.optima(
        problem.graph.network,
        budgets[-1],
        problem.objective,
        problem.existing,
        lambda places: not places & problem.forbidden and accept(places),
    )
    for budget in budgets:
        best = board.best(budget)
        assert board.solved(budget)
        assert (best.value if best else math.inf) == pytest.approx(truth[budget], rel=1e-9)
    for bound in (entry for entry in board.entries if isinstance(entry, Bound)):
        assert bound.value <= truth[bound.budget] * (1 + 1e-9)
    return board


SWITCHES = itertools.product(["flow", "primal-dual"], ["none", "partial", "full"], ["formula", "max"])


@pytest.mark.parametrize(("seed", "switches"), list(enumerate(SWITCHES)))
def test_every_switch_agrees_with_brute_force(seed, switches):
    form, symmetry, count = switches
    check(
        problem_of(oracle.random_network(seed)),
        milp_form=form,
        sector_symmetry=symmetry,
        sector_count=count,
        valve_symmetry=seed % 4 < 2,
        warm_start=seed % 5 == 0,
        threads=1 + (seed == 3),
    )


@pytest.mark.parametrize("seed", range(20, 24))
def test_existing_and_forbidden_places(seed):
    network = oracle.random_network(seed)
    places = random.Random(seed).sample(range(2 * len(network.links)), 4)
    check(problem_of(network, existing=frozenset(places[:2]), forbidden=frozenset(places[2:])), more=2)


@pytest.mark.parametrize("seed", range(30, 33))
def test_expected_loss(seed):
    check(problem_of(oracle.random_network(seed), "expected"), more=2)


@pytest.mark.parametrize(("seed", "orders"), [(40, 0), (41, 6), (42, 9)])
def test_demands_that_must_be_rounded(seed, orders):
    network, rng = oracle.random_network(seed), random.Random(seed)

    def blurred(items):
        return tuple(
            dataclasses.replace(item, demand=(1 + rng.random() * 1e-6) * 10 ** rng.randint(-orders, orders))
            for item in items
        )

    check(
        problem_of(dataclasses.replace(network, nodes=blurred(network.nodes), links=blurred(network.links)))
    )


@pytest.mark.parametrize("seed", seeds(3))
def test_lengths_far_apart(seed):
    network, rng = oracle.random_network(seed), random.Random(seed)
    links = tuple(dataclasses.replace(link, length=10 ** rng.uniform(-3, 5)) for link in network.links)
    problem = problem_of(dataclasses.replace(network, links=links), "expected")
    check(problem, milp_form=["primal-dual", "flow"][seed % 2])


def test_one_verdict_of_infeasible_is_no_proof(monkeypatch):
    honest = LinearProgram._run

    def mistaken(program, settings, presolve, *callbacks):
        if presolve == "off":
            return Outcome("infeasible", math.inf, 0, [])
        return honest(program, settings, presolve, *callbacks)

    monkeypatch.setattr(LinearProgram, "_run", mistaken)
    board = Board(problem_of(read_network("example")), [3])
    run_milp(board, ValveOptions(warm_start=False))
    assert board.best(3) and board.bound(3) == 0


def test_placements_that_break_a_rule_are_cut_off(tmp_path):
    network = dataclasses.replace(oracle.random_network(7), valves_per_pipe=2)
    rules = tmp_path / "even.lp"
    rules.write_text(":- Count = #count { Link, Node : valve(Link, Node) }, Count \\ 2 = 1.")
    check(problem_of(network, rules=(rules,)), more=2, accept=lambda places: len(places) % 2 == 0)


def test_a_ringed_node_never_breaks():
    nodes = (Node("R", source=True), Node("hub", 100), Node("S", source=True))
    network = Network("ring", nodes, (Link("a", "R", "hub", 1), Link("b", "S", "hub", 2)))
    board = check(problem_of(network), more=2)
    assert board.best(4).value == 2
    assert board.counts[4]["rules"] > 0


@pytest.mark.parametrize("seed", range(50, 54))
def test_primal_dual_form_gives_every_sectors_true_loss(seed):
    """With the partition fixed, even an objective that wants large losses cannot get them."""
    network = dataclasses.replace(oracle.random_network(seed, 6, 3), valves_per_pipe=2)
    problem = problem_of(network)
    graph = problem.graph
    places = problem.required | set(random.Random(seed).sample(range(2 * graph.links), 5))
    label = label_sectors(graph, places)
    names = sorted(set(label[graph.nodes :]))
    loss_of = dict(zip(label[graph.nodes :], oracle.losses(network, places), strict=True))
    shown = {}
    for form in ("flow", "primal-dual"):
        options = ValveOptions(milp_form=form, sector_symmetry="none", valve_symmetry=False)
        model = FlowModel(problem, len(places), len(names), options)
        program = model.program
        for name, inside, loss in zip(names, model.inside, model.loss, strict=True):
            program.cost[loss] = -2
            for element, column in enumerate(inside):
                program.lower[column] = program.upper[column] = label[element] == name
        values = program.minimise(Settings()).values
        shown[form] = [values[loss] * model.units.size for loss in model.loss]
    assert shown["primal-dual"] == pytest.approx([loss_of[name] for name in names], abs=1e-4)
    assert sum(shown["flow"]) > sum(shown["primal-dual"])


@pytest.mark.parametrize("seed", range(60, 63))
def test_most_sectors_in_both_forms(seed):
    problem = problem_of(oracle.random_network(seed))
    graph, options, known = problem.graph, ValveOptions(valve_symmetry=False), None
    free = sorted(set(range(2 * graph.links)) - problem.required)
    most = 0
    for more in range(4):
        for chosen in itertools.combinations(free, more):
            if problem.allows(places := problem.required.union(chosen)):
                most = max(most, len(set(label_sectors(graph, places)[graph.nodes :])))
        budget = len(problem.required) + more
        board = Board(problem, [budget])
        assert milp.Attempt(board, options, budget).most_sectors(graph.links) == most
        assert milp.Attempt(board, options, budget).most_sectors(graph.links, known) == most
        known = budget, most


def test_a_model_too_large_is_not_built():
    board = Board(problem_of(oracle.random_network(0, 20_000, 100)), [10_000])
    run_milp(board, ValveOptions(warm_start=False))
    assert "use --encoding auto" in board.notes[0].text


def test_a_work_limit_stops_the_search_at_the_same_point():
    def stopped():
        board = Board(problem_of(read_network("looped")), [6])
        run_milp(board, ValveOptions(warm_start=False, work_limit=0.02))
        assert not board.solved(6)
        return board.best(6), board.bound(6), board.counts[6]["conflicts"]

    assert stopped() == stopped()
