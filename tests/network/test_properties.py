"""Seeded random inputs: what is written is read back, and damage ends in a network or a message."""

import csv
import io
import json

import clingo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyasp.errors import InputError
from pyasp.network import Link, Network, Node, Valve, read_network
from pyasp.network.formats.jsonfile import network_json
from pyasp.network.formats.sheet import guard
from pyasp.network.tables.layers import read_layer
from tests.network.samples import document, inp_with, parts

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
ODD = [
    "=1+1",
    "'=1+1",
    "-x",
    "-1",
    "007",
    "7",
    "12.0",
    "</script>",
    'a").b(',
    "link",
    "node",
    " ",
    "%*",
    "\\",
]
ANY_ID = st.sampled_from(ODD) | st.text("aZ01 .,;'\"=@\\%#\t\né水", min_size=1, max_size=6)
EPANET_ID = st.text("aZ01 .,'=@\\%#:~é水", min_size=1, max_size=31).filter(str.strip)
AMOUNT = st.sampled_from([1e-6, 0.1, 1, 2.5, 1e9])
UNICODE = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])


@st.composite
def networks(draw, ids=ANY_ID):
    names = draw(st.lists(ids, min_size=2, max_size=5, unique=True))
    nodes = [Node(name, draw(AMOUNT)) for name in names[1:]] + [Node(names[0], source=True)]
    labels = draw(st.lists(ids, min_size=len(names) - 1, max_size=7, unique=True))
    links = []
    for number, label in enumerate(labels):
        end = 1 + number % (len(names) - 1)
        start = names[draw(st.integers(0, end - 1))]
        links.append(Link(label, start, names[end], 0, draw(AMOUNT), draw(st.booleans())))
    return read_network(Network("net", tuple(nodes), tuple(links)))


@seeded
@given(networks(ANY_ID), UNICODE)
def test_json_round_trip(save, network, codec):
    assert parts(read_network(save(network_json(network).encode(codec)))) == parts(network)


@seeded
@given(networks(EPANET_ID), UNICODE)
def test_inp_round_trip(save, network, codec):
    *junctions, source = network.nodes
    lines = ["[JUNCTIONS]", *(f'"{node.id}" 0 {node.demand}' for node in junctions)]
    lines += ["[RESERVOIRS]", f'"{source.id}" 9', "[OPTIONS]", "UNITS LPS", "[PIPES]"]
    lines += (f'"{x.id}" "{x.start}" "{x.end}" {x.length} 9 9 0 {"CV" * x.one_way}' for x in network.links)
    assert parts(read_network(save("\r\n".join(lines).encode(codec)))) == parts(network)


@seeded
@given(networks())
def test_any_id_survives_as_a_string_in_facts(save, network):
    def quoted(*ids):
        return ",".join(str(clingo.String(each)) for each in ids)

    lines = [f"source({quoted(network.nodes[-1].id)}).", f"demand(node({quoted(network.nodes[0].id)}),1)."]
    lines += (f"node( {quoted(node.id)} )." for node in network.nodes)
    lines += (f"link({quoted(link.id, link.start, link.end)})." for link in network.links)
    found = read_network(save("\n".join(lines)))
    assert {(x.id, x.start, x.end) for x in found.links} == {(x.id, x.start, x.end) for x in network.links}


@seeded
@given(networks(), st.sampled_from(",;\t"), UNICODE)
def test_guarded_layer_round_trip(save, network, delimiter, codec):
    valves = tuple(Valve(link.id, end) for link in network.links for end in (link.start, link.end))
    rows = [(guard(valve.link), guard(valve.node)) for valve in valves]
    assert not any(cell.strip().startswith(("=", "@")) for row in rows for cell in row)
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([("link", "node"), *rows])
    assert read_layer(save(text.getvalue().encode(codec)), network).valves == valves


SAMPLES = {
    "net.json": json.dumps(document(valves=3)),
    "net.inp": inp_with(
        "[RULES]\nRULE 1\nIF TANK T LEVEL < 1\nTHEN PIPE p1 STATUS IS OPEN\n[TIMES]\nDuration 1:30"
    ),
    "net.lp": 'tank(1). node(1..3;"x"). %* c *% e(1,2,4;2,3,1).\ne(3,"x",2). nv(3). % end',
    "layer.csv": 'Valves\n,link,node\n0,"1-2",1.0\n1,2-3,2\n',
}
JUNK = st.sampled_from(
    [bytes([each]) for each in b'\0\xff\n "[]{}(),;:.%*-0'] + [b"", b"null", b"1e999", b"x" * 300]
)


@pytest.mark.parametrize("name", SAMPLES)
@settings(seeded, max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 4), JUNK), min_size=1, max_size=3))
def test_damage_never_ends_in_a_traceback(save, name, edits):
    data = bytearray(SAMPLES[name].encode())
    for at, width, junk in edits:
        data[at % len(data) : at % len(data) + width] = junk
    path = save(bytes(data), name)
    try:
        if name.endswith(".csv"):
            assert {valve.link for valve in read_layer(path, read_network("example")).valves} <= {
                "1-2",
                "2-3",
            }
        else:
            network = read_network(path)
            assert {str(end) for link in network.links for end in (link.start, link.end)} <= set(
                network.node_index
            )
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
