import pytest

from pyasp.network import Link, NetworkOptions, Node, read_network
from tests.network.samples import INP, inp_with, parts, refusal

CLOSED = "[PIPES]\nspare a c 10 100 100 0 Closed\n"


def demands(network):
    return {node.id: node.demand for node in network.nodes if node.demand}


def test_a_plain_file(save):
    network = read_network(save(INP))
    assert network.nodes == (
        Node("a", 2, False, (1, 2)),
        Node("b", 6),
        Node("c"),
        Node("R", 0, True, (0, 0.5)),
        Node("T", 0, True),
    )
    assert network.links[:2] == (
        Link("p1", "R", "a", 0, 100, bends=((0.25, 1),)),
        Link("p2", "a", "b", 0, 250.5),
    )
    assert (network.unit, network.warnings) == ("L/s", ())


@pytest.mark.parametrize(
    ("unit", "litres", "metres"),
    [
        ("CFS", 28.316846592, 0.3048),
        ("GPM", 0.0630901964, 0.3048),
        ("MGD", 43.8126363889, 0.3048),
        ("IMGD", 52.6167824074, 0.3048),
        ("AFD", 14.2764101568, 0.3048),
        ("LPM", 1 / 60, 1),
        ("MLD", 11.5740740741, 1),
        ("CMH", 1 / 3.6, 1),
        ("CMD", 1 / 86.4, 1),
        ("CMS", 1000, 1),
    ],
)
def test_every_flow_unit(save, unit, litres, metres):
    network = read_network(save(INP.replace("LPS", unit)))
    assert (network.nodes[0].demand, network.links[0].length) == pytest.approx(
        (2 * litres, 100 * metres), 1e-10
    )


def test_categories_default_pattern_and_multiplier(save):
    extra = "[DEMANDS]\nb 1 day\nb 10\n[PATTERNS]\nflat 0.5\n[OPTIONS]\nPattern flat\nDemand Multiplier 3"
    assert demands(read_network(save(inp_with(extra)))) == {"a": 3, "b": 21}
    assert demands(read_network(save(inp_with("[PATTERNS]\n1 4 6")))) == {"a": 10, "b": 6}


def test_a_pipe_with_next_to_no_diameter_gets_a_warning(save):
    path = save(inp_with("[PIPES]\nplanned a c 10 0.0001 100"))
    assert "under 1 mm wide: pipe 'planned'" in read_network(path).warnings[0]
    assert not read_network(path, NetworkOptions(open="planned")).warnings


def test_sources(save):
    def sources(text, **keywords):
        return [node.id for node in read_network(save(text), **keywords).nodes if node.source]

    assert sources(INP, tank_sources=False) == ["R"]
    assert sources(inp_with("[DEMANDS]\nc 1\nc -5 day")) == ["c", "R", "T"]
    assert sources(inp_with("[DEMANDS]\nc 0.3\nc -0.1\nc -0.2")) == ["R", "T"]


def test_one_way_links_and_lengths(save):
    kinds = ["PRV", "PSV", "PBV", "FCV", "TCV", "PCV"]
    extra = "[JUNCTIONS]\n" + "".join(f"{kind}1 0\n{kind}2 0\n" for kind in kinds)
    text = INP.replace("[RESERVOIRS]", f"{extra}[RESERVOIRS]").replace(
        "[END]", "[PIPES]\ncv a c 7 100 100 0 CV\n"
    )
    text += (
        "".join(f"to{kind} a {kind}1 1 100 100\n" for kind in kinds) + "[PUMPS]\npump R c POWER 5\n[VALVES]\n"
    )
    text += "".join(f"{kind} {kind}1 {kind}2 100 {kind} 1\n" for kind in kinds)
    links = read_network(save(text)).links
    assert {link.id for link in links if link.one_way} == {"cv", "pump", "PRV", "PSV"}
    assert {link.id for link in links if not link.length} == {"pump", *kinds}


@pytest.mark.parametrize(
    ("extra", "kept"),
    [
        ("", False),
        ("[STATUS]\nspare Open", True),
        ("[CONTROLS]\nLINK spare OPEN AT TIME 2", True),
        ("[CONTROLS]\nLINK spare 1 IF NODE T BELOW 1", True),
        ("[CONTROLS]\nLINK spare CLOSED AT TIME 2", False),
        ("[CONTROLS]\nLINK spare OPEN AT TIME 2 DISABLED", False),
        ("[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE spare STATUS IS OPEN", True),
        ("[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE spare STATUS IS OPEN\nDISABLED", False),
        ("[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE spare STATUS IS CLOSED", False),
        (
            "[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE p1 STATUS IS OPEN\nELSE PIPE spare STATUS IS OPEN",
            True,
        ),
    ],
)
def test_a_closed_pipe_stays_only_if_something_opens_it(save, extra, kept):
    network = read_network(save(inp_with(CLOSED + extra)))
    assert ("spare" in network.link_index) == kept
    assert [link.id for link in network.omitted_links] == ([] if kept else ["spare"])
    assert len(network.warnings) == (not kept)


def test_what_no_source_reaches_is_left_out_of_the_mean_too(save):
    network = read_network(save(inp_with("[STATUS]\np2 Closed")), tank_sources=False)
    assert [link.id for link in network.omitted_links] == ["p2", "p3", "p4"]
    assert network.total_length == 100


def test_no_demand_is_only_a_warning(save):
    assert "no demand" in read_network(save(inp_with("[DEMANDS]\na 0\nb 0"))).warnings[0]


def test_numbers_that_epanet_lets_through(save):
    assert "node 'a': demand must be a finite" in refusal(read_network, save(inp_with("[DEMANDS]\na nan")))
    odd = inp_with("[COORDINATES]\nb nan 1\nc -3.4e38 0\n[VERTICES]\np2 inf 0")
    assert parts(read_network(save(odd))) == parts(read_network(save(INP)))


def test_outside_files_that_wntr_refuses(shared):
    paths = sorted((shared / "inp" / "opens").iterdir())
    assert paths
    for path in paths:
        network = read_network(path)
        assert network.links, path
        assert not any("EPANET" in warning for warning in network.warnings), path
