import json

import numpy as np
import pytest
import wntr

from pyasp.network import read_network
from tests.network.samples import parts, refusal


def village():
    model = wntr.network.WaterNetworkModel()
    model.add_pattern("third", [1 / 3])
    model.add_reservoir("R", 50)
    model.add_junction("a", 0.003, "third")
    model.get_node("a").add_demand(0.002, None)
    model.add_pipe("p", "R", "a", 120, check_valve=True)
    model.add_pipe("spare", "R", "a", initial_status="CLOSED")
    return model


@pytest.mark.parametrize("name", ["Net2", "Net3", "ky10"])
def test_file_model_and_json_agree_with_each_other_and_with_wntr(tmp_path, name):
    network = read_network(name)
    model = wntr.network.WaterNetworkModel(str(network.path))
    wntr.network.write_json(model, str(tmp_path / "model.json"))
    assert parts(read_network(model)) == parts(read_network(tmp_path / "model.json")) == parts(network)
    nodes = {node.id: node for node in network.nodes}
    for label, junction in model.junctions():
        flows = junction.demand_timeseries_list
        mean = 1000 * sum(f.base_value * (np.mean(f.pattern.multipliers) if f.pattern else 1) for f in flows)
        assert (nodes[label].demand, nodes[label].source) == (pytest.approx(max(mean, 0), 1e-8), mean < 0)
        assert nodes[label].position == tuple(junction.coordinates)
    for link in network.links:
        theirs = model.get_link(link.id)
        assert (link.start, link.end) == (theirs.start_node_name, theirs.end_node_name)
        assert link.length == pytest.approx(getattr(theirs, "length", 0), 1e-10)
        assert list(link.bends) == theirs.vertices


def test_a_model_built_in_code():
    model = village()
    before = model.to_dict()
    network = read_network(model)
    assert {node.id: node.demand for node in network.nodes} == pytest.approx({"a": 3, "R": 0}, 1e-9)
    assert [node.position for node in network.nodes] == [None, None]
    assert [(link.id, link.one_way) for link in network.links] == [("p", True)]
    assert [link.id for link in network.omitted_links] == ["spare"]
    assert model.to_dict() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"end_node_name": "z"}, "link 'spare': unknown node 'z'"),
        ({"name": "p"}, "link 'p': duplicate id"),
        ({"end_node_name": "R"}, "self-loop"),
        ({"link_type": "Hose"}, "Illegal link type"),
    ],
)
def test_faults_in_wntrs_json(save, change, message):
    saved = json.loads(json.dumps(village().to_dict()))
    saved["links"][1].update(change)
    path = save(saved)
    told = refusal(read_network, path)
    assert told.startswith(f"{path}: ")
    assert message in told
