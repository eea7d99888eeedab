import pandas as pd
import pytest

from pyasp.network import Link, Network, Node, Valve, read_network
from pyasp.network.tables.layers import Layer, read_layer
from tests.network.samples import refusal

LINKS = [("007", "R", 12), ("p é", 12, "3.0"), ("01", "R", "3.0"), ("001", "R", "3.0"), ("水管", "R", 12)]
NETWORK = read_network(
    Network(
        "net",
        (Node("R", source=True), Node(12, 1), Node("3.0"), Node("x"), Node("y")),
        tuple(Link(*each) for each in [*LINKS, ("Łódź", "R", 12), ("dry", "x", "y")]),
    )
)
LAYER = Layer((Valve("007", 12), Valve("p é", "3.0")))


@pytest.mark.parametrize(
    "content",
    [
        "link,node\n007,12\np é,3.0\n",
        ",link,node\r\n0,7,12.0\r\n1,p é,3\r\n".encode("utf-8-sig"),
        "sep=;\nNODE;Link\n12,0;7,0\n3;p é".encode("cp1252"),
        "link\tnode\n007\t12\np é\t3.0\n".encode("utf-16"),
        'Valves: link, node\n\n;;\nPipe ID;note;Junction\n007;"a;\nb";12\n;;\np é;;3.0\n;checked;\n',
        'link , node \n"=""007""", 12 \n"p e\u0301",\'3.0\n',
        'link, node\n"007", "12"\n"p é", "3.0"\n',
        'link   node\n007    12\n"p é"  3.0\n',
        {
            "format": "asphydro-placement/1",
            "valves": [{"link": "007", "node": 12}, {"link": "p é", "node": "3.0"}],
        },
    ],
    ids=lambda _: "",
)
def test_layers_as_people_have_them(save, content):
    assert read_layer(save(content), NETWORK) == LAYER


def test_frames_and_objects():
    frame = pd.DataFrame({"Node": [12, None, 3], "link": [7, None, "p é"]})
    assert read_layer(frame, NETWORK) == read_layer(LAYER.valves, NETWORK) == LAYER
    assert read_layer([("007", "12"), ("p é", 3)], NETWORK) == LAYER
    assert "no column 'node'" in refusal(read_layer, frame[["link"]], NETWORK)


@pytest.mark.parametrize(("link", "codec"), [("水管", "gbk"), ("Łódź", "cp1250"), ("p é", "mac-roman")])
def test_the_networks_ids_settle_the_code_page(save, link, codec):
    assert read_layer(save(f"link,node\n{link},12".encode(codec)), NETWORK).valves == (Valve(link, 12),)


def test_existing_marks_are_kept(save):
    layer = read_layer(save("link,node,existing\n007,R,TRUE\n007,12,false\n01,R\n"), NETWORK)
    assert [valve.existing for valve in layer.valves] == [True, False, False]


def test_repeated_and_omitted_valves_are_warnings(save):
    layer = read_layer(save("link,node\n007,R\ndry,x\n7,R\n"), NETWORK)
    assert layer.valves == (Valve("007", "R"),)
    assert "row 4 repeats the valve on link '007' at node 'R'" in layer.warnings[0]
    assert "left out of the network: link 'dry'" in layer.warnings[1]


@pytest.mark.parametrize("content", ["link;node\n007;\n", "Link\n007\n", "link,node\n007\n"])
def test_a_forbidden_link_without_a_node_means_both_ends(save, content):
    assert read_layer(save(content), NETWORK, whole_links=True).valves == (
        Valve("007", "R"),
        Valve("007", 12),
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "title\nlink,node\n\n007,3.0",
            "row 4: node '3.0' is not an end of link '007', which joins 'R' and 12",
        ),
        ("link,node\n007,", "row 2: the node is missing"),
        ("link,node\n,R", "row 2: the link is missing"),
        ("link,node\nP É,12", "unknown link 'P É'; did you mean 'p é'?"),
        ("link,node\n1,R", "ambiguous: it could be '01' or '001'"),
        ("link,node\n02-Jan,R", "made a date of it"),
        ('link,node,note\n007,R,"open\n01,R,\n', "row 2: not valid CSV"),
        ("link,node,link\n007,R,01", "two columns are named 'link'"),
        ("007,R\n", "no header row names the columns 'link' and 'node'"),
        ({"front": [{}, {}]}, "a front of several placements"),
        ({"valves": 7}, "not a placement"),
        ({"valves": [3]}, "valve 1: expected a 'link' and a 'node'"),
    ],
)
def test_refusals(save, content, message):
    path = save(content)
    told = refusal(read_layer, path, NETWORK)
    assert told.startswith(f"{path}: ")
    assert message in told
