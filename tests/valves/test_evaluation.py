import io
import json
import math
import runpy

import pytest

from pyasp.errors import InputError
from pyasp.network import Link, Network, Node, Valve, read_network
from pyasp.report.valves.files import render
from pyasp.valves.evaluation import evaluate
from pyasp.valves.info import network_info
from pyasp.valves.problem.graph import Graph
from tests import oracle
from tests.samples import EXAMPLE_LAYER, random_layer


def test_the_figures_of_the_thesis_example():
    result = evaluate("example", EXAMPLE_LAYER)
    assert [(each.demand, each.loss) for each in result.sectors] == [(17, 32), (21, 21), (8, 8), (7, 7)]
    assert (result.worst, result.floor, result.floor_links) == (32, 12, ("1-4",))


def test_a_break_names_its_valves_and_who_goes_dry():
    found = evaluate("example", EXAMPLE_LAYER, broken="5-6").isolation
    assert set(found.shut) == set(EXAMPLE_LAYER) - {Valve("1-4", "1")}
    assert (found.unintended_links, found.unintended_nodes) == (("2-3", "6-8", "7-8"), ("3", "7", "8"))
    assert (found.sector.demand, found.sector.unintended) == (17, 15)


def test_shutting_the_named_valves_isolates_the_break_and_dries_the_named_demand():
    for seed in range(80):
        network = read_network(oracle.random_network(seed, nodes=9, extra=4))
        link = seed % len(network.links)
        found = evaluate(network, random_layer(network, seed), broken=network.links[link].id).isolation
        told = found.to_json()
        dry = [node.demand for node in network.nodes if node.id in told["dry_nodes"]]
        dry += [each.demand for each in network.links if each.id in told["dry_links"]]
        assert (
            oracle.losses(network, Graph(network).places(found.shut))[link] == math.fsum(dry) == told["loss"]
        )


@pytest.mark.parametrize("stuck", [["4-5:5"], ["4-5"], [Valve("4-5", "5")], "4-5"])
def test_a_stuck_valve_joins_its_sectors(stuck):
    result = evaluate("example", EXAMPLE_LAYER, broken="5-6", stuck=stuck)
    assert result.stuck_valves == (Valve("4-5", "5"),)
    assert Valve("1-4", "1") in result.isolation.shut
    assert (result.worst, len(result.valves)) == (53, 6)


@pytest.mark.parametrize(
    ("asked", "message"),
    [({"broken": "5-66"}, "no link '5-66'; did you mean '5-6'"), ({"stuck": ["4-5:4"]}, "mean '4-5:5'")],
)
def test_unknown_ids_get_a_suggestion(asked, message):
    with pytest.raises(InputError, match=message):
        evaluate("example", EXAMPLE_LAYER, **asked)


def test_a_source_inside_a_sector_is_flagged_and_shut_with_it():
    nodes = (Node("R", source=True), Node("a", 2), Node("b", 3), Node("S", source=True))
    network = Network("two", nodes, (Link("p", "R", "a"), Link("q", "a", "b"), Link("r", "b", "S")))
    sectors = evaluate(network, [Valve("q", "a"), Valve("r", "S")]).sectors
    assert [(each.loss, each.sources) for each in sectors] == [(3, ()), (2, ("R",))]


def test_a_valve_that_water_goes_round_is_idle():
    assert evaluate("example", [*EXAMPLE_LAYER[:2], Valve("7-8", "8")]).idle_valves == (Valve("7-8", "8"),)


@pytest.mark.parametrize("name", ["Net3", "ky4"])
def test_wntr_takes_the_csv_and_finds_the_same_sectors(name):
    import pandas
    import wntr

    model = wntr.network.WaterNetworkModel(name)
    layer = wntr.network.generate_valve_layer(model, "random", model.num_links // 3, seed=1)
    result = evaluate(model, layer)
    written = pandas.read_csv(io.StringIO(render(result, ".csv")), dtype=str)
    nodes, links, _ = wntr.metrics.valve_segments(model.to_graph(), written)
    theirs = {
        (frozenset(ids), frozenset(nodes.index[nodes == n])) for n, ids in links.groupby(links).groups.items()
    }
    assert {(frozenset(each.links), frozenset(each.nodes)) for each in result.sectors} == theirs


@pytest.mark.parametrize("name", ["apulian", "net3", "pescara"])
def test_the_outside_checker_agrees(shared, name):
    path = shared / "networks" / f"{name}.json"
    graph = Graph(read_network(path))
    layer = {*random_layer(graph.network, 0, 0.2), *map(graph.valve, graph.source_places)}
    result = evaluate(path, layer).to_json()
    theirs = runpy.run_path(str(shared / "check.py"))["score"](json.loads(path.read_text()), result["valves"])
    ours = {"valves": len(layer), "sectors": len(result["sectors"]), "worst": result["worst"]}
    assert theirs == ours | {"expected": pytest.approx(result["expected"], rel=1e-12)}


def test_info_of_the_example():
    info = network_info("example")
    assert (info.nodes, info.links, info.loops, info.demand, info.floor, info.min_valves) == (
        8,
        10,
        3,
        53,
        12,
        2,
    )


def test_info_says_why_a_file_allows_no_placement():
    nodes = (Node("R", source=True), Node("S", source=True))
    info = network_info(Network("", nodes, (Link("p", "R", "S", 1),), valves=1, valves_per_pipe=1))
    assert "sources alone need 2 valves" in info.warnings[-2]
    assert "link p joins two sources" in info.warnings[-1]
