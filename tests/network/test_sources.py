import pytest

from pyasp import NetworkOptions, evaluate, read_network
from tests.network.samples import refusal, ring_with

FEED = "feed x s 50 300 130"
LAYER = [("main", "lake"), ("main", "n")]
ALL = 1111


def loss(save, sections, **options):
    network = read_network(save(ring_with(**sections)), NetworkOptions(**options))
    return evaluate(network, LAYER, broken="main").isolation.sector.loss, network


@pytest.mark.parametrize(
    "sections",
    [
        {"junctions": "x 30 -2", "pipes": FEED},
        {"junctions": "x 30 -200", "pipes": FEED},
        {"reservoirs": "x 12", "pipes": FEED},
        {"reservoirs": "x 100 low", "patterns": "low 0.1 0.2", "pipes": FEED},
        {"reservoirs": "x 12", "junctions": "hill 80 0", "pumps": "boost e hill POWER 1", "pipes": FEED},
        {"tanks": "x 10 2 0 5 10 0", "pipes": FEED},
        {"tanks": "x 60 1 1 1 10 0", "pipes": FEED},
        {"tanks": "x 95 0 0 5 10 0", "pipes": FEED, "times": "Duration 24"},
        {"reservoirs": "x 90", "junctions": "y 0 0", "pipes": "feed x y 5 99 99", "valves": "f y s 99 FCV 3"},
    ],
)
def test_a_source_that_cannot_deliver_hides_no_outage(save, sections):
    lost, network = loss(save, sections)
    assert lost == ALL
    assert [(each.id, each.read_as) for each in network.readings] == [("x", "no source")]
    assert "'x'; --source NODE" in network.warnings[0]
    assert loss(save, sections, sources="x")[0] == 0


@pytest.mark.parametrize(
    "sections",
    [
        {"junctions": "x 30 -1200", "pipes": FEED},
        {"reservoirs": "x 31", "pipes": FEED},
        {"reservoirs": "x 20 tide", "patterns": "tide 1 4", "pipes": FEED},
        {
            "reservoirs": "x 2",
            "junctions": "y 30 0",
            "pipes": "feed x y 5 99 99",
            "pumps": "lift y s POWER 9",
        },
        {
            "reservoirs": "x 90",
            "junctions": "y 0 0",
            "pipes": "feed x y 5 99 99",
            "valves": "f y s 99 FCV 2000",
        },
    ],
)
def test_a_source_that_can_deliver_stays(save, sections):
    lost, network = loss(save, sections)
    assert (lost, network.readings) == (0, ())
    assert loss(save, sections, no_sources="x")[0] == ALL


@pytest.mark.parametrize(("pumps", "lost"), [("", ALL), ("lift pit e POWER 9", 0)])
def test_a_reservoir_that_fills_a_tank_is_as_good_as_that_tank(save, pumps, lost):
    pipes = f"{FEED}\nfill s pit 9 99 99"
    assert (
        loss(save, {"reservoirs": "x 12", "tanks": "pit 2 1 0 5 10 0", "pipes": pipes, "pumps": pumps})[0]
        == lost
    )


@pytest.mark.parametrize(("flow", "named"), [(2, ["x"]), (200, [])])
def test_a_source_behind_a_tiny_pump_is_named(save, flow, named):
    _, network = loss(save, {"reservoirs": "x 2", "pumps": "lift x s HEAD c", "curves": f"c {flow} 90"})
    assert [each.id for each in network.readings if "its pumps bring only 4 L/s" in each.why] == named
    assert len(network.warnings) == len(named)


def test_an_empty_tank_that_can_fill_counts_with_a_warning(save):
    lost, network = loss(save, {"tanks": "x 60 1 1 5 10 0", "pipes": FEED})
    assert (lost, network.readings[0].why) == (0, "it starts empty, but can fill")
    assert "--no-source NODE" in network.warnings[0]


def test_a_field_of_wells_counts_without_its_trickles(save):
    wells = {"a": 300, "b": 400, "c": 350, "d": 5}
    junctions = "\n".join(f"{name} 30 -{flow}" for name, flow in wells.items())
    pipes = "\n".join(f"from-{name} {name} s 5 99 99 0 CV" for name in wells)
    _, network = loss(save, {"junctions": junctions, "pipes": pipes})
    assert [node.id for node in network.nodes if node.source] == ["a", "b", "c", "lake"]
    assert "may fall short" in network.warnings[1]


def test_somebodys_only_supply_is_kept(save):
    _, network = loss(save, {"junctions": "x 30 -1\nfarm 30 9", "pipes": "lane x farm 9 99 99"})
    assert "farm" in network.node_index


def test_no_water_passes_through_an_outfall(save):
    sections = {"reservoirs": "x 12", "pipes": "one n x 9 50 99\ntwo x s 9 50 99"}
    layer = [("ne", "n"), ("ne", "e"), ("wn", "n"), ("wn", "w")]
    assert evaluate(save(ring_with(**sections)), layer, broken=["ne", "wn"]).isolation.sector.loss == 1110


@pytest.mark.parametrize("pipe", [FEED, f"{FEED} 0 CV"])
def test_a_tank_that_supplies_nobody_drains_into_a_break(save, pipe):
    network = read_network(save(ring_with(tanks="x 60 3 0 5 10 0", pipes=pipe)), tank_sources=False)
    assert evaluate(network, LAYER, broken="es").isolation.sector.sources == ("x",)
    assert evaluate(network, LAYER, broken="main").isolation.sector.loss == ALL


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"open": "mian"}, "--open: no link 'mian'; did you mean 'main'?"),
        ({"no_sources": "lake"}, "has no source"),
        ({"open": "ne", "closed": "ne"}, "both open and closed"),
        ({"model_valves": "TCV"}, "no link matches 'TCV'; it has no valve links"),
        ({"model_valves": "gates"}, "is no valve type"),
        ({"count": "customers"}, "needs --customers"),
        ({"crs": "EPSG:4326"}, "are not in WGS 84"),
        ({"crs": "mine"}, "unknown coordinate system"),
    ],
)
def test_bad_overrides(save, options, message):
    assert message in refusal(lambda: read_network(save(ring_with()), NetworkOptions(**options)))
