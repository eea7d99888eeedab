import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from pyasp.network import Link, Network, Node, Valve, read_network
from pyasp.network.generate import generate
from pyasp.report.valves.files import EXTENSIONS, render
from pyasp.report.valves.map import sector_colours, sector_ranks
from pyasp.report.valves.text import result_text
from pyasp.valves.evaluation import evaluate
from pyasp.valves.problem.graph import Graph
from pyasp.valves.result import Front
from tests import oracle
from tests.samples import EXAMPLE_LAYER, placement, random_layer

EXAMPLE = read_network("example")
FRONT = Front(tuple(placement(EXAMPLE, EXAMPLE_LAYER[:n], EXAMPLE_LAYER[:2], 12.0) for n in (5, 7)))


def sentences(result):
    return " ".join(result_text(result).split())


def test_the_table_gives_each_sectors_losses_and_the_proof():
    text = sentences(placement(EXAMPLE, EXAMPLE_LAYER))
    assert "1 32 17 15 6 5 1-2, 2-5," in text
    assert "Proven optimal: no placement of 7 valves has a lower worst-case loss." in text
    assert "floor" not in text


def test_the_table_gives_the_gap_and_the_loss_before():
    text = sentences(placement(EXAMPLE, EXAMPLE_LAYER, EXAMPLE_LAYER[:2], lower_bound=24.0))
    assert "5 new valves beside 2 existing" in text
    assert "Worst-case loss 53 32 60.4% 39.6%" in text
    assert "below 24 L/s, a gap of 25%" in text


def test_a_floor_that_binds_is_explained():
    text = sentences(evaluate(EXAMPLE, random_layer(EXAMPLE, 0, density=1)))
    assert (
        "a break in link 1-4 cuts off a demand of 12 L/s wherever the valves are. No valve can help" in text
    )


def test_a_front_shows_what_each_further_valve_buys():
    rows = [line.split() for line in result_text(FRONT).splitlines()[4:7]]
    assert [row[0] for row in rows] == ["today", "3", "5"]
    assert float(rows[1][3]) == (53 - FRONT.placements[0].worst) / 3
    assert [row["budget"] for row in csv.DictReader(io.StringIO(render(FRONT, ".csv")))] == ["3", "5"]


def test_a_city_fits_on_a_screen_or_two():
    network = generate(2000)
    text = result_text(placement(network, random_layer(network, 0, 0.3)))
    assert len(text.splitlines()) < 100
    assert "more; --output FILE.csv lists all" in text


@pytest.mark.parametrize("extension", [".csv", ".json"])
def test_odd_ids_and_existing_marks_survive_a_round_trip(tmp_path, extension):
    ids = [*oracle.ODD_IDS, "'=x", "-", 12]
    nodes = (Node("R", source=True), *(Node(name, 1) for name in ids))
    network = read_network(Network("odd", nodes, tuple(Link(name, "R", name) for name in ids)))
    result = placement(network, [Valve(name, "R") for name in ids], [Valve(name, name) for name in ids])
    path = tmp_path / f"layer{extension}"
    path.write_bytes(render(result, extension).encode())
    assert evaluate(network, path).valves == result.valves


def test_geojson_puts_each_valve_on_its_link_near_its_node():
    features = json.loads(render(evaluate(EXAMPLE, EXAMPLE_LAYER, broken="5-6"), ".geojson"))["features"]
    found = {(each["properties"]["kind"], each["properties"].get("link")): each for each in features}
    assert len(features) == 10 + 8 + 7
    assert found["link", "4-5"]["geometry"] == {"type": "LineString", "coordinates": [[0, 100], [100, 100]]}
    assert found["valve", "4-5"]["geometry"]["coordinates"] == [80, 100]
    assert [found["valve", link]["properties"]["shut"] for link in ("4-5", "1-4")] == [True, False]
    assert found["link", "2-3"]["properties"].items() >= {"sector": 4, "loss": 7, "dry": "unintended"}.items()


def test_neighbouring_sectors_differ_in_colour():
    graph = Graph(generate(600))
    result = evaluate(graph.network, random_layer(graph.network, 0, 0.4))
    ranks, colours = sector_ranks(graph, result), sector_colours(graph, result)
    for places in graph.places_at:
        meeting = {ranks[graph.link_at(place)] for place in places}
        assert len({colours[rank] for rank in meeting}) == len(meeting)


@pytest.mark.parametrize(
    "result", [FRONT, FRONT.placements[1], evaluate(EXAMPLE, EXAMPLE_LAYER, broken="5-6")]
)
def test_pictures(result):
    assert ElementTree.fromstring(render(result, ".svg")).tag.endswith("svg")


def test_every_format_takes_a_network_without_demand_or_valves_and_with_an_odd_name():
    nodes = (Node("R", source=True), Node("a"))
    network = replace(EXAMPLE, name="$\\bad{$ <b>--\x00水", nodes=nodes, links=(Link("p", "R", "a"),))
    result = placement(network, [])
    files = {extension: render(result, extension) for extension in EXTENSIONS}
    assert files[".png"].startswith(b"\x89PNG")
    assert ElementTree.fromstring(files[".svg"]).tag.endswith("svg")
    assert "<b>--" not in files[".html"]
    assert "cannot be isolated" in result_text(result)
