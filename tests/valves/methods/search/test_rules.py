"""The user's rules in the search: as a circuit in the kernel, and by repair."""

import math

import pytest

from pyasp.network.generate import generate
from pyasp.valves.logic.rules import Rules
from pyasp.valves.methods import search
from pyasp.valves.methods.board import Board
from pyasp.valves.methods.search.annealer import Aim, Annealer
from pyasp.valves.methods.search.model import Model
from pyasp.valves.methods.search.model.ground_rules import rule_circuit
from pyasp.valves.options import ValveOptions
from pyasp.valves.posing.pose import pose

NETWORK = generate(150, seed=1, sources=2)
BUDGET = 36


def searched(*rules):
    options = ValveOptions(objective="expected", work_limit=0.6, rules=rules)
    board = Board(pose(NETWORK, options)[0], [BUDGET])
    search.run(board, options)
    graph, best = board.problem.graph, board.best(BUDGET)
    return best.value, [graph.valve(place) for place in sorted(best.places - graph.source_places)]


@pytest.fixture(scope="module")
def free():
    return searched()


@pytest.mark.parametrize(
    "rule",
    [
        ":- #count { Link : valve(Link, _) } > 7.",
        ":- not 7 { valve(Link, Node) : end(Link, Node) } 9.",
        ":- node(Node), not source(Node), 2 { new(Link, Node) : end(Link, Node) }.",
        "valve(Link, To) :- valve(Link, From), link(Link, From, To), not source(From), watched(Link).",
        ":- #sum { 3, Link : watched(Link), not valve(Link, _); -2, Link, Node : new(Link, Node) } < -4.",
    ],
)
def test_the_circuit_agrees_with_clingo(rule, tmp_path):
    network, path = generate(16, seed=4), tmp_path / "rule.lp"
    path.write_text(rule + "".join(f'watched("{link.id}").' for link in network.links[3:7]))
    problem, _ = pose(network, ValveOptions(objective="expected", rules=[path]))
    annealer, rules = Annealer(Model(problem, rule_circuit(problem)), 0), Rules(problem)
    annealer.start(problem.fixed, Aim(8, False, math.inf), 1e6, 1.0)
    verdicts = set()
    for _ in range(200):
        annealer.state.fine = 1.0
        annealer.advance(15, 0.0)
        verdicts.add(obeyed := rules.obeyed(annealer.last()))
        assert obeyed == (annealer.state.breach == 0)
    assert verdicts == {True, False}


@pytest.mark.parametrize("guess", ["", "{ excuse }. :- excuse, link(_)."], ids=["circuit", "repair"])
def test_rules_that_settle_nothing_outright_are_obeyed_at_little_cost(guess, free, tmp_path):
    value, valves = free
    watched, (one, other) = {valve.link for valve in valves[:5]}, valves[-2:]
    path, unless = tmp_path / "rules.lp", ", not excuse" if guess else ""
    path.write_text(
        "".join(f'watched("{link}").' for link in watched)
        + f":- #count {{ Link, Node : valve(Link, Node), watched(Link) }} > 2{unless}."
        + f':- valve("{one.link}", "{one.node}"), valve("{other.link}", "{other.node}"){unless}.{guess}'
    )
    ruled_value, ruled = searched(path)
    assert sum(valve.link in watched for valve in ruled) <= 2
    assert not {one, other} <= set(ruled)
    assert ruled_value <= 1.06 * value
