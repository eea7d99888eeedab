"""Small inputs for the tests of the readers."""

import pytest

from pyasp.errors import InputError

INP = """\
[TITLE]
A village
[JUNCTIONS]
;id elevation demand pattern
a  10  2
b  10  3  day
c  10  0
[RESERVOIRS]
R  60
[TANKS]
T  40  2  0  5  10  0
[PIPES]
p1  R  a  100  200  100
p2  a  b  250.5  200  100
p3  b  c  300  200  100  0  Open
p4  c  T  50  200  100
[PATTERNS]
day  1  2
day  3
[OPTIONS]
Units  LPS
[COORDINATES]
a  1  2
R  0  0.5
[VERTICES]
p1  0.25  1
[END]
"""


def inp_with(extra):
    return INP.replace("[END]", f"{extra}\n[END]")


def document(**changes):
    nodes = [{"id": "R", "source": True}, {"id": "a", "demand": 1.5}, {"id": "b"}]
    links = [{"id": "p", "from": "R", "to": "a"}, {"id": "q", "from": "a", "to": "b", "demand": 2}]
    return {"nodes": nodes, "links": links} | changes


def parts(network):
    return network.nodes, network.links


def refusal(reader, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        reader(*arguments, **keywords)
    return str(caught.value)


# A main from the reservoir to a ring of four junctions, which draw 1, 10, 100 and 1000 L/s.
RING = """\
[JUNCTIONS]
n 30 1
e 30 10
s 30 100
w 30 1000
[RESERVOIRS]
lake 90
[PIPES]
main lake n 100 900 130
ne n e 100 900 130
es e s 100 900 130
sw s w 100 900 130
wn w n 100 900 130
[COORDINATES]
lake 600000 5000200
n 600000 5000100
e 600100 5000100
s 600100 5000000
w 600000 5000000
[OPTIONS]
Units LPS
"""


def ring_with(**sections):
    """The ring with more lines, by section. EPANET wants nodes before links, and links before the rest."""
    text = RING.replace("[PIPES]", "[TANKS]\n[PIPES]").replace("[COORD", "[PUMPS]\n[VALVES]\n[COORD")
    for name, lines in sections.items():
        heading = f"[{name.upper()}]\n"
        text = (
            text.replace(heading, f"{heading}{lines}\n") if heading in text else f"{text}{heading}{lines}\n"
        )
    return text
