import re
from dataclasses import replace

import pytest
import wntr

from pyasp.errors import InputError
from pyasp.response.drafting import draft_scenario
from pyasp.response.options import DraftOptions
from pyasp.response.planning.roads import crews_of
from pyasp.response.scenario.toml import read_scenario, scenario_text
from pyasp.response.schedule_file import read_given
from pyasp.response.simulation.simulator import Simulator
from tests.response.cases import SCENARIO, TOWN, write_town

MATRIX = (
    "travel_min = [[0, 1, 2, 3, 4.2], [9, 0, 5, 5, 5], [9, 6, 0, 6, 6], [9, 7, 7, 0, 7], [9, 8, 8, 8, 0]]"
)


def test_travel_is_the_shortest_way_rounded_up_plus_the_work(tmp_path):
    parallel = TOWN.replace("[PATTERNS]", "da d a 100 50 120 0 Closed\n[PATTERNS]")
    crews = crews_of(read_scenario(write_town(tmp_path, parallel)))
    assert crews.travel[-1] == (3 + 3, 4 + 3, 3 + 3, 3 + 3)  # 1,000 m are 3 min exactly, and 1,100 m are 3.3
    assert crews.travel[0] == (3, 2 + 3, 3, 3)  # both valves stand at b


def test_a_matrix_replaces_speed_and_depot(tmp_path):
    text = SCENARIO.replace("speed_kmh = 20", MATRIX).replace('depot = "d"', "")
    crews = crews_of(read_scenario(write_town(tmp_path, scenario=text)))
    assert (crews.travel[-1], crews.travel[0]) == ((4, 5, 6, 8), (3, 8, 8, 8))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('node = "a"', 'node = "A"', "event 1: the network has no node 'A'; did you mean 'a'?"),
        ('depot = "d"', 'depot = "de"', "depot: the network has no node 'de'; that is a link"),
        ("teams = 2", "teams = 5", "more teams (5) than devices (4)"),
        ('close = "bc"', 'open = "bc"', "device 'V1': 'bc' is open already"),
        ("teams = 2", 'teams = 2\nobjective = "cost"', "objective must be one of volume, mass, people"),
        ('close = "bc"', 'close = "be"', "another device already shuts 'be'"),
        ('hydrant = "b"', 'hydrant = "T"', "a hydrant needs a junction"),
        ("alarm_min = 42", "alarm_min = 300", "must come before the horizon"),
        ("start_min = 20", "start_min = 240", "event 1: it must start"),
        ("horizon_min = 240", "horizon_min = 99999999", "horizon_min must be at most 525,600"),
        ("teams = 2", "team = 2", "unknown key 'team'; did you mean 'teams'?"),
        ("flow_l_s = 15", "flow_ls = 15", "device 1: unknown key 'flow_ls'; did you mean 'flow_l_s'?"),
        ("flow_l_s = 15", "", "a hydrant needs a flow_l_s"),
        ("flow_l_s = 15", "flow_l_s = -1", "flow_l_s must be at least"),
        ("mass_g_min = 30", "mass_g_min = nan", "mass_g_min must be at least"),
        ("step_min = 5", 'step_min = "5"', "step_min must be a whole number"),
        ('id = "H2"', 'id = "H1"', "another device has this id"),
        ("speed_kmh = 20", "", "the key 'speed_kmh' is missing"),
        ("speed_kmh = 20", "travel_min = [[0, 1], [1, 0]]", "needs 5 rows of 5 numbers"),
        ("teams = 2", "teams = 2\nnotes = 7", "notes must be a list of texts"),
        ('close = "be"', f'close = "be"\n{MATRIX}', "'travel_min' must stand above"),
        ("scenario/1", "scenario/2", "this release reads 'asphydro-scenario/1'"),
        ("town.inp", "city.inp", "network: "),
    ],
)
def test_a_bad_scenario_gets_a_message_that_names_the_cause(old, new, message, tmp_path):
    with pytest.raises(InputError, match=rf"town\.toml: .*{re.escape(message)}"):
        read_scenario(write_town(tmp_path, scenario=SCENARIO.replace(old, new)))


def test_a_written_scenario_reads_back_the_same(tmp_path):
    text = SCENARIO.replace('"H1"', '"a\\"\\\\ é\\n"').replace('"H2"', "7").replace("speed_kmh = 20", MATRIX)
    scenario = read_scenario(write_town(tmp_path, scenario=text))
    (copy := tmp_path / "copy.toml").write_text(scenario_text(scenario, tmp_path), "utf-16")
    assert replace(read_scenario(copy), path=scenario.path) == scenario


def test_a_draft_takes_its_alarm_from_the_sensors_and_its_devices_help(tmp_path):
    write_town(tmp_path)
    model = wntr.network.WaterNetworkModel(str(tmp_path / "town.inp"))
    options = DraftOptions(sensors=("g", "b"), start_min=20, horizon_min=240, teams=2, devices=3, jobs=1)
    scenario = draft_scenario(model, "a", options)
    with Simulator(scenario) as simulator:
        qualities = {}
        idle = simulator.run(
            [],
            lambda sample: qualities.update({sample.minute: sample.quality[1]}),
        )
        assert qualities[scenario.alarm_min - 5] <= 0.3 < qualities[scenario.alarm_min]
        assert simulator.run([(device, 10) for device in scenario.devices]).volume < 0.8 * idle.volume
    assert len(scenario.devices) == 3


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"sensors": ("R",)}, "never reaches sensor 'R'"),
        ({"sensors": ("x",)}, "sensor: the network has no node 'x'"),
        ({"devices": 2}, "more teams (3) than devices (2)"),
        ({"mass_g_min": 1e-6}, "reaches no consumer"),
        ({"alarm_min": 900}, "must come before the horizon"),
    ],
)
def test_a_draft_that_cannot_work_says_why(chosen, message, tmp_path):
    write_town(tmp_path)
    with pytest.raises(InputError, match=re.escape(message)):
        draft_scenario(tmp_path / "town.inp", "a", DraftOptions(horizon_min=240, **chosen))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1;H1;8", "device 'H1' is set for minute 8; it cannot be done before 9"),
        ("1;H1;9\n2;H1;9", "row 3: device 'H1' is operated twice"),
        ("1;H11;9", "no device 'H11'; did you mean 'H1'?"),
        ("1;H1;9,5", "must be a whole number"),
        ("1;H1;9\n2;H2;9\n3;V1;9", "it needs 3 teams"),
    ],
)
def test_a_given_schedule_must_be_possible(rows, message, tmp_path):
    crews = crews_of(read_scenario(write_town(tmp_path)))
    (sheet := tmp_path / "sheet.csv").write_text(f"Team;Device;Minute\n{rows}\n")
    with pytest.raises(InputError, match=re.escape(message)):
        read_given(sheet, crews)
