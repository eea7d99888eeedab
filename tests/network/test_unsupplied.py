import random
import runpy

import pytest

from pyasp.errors import InputError
from pyasp.network import read_network
from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.scoring import score
from tests.network.samples import document


def test_a_detached_part_is_left_out_but_its_length_counts(save):
    split = document()
    split["nodes"] += [{"id": "x", "demand": 4}, {"id": "y"}]
    split["links"] += [{"id": "xy", "from": "x", "to": "y", "length": 8}]
    network = read_network(save(split))
    assert [each.id for each in network.omitted_nodes + network.omitted_links] == ["x", "y", "xy"]
    assert network.total_length == 10
    assert "2 nodes ('x', 'y') and link 'xy', with a demand of 4" in network.warnings[0]


def test_a_part_behind_one_way_links_joins_sectors_and_supplies_nothing(save):
    upstream = document()
    upstream["nodes"] += [{"id": "u", "demand": 100}]
    upstream["links"] += [{"id": f"u{end}", "from": "u", "to": end, "one_way": True} for end in "ab"]
    network = read_network(save(upstream))
    graph = Graph(network)
    assert "dead end" in network.warnings[0]
    # With both ends of q shut, only the dry part keeps a and b in one sector.
    found = score(graph, frozenset(graph.place(*each) for each in ["pR", "qa", "qb"]))
    assert found.sector_of[1] == found.sector_of[2]
    assert found.worst == 3.5


def test_scores_agree_with_the_outside_checker_on_networks_with_dry_parts(shared, save):
    definition = runpy.run_path(str(shared / "check.py"))["score"]
    detached = dead_ends = 0
    for seed in range(300):
        rng = random.Random(seed)
        nodes = [{"id": n, "demand": rng.randint(0, 9), "source": n < 1 + seed % 2} for n in range(8)]
        links = [
            {"id": n, "from": a, "to": b, "demand": n % 3, "length": n + 1, "one_way": rng.random() < 0.5}
            for n, (a, b) in enumerate(rng.sample(range(8), 2) for _ in range(8))
        ]
        try:
            network = read_network(save(original := document(nodes=nodes, links=links)))
        except InputError:
            continue
        graph = Graph(network)
        places = graph.source_places | {place for place in range(2 * graph.links) if rng.random() < 0.4}
        ours = score(graph, places)
        theirs = definition(original, [{"link": v.link, "node": v.node} for v in map(graph.valve, places)])
        assert (ours.worst, ours.expected) == pytest.approx((theirs["worst"], theirs["expected"])), seed
        detached += network.dry_length > 0
        dead_ends += any("dead end" in warning for warning in network.warnings)
    assert min(detached, dead_ends) > 20
