from dataclasses import replace

import pytest

from pyasp.network import Link, Node, read_network
from pyasp.valves.plain_facts import instance_facts
from tests.network.samples import refusal

OWN = 'node("R";"a"). source("R"). link("p","R","a"). demand(node("a"),3). '
EDGES = "tank(1). e(1,2,3).\n"


def pipes(network):
    return {link.id: link.demand for link in network.links}


def test_edges_with_intervals_pools_comments_and_symmetric_duplicates(save):
    text = """% A triangle. #include "never.lp".
    tank(1). node(1 .. 2; 10). nv(4). %* e(1,9,9). %* nested *% *%
    e(1,2,4; 2,10,7). e(2,1,4).
    e(10,2,7). e( 10, 1, % the last
       0 ). node(5..1). #show e/3."""
    network = read_network(save(text))
    assert pipes(network) == {"1-2": 4, "2-10": 7, "10-1": 0}
    assert network.nodes[0] == Node("1", source=True)
    assert (network.valves, network.valves_per_pipe, network.warnings) == (4, 2, ())


def test_competition_facts_may_lack_dem_and_junction(save):
    text = 'tank(t). junction(a). pipe(t,a). pipe(a,"B 1"). dem(a,t,5). valves_number(3). valves_per_pipe(1). z(1).'
    network = read_network(save(text))
    assert pipes(network) == {"t-a": 5, "a-B 1": 0}
    assert (network.valves, network.valves_per_pipe) == (3, 1)
    assert network.warnings == ("ignored the predicate 'z/1'",)


def test_our_own_facts(save):
    text = (
        OWN
        + r"""link("a\").b(% #script","R","a"). one_way("p"). length("p",25). demand(link("p"),7).
    demand_unit("0.1"). length_unit("1e-1"). budget(2). rank("p",1). user_rules."""
    )
    network = read_network(save(text))
    assert set(network.nodes) == {Node("R", source=True), Node("a", 0.3)}
    assert network.links == (Link("p", "R", "a", 0.7, 2.5, True), Link('a").b(% #script', "R", "a"))
    assert (network.valves, network.warnings) == (2, ())


@pytest.mark.parametrize("name", ["looped", "sources"])
def test_printed_facts_are_read_back(save, name):
    network = read_network(name)
    found = read_network(save(instance_facts(network)))
    assert set(found.nodes) == {replace(node, position=None) for node in network.nodes}
    assert (set(found.links), found.valves, found.warnings) == (set(network.links), network.valves, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EDGES + '#include "other.lp".', "line 2: #include is not allowed"),
        (EDGES + "#script (python)\nprint(1)\n#end.", "line 2: #script is not allowed"),
        (EDGES + "#const n = 3.", "#const is not allowed"),
        (EDGES + "node(@f(1)).", "line 2: not a plain fact at '@f(1)).'"),
        (EDGES + "e(2,3,1) :- tank(1).", "line 2: a rule is not allowed"),
        (EDGES + "{ tank(2) }.", "a rule is not allowed"),
        (EDGES + "tank(2); tank(3).", "not a plain fact"),
        (EDGES + "tank(not).", "not a plain fact"),
        (EDGES + "tank(R).", "in double quotes"),
        (EDGES + "node(1..2000000000).", "line 2: too many facts"),
        (EDGES + "e(1..9000,1..9000,1).", "too many facts"),
        (EDGES + "p(" + ",".join(["(a;b)"] * 40) + ").", "too many facts"),
        (EDGES + "node(-2000000000-1..1).", "not a plain fact"),
        (EDGES + "p" + "(p" * 100 + ")" * 100 + ".", "nested too deeply"),
        (EDGES + "e(2,3,4294967297).", "too large"),
        (EDGES + "e(2,3,1.5).", "1.5 is not a whole number"),
        (EDGES + "e(2,007,1).", 'write "007"'),
        (EDGES + "e(2,3,1)", "line 2: the last fact does not end"),
        (EDGES + "%* open", "never closed"),
        (EDGES + "e(2,3,x).", "e(2,3,x): the last argument must be a whole number"),
        (EDGES + "e(2,3).", "e(2,3): expected e/3"),
        (EDGES + "e(2,3,-1).", "link '2-3': demand is negative"),
        (EDGES + "e(2,2,1).", "self-loop"),
        (EDGES + "e(2,1,4).", "two values for the demand of pipe '1-2'"),
        (EDGES + "node(1).", "link '1-2': unknown node '2'"),
        (EDGES + "dem(2,3,1).", "no such pipe"),
        (EDGES + "nv(1..2).", "given twice"),
        (EDGES + "valve_number(3).", "did you mean 'valves_number'?"),
        ("e(1,2,3).", "no source"),
        ("tank(1). pipe(1,2).", "no demand"),
        (OWN + 'link("p","a","R").', "duplicate id"),
        (OWN + 'oneway("p").', "did you mean 'one_way'?"),
        (OWN + 'length("q",1).', "length: unknown link 'q'"),
        (OWN + 'demand("a",1).', "node(Id) or link(Id)"),
        (OWN + 'demand_unit("nan").', "positive decimal"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(save, capfd, text, message):
    path = save(text)
    told = refusal(read_network, path)
    assert told.startswith(f"{path}: ")
    assert message in told
    assert capfd.readouterr() == ("", "")
