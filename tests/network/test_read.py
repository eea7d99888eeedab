import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pyasp import limits
from pyasp.network import Link, Network, Node, read_network
from tests.network.samples import INP, document, refusal


def test_defaults(save):
    network = read_network(save(document(valves=None), "demo.json"))
    assert (network.name, network.valves, network.valves_per_pipe, network.warnings) == ("demo", None, 2, ())
    assert network.nodes == (Node("R", 0, True), Node("a", 1.5), Node("b"))
    assert network.links == (Link("p", "R", "a", 0, 1), Link("q", "a", "b", 2, 1))


def test_numeric_ids_keep_their_type_and_links_use_the_nodes_own(save):
    nodes = [{"id": 1, "source": True}, {"id": "2"}, {"id": 2.5, "demand": 1}]
    links = [{"id": 7, "from": 1.0, "to": 2}, {"id": 8, "from": "1", "to": "2.5"}]
    found = read_network(save(document(nodes=nodes, links=links)))
    assert repr([(link.id, link.start, link.end) for link in found.links]) == "[(7, 1, '2'), (8, 1, 2.5)]"


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("nodes", {"demnd": 1}, "node 'b': unknown key 'demnd'; did you mean 'demand'?"),
        ("nodes", {"id": "a"}, "node 'a': duplicate id"),
        ("nodes", {"id": None}, "an id must be text or a finite number"),
        ("nodes", {"id": "\ud800"}, "not text"),
        ("nodes", {"demand": -1}, "node 'b': demand is negative"),
        ("nodes", {"demand": float("nan")}, "demand must be a finite number"),
        ("nodes", {"demand": 10**400}, "demand is too large"),
        ("nodes", {"demand": "1,5"}, "demand must be a number, not '1,5'"),
        ("nodes", {"demand": True}, "demand must be a number"),
        ("nodes", {"x": 1}, "needs both x and y"),
        ("nodes", {"source": "false"}, "source must be true or false"),
        ("links", {"id": "p"}, "link 'p': duplicate id"),
        ("links", {"to": "z"}, "link 'q': unknown node 'z'"),
        ("links", {"to": "a"}, "link 'q': a self-loop"),
        ("links", {"length": float("inf")}, "length must be a finite number"),
        ("links", {"oneway": True}, "did you mean 'one_way'?"),
        ("links", {"bends": [1, 2]}, "needs both x and y"),
        (None, {"valve": 3}, "did you mean 'valves'?"),
        (None, {"valves": 2.5}, "whole number"),
        (None, {"valves_per_pipe": 3}, "must be 1 or 2"),
        (None, {"format": "asphydro-network/2"}, "the format is 'asphydro-network/2'"),
        (None, {"links": {}}, "'links' must be a list"),
        (None, {"links": []}, "no links"),
        (None, {"links": [{"from": "R", "to": "a"}]}, "link number 1: the key 'id' is missing"),
        (None, {"nodes": [{"id": name} for name in "Rab"]}, "no source"),
        (None, {"links": [{"id": "p", "from": "R", "to": "b"}]}, "no demand that a source reaches"),
        (None, {"links": [{"id": "p", "from": "a", "to": "b"}]}, "no link takes water from a source"),
    ],
)
def test_each_fault_has_its_message(save, part, change, message):
    faulty = document()
    (faulty[part][-1] if part else faulty).update(change)
    path = save(faulty)
    told = refusal(read_network, path)
    assert told.startswith(f"{path}: ")
    assert message in told


def test_a_key_of_the_users_own_is_a_warning(save):
    extended = document()
    extended["links"][0]["material"] = "iron"
    assert read_network(save(extended)).warnings == ("ignored the unknown key 'material'",)


@pytest.mark.parametrize("content", [document(), INP, "tank(1). e(1,2..3,5)."], ids=["json", "inp", "facts"])
def test_content_tells_the_format_and_links_are_limited(save, monkeypatch, content):
    path = save(content, "misnamed.json" if isinstance(content, str) else "misnamed.inp")
    links = len(read_network(path).links)
    monkeypatch.setattr(limits, "MAX_LINKS", links - 1)
    assert f"{links} links; the limit is {links - 1}" in refusal(read_network, path)


def test_what_is_no_network(save):
    assert "the file is empty" in refusal(read_network, save(" \n"))
    assert "not a network" in refusal(read_network, save("link,node\n"))
    assert "not int" in refusal(read_network, 3)


def test_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example").mkdir()
    assert read_network("example").valves == 7
    assert read_network("net1").name == "Net1"
    assert "did you mean 'Net3'?" in refusal(read_network, "Net3.inp")
    (tmp_path / "town").write_text(json.dumps(document()))
    assert len(read_network("town").links) == 2


def test_readers_import_only_what_they_need():
    code = (
        "import sys; from pyasp.network import read_network; from pyasp.network.tables import layers\n"
        "for name in 'example', 'Net1':\n"
        "    read_network(name); print(*sorted({'numpy', 'clingo', 'wntr', 'epanet'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["", "epanet numpy"]


def test_a_network_built_by_hand_is_checked_too():
    nodes = (Node(np.int64(1), source=True), Node(2, np.float32(0.5)), Node(3, 4))
    network = read_network(Network("mine", nodes, (Link("p", "1", 2),)))
    assert repr(network.nodes[0].id) == repr(network.links[0].start) == "1"
    assert network.omitted_nodes == (Node(3, 4),)
    assert read_network(network) is network
    assert "mine: link 'p': unknown node 1" in refusal(
        read_network, replace(network, nodes=network.nodes[1:])
    )


@pytest.mark.parametrize(
    ("content", "parser"),
    [
        (
            "[pipes] ;x\n a 1 2\n;b\n\n[Pumps]\nb 2 3\nc 3 4\n[END]\n[PIPES]\nd 4 5",
            "pyasp.hydraulics.inp.Inp.lines",
        ),
        ("pipe(1,2). pipe(2, 1). e( 2,3,7 ). e(3,4,7).", "clingo.Control.ground"),
    ],
    ids=["inp", "facts"],
)
def test_too_many_links_are_refused_before_the_file_is_parsed(save, monkeypatch, content, parser):
    monkeypatch.setattr(limits, "MAX_LINKS", 2)
    monkeypatch.delattr(parser)
    assert "3 links; the limit is 2" in refusal(read_network, save(content))
