import os
import re
import shutil
import subprocess
import sys
import tempfile

import pytest
from epanet_plus import EpanetConstants

from pyasp.hydraulics.draft import Draft
from pyasp.hydraulics.inp import Inp
from pyasp.hydraulics.project import open_project
from pyasp.network import read_network
from pyasp.network.read import read_inp
from tests.network.samples import INP, document, inp_with, parts, refusal

RULE = "[RULES]\nRULE ok\nIF TANK T LEVEL < 1\nTHEN PIPE p1 STATUS IS OPEN\n"


def renamed(name):
    return re.sub(r"\ba\b", name, INP)


def open_strictly(source):
    with open_project(source if isinstance(source, Inp) else read_inp(source)) as project:
        return project.node_ids


@pytest.mark.parametrize(
    "content",
    [
        INP.split("\n", 2)[2].encode("utf-8-sig"),
        INP.encode("utf-16"),
        INP.replace("\n", "\r\n"),
        INP.replace("\n", "\r"),
        INP.replace("  ", "\t"),
        re.sub(r"\[\w+\]|Units  LPS", lambda match: match[0].lower(), INP),
        INP.encode() + b"\0" * 100 + b"\x1a",
        INP.replace("[END]\n", "\x1a"),
        INP.replace("A village", "Almería").encode("cp850"),
        INP.replace("c  10  0", "c  10  0 ;" + "é" * 900).encode("latin-1"),
        INP.replace("a  10  2", '"a"  10  2 ""').replace("10  0\n[PIPES]", '10  0 "" NO\n[PIPES]'),
        inp_with("[LEAKAGE]\np1 1 0.5\n[OPTIONS]\nBackflow Allowed NO\nPressure BAR"),
        inp_with("[OPTIONS]\nHydraulics USE absent.hyd\n[REPORT]\nPage 2\nFile out.txt"),
    ],
    ids=lambda _: "",
)
def test_files_as_people_have_them(save, content):
    network = read_network(save(content, "eau potable.INP"))
    assert parts(network) == parts(read_network(save(INP)))
    assert network.warnings == ()


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Né", "utf-8"),
        ("Nœud_éloigné_près_de_l'église_é", "cp1252"),
        ("第一水厂东侧出水总管节点一号", "gbk"),
        ("Main Street 1", "utf-8"),
        ("a:b:c:d", "utf-8"),
        ("</script>", "utf-8"),
    ],
)
def test_odd_ids(save, name, codec):
    path = save(renamed(f'"{name}"' if " " in name else name).encode(codec))
    network = read_network(path)
    assert (network.nodes[0].id, network.nodes[0].position, network.links[0].end) == (name, (1, 2), name)
    assert [codec in warning for warning in network.warnings] == [True] * (codec != "utf-8")
    inp = read_inp(path)
    assert inp.text.encode(inp.codec) == path.read_bytes()
    assert open_strictly(inp)[0] == name


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (
            "[PIPES]\np5 a  z 1 1 1",
            "line 28: EPANET Error 203: undefined node z in [PIPES] section: p5 a z 1 1 1",
        ),
        ('[PIPES]\np5 a "no such" 1 1 1', "undefined node no such in"),
        ("[PIPES]\np1 a c 1 1 1", "Error 215: duplicate ID"),
        ("[PIPES]\np5 a c 1,5 1 1", "needs a decimal point"),
        (f"[PIPES]\n{'p' * 600} a c 1 1 1", "Error 252: invalid ID"),
        ("[STATUS]\np9 Closed", "Error 204"),
        ("[OPTIONS]\nUnits litres", "Error 213"),
        ("[OPTIONS]\nUnts GPM", "Unts GPM"),
        ("[OPTIONS]\nDemand Multiplier x", "Error 202"),
        ("[DEMAND]\na 5", "did you mean 'DEMANDS'?"),
        ("[STATUS]\np3 Closed\n[CONTROLS]\nLINK p3 OPEN AT TIME noon", "line 30: EPANET Error 213"),
        ("[STATUS]\np1 Closed\n" + RULE.replace("TANK T", "TANK X"), "line 31: EPANET Error 203"),
        ("[DEMANDS]\n" + "z 1\n" * 9, "and 4 more errors"),
    ],
    ids=lambda value: value[:24],
)
def test_a_fault_that_matters_is_refused_with_its_line(save, extra, message):
    assert message in refusal(read_network, save(inp_with(extra)))


@pytest.mark.parametrize(
    ("extra", "line"),
    [
        ("[TIMES]\nStart ClockTime 18 PM", 28),
        ("[CONTROLS]\nLINK p1 OPEN AT TIME 1:2:3:4", 28),
        ("[SOURCES]\na MASS", 28),
        (RULE + "PRIORITY", 31),
        (RULE + 'PRIORITY ""', 31),
        ("[QUALITY]\nz 1", 28),
        ("[OPTIONS]\nQuality Trace z", 28),
        ("[OPTIONS]\nDemand Model other", 28),
        ("[REPORT]\nNodes z", 28),
        ("[CURVES]\nk x 1", 28),
        ("[GIS]\nlayer 1", 27),
        ("[CONTROLS]\nLINK p9 OPEN AT TIME 1", 28),
        (RULE + "RULE bad\nIF TANK X LEVEL < 1\nTHEN PIPE p1 STATUS IS OPEN", 32),
        (RULE + "RULE bad\nTHEN PIPE p1 STATUS IS OPEN", 32),
        ("[RULES]\nIF TANK T LEVEL < 1", 28),
    ],
)
def test_other_faults_are_skipped_except_for_a_simulation(save, extra, line):
    clean = parts(read_network(save(INP)))
    network = read_network(path := save(inp_with(extra)))
    assert parts(network) == clean
    assert [warning.split(" Error")[0] for warning in network.warnings] == [f"line {line}: EPANET"]
    assert f"line {line}: EPANET Error" in refusal(open_strictly, path)


def test_what_epanet_drops_in_silence_is_named(save):
    assert "line 28: EPANET ignores" in read_network(save(inp_with("[PIPES]\np5 a"))).warnings[0]
    assert "only 39 multipliers" in read_network(save(inp_with("[PATTERNS]\nlong" + " 1" * 48))).warnings[0]


def test_a_tank_whose_volume_curve_has_no_valid_point(save):
    text = inp_with("[CURVES]\nvolume 0,5 10").replace("5  10  0", "5  10  0  volume")
    network = read_network(save(text))
    assert "T" in network.node_index
    assert "needs a decimal point" in network.warnings[0]


@pytest.mark.parametrize("junction", ["a", "x" * 32])
def test_tank_settings_are_withheld_when_epanet_will_refuse_a_junction(save, junction):
    path = save(inp_with(f"[MIXING]\nT FIFO\n[JUNCTIONS]\n{junction} 0"))
    assert b"FIFO" not in Draft(read_inp(path)).content()
    assert "line 30: EPANET Error 2" in refusal(read_network, path)


def test_tank_settings_above_the_last_junction_reach_their_tank(save):
    with open_project(
        read_inp(save(inp_with("[MIXING]\nT FIFO\n[JUNCTIONS]\nz 0\n[PIPES]\npz a z 1 1 1")))
    ) as project:
        mixing = project.api.getnodevalue(project.node_index["T"], EpanetConstants.EN_MIXMODEL)
    assert mixing == EpanetConstants.EN_FIFO


def test_a_time_of_four_parts_is_read_as_epanet_reads_it(save):
    with open_project(read_inp(save(inp_with("[TIMES]\nDuration 1:30:00:00:00")))) as project:
        assert project.api.gettimeparam(EpanetConstants.EN_DURATION) == 5400


def test_a_network_without_hydraulics(save):
    assert "no hydraulics" in refusal(open_strictly, save(document()))


@pytest.mark.parametrize("scratch", ["plain", "José"])
def test_no_file_is_left_or_held(save, tmp_path, monkeypatch, scratch):
    (tmp_path / scratch).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / scratch))
    monkeypatch.chdir(tmp_path)
    assert "Error 203" in refusal(open_strictly, save(inp_with("[DEMANDS]\nz 1")))
    with open_project(read_inp(save(inp_with("[OPTIONS]\nHydraulics SAVE flows.hyd")))) as project:
        project.api.openH()
        project.api.initH(0)
        project.api.runH()
        assert [path.name for path in tmp_path.rglob("*")] == [scratch]
        project.api.closeH()
    assert os.getcwd() == str(tmp_path)


def test_a_locale_with_decimal_commas(save, tmp_path):
    source = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n'
    if shutil.which("localedef"):
        command = ["localedef", "-c", "-i", save(source, "comma"), tmp_path / "comma"]
        subprocess.run(command, capture_output=True, check=False)
    if not (tmp_path / "comma" / "LC_NUMERIC").exists():
        pytest.skip("no locale can be built here")
    code = (
        "import locale, sys; from pyasp.network import read_network\n"
        "for setting in 'C', '':\n"
        "    locale.setlocale(locale.LC_NUMERIC, setting)\n"
        "    print(read_network(sys.argv[1]).links[1].length, locale.localeconv()['decimal_point'])"
    )
    environment = os.environ | {"LOCPATH": str(tmp_path), "LC_ALL": "", "LC_NUMERIC": "comma"}
    done = subprocess.run(
        [sys.executable, "-c", code, save(INP)], env=environment, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == ["250.5 .", "250.5 ,"], done.stderr
