"""The search's simulator against plain EPANET runs."""

import random
import statistics
from dataclasses import astuple, replace
from pathlib import Path

import pytest

from pyasp.hydraulics.quality.course import Area
from pyasp.hydraulics.quality.stepping import Flush, Shut, Stepper
from pyasp.response.scenario.model import Device, Event
from pyasp.response.scenario.toml import read_scenario
from pyasp.response.simulation import simulator as module
from pyasp.response.simulation.simulator import QuickSimulator, Simulator
from tests.response.cases import random_scenario

EXTRAS = [
    "",
    "[MIXING]\nT FIFO",
    "[MIXING]\nT LIFO",
    "[MIXING]\nT 2COMP 0.3",
    "[CONTROLS]\nLINK p0 CLOSED AT TIME 0.4\nLINK p0 OPEN AT TIME 1.3",
    "[PUMPS]\nround j3 j0 HEAD c\n[CURVES]\nc 3 9\n"
    "[RULES]\nRULE 1\nIF SYSTEM TIME = 0.3\nTHEN PUMP round SETTING IS 0.8",
]


@pytest.fixture(autouse=True)
def always_quick(monkeypatch):
    monkeypatch.setattr(module, "_TINY", 0)


@pytest.fixture
def solved(monkeypatch):
    """The minute of each hydraulic solution."""
    minutes, solve = [], Stepper.solve
    monkeypatch.setattr(Stepper, "solve", lambda self: minutes.append(self.now // 60) or solve(self))
    return minutes


def varied(seed):
    scenario, actions = random_scenario(random.Random(seed))
    network = replace(scenario.network, text=f"{scenario.network.text}{EXTRAS[seed % len(EXTRAS)]}\n")
    events = tuple(Event(node, 10, 25, 40) for node in ("R", "W", "T", "j1"))
    # With the tank filling at first, and draining once the reservoir is shut off.
    devices = (Device("feed", close="feed"), *(each for each in scenario.devices[1:] if each.id != "feed"))
    scenario = replace(
        scenario, network=network, events=events, devices=devices, objective="mass", unserved_weight=1
    )
    return scenario, list(zip(devices, (minute for _, minute in actions), strict=False))


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize("seed", range(18))
def test_every_measure_of_every_event_is_that_of_a_plain_run(seed, shortcuts, monkeypatch):
    monkeypatch.setattr(module, "shortcuts_hold", lambda *_: shortcuts)
    scenario, actions = varied(seed)
    with Simulator(scenario) as plain, QuickSimulator(scenario) as quick:
        expected, found = plain.run(actions), quick.run(actions)
    assert expected.volume > 0
    assert found.unserved == pytest.approx(expected.unserved, rel=0.01, abs=5)
    for ours, theirs in zip(found.events, expected.events, strict=True):
        assert astuple(ours) == pytest.approx(astuple(theirs), rel=0.01, abs=0.01)


def test_a_model_on_which_the_shortcuts_err_is_simulated_without_them(monkeypatch):
    scenario = read_scenario(Path(__file__).parents[3] / "benchmarks/new-scenarios/ky10-at-656.toml")
    rng = random.Random(0)
    schedules = [[(device, rng.randint(5, 90)) for device in scenario.devices] for _ in range(3)]

    def volumes(kind):
        with kind(scenario) as simulator:
            return [simulator.run(actions).volume for actions in schedules]

    plain = pytest.approx(volumes(Simulator), rel=0.01)
    assert volumes(QuickSimulator) == plain
    monkeypatch.setattr(module, "shortcuts_hold", lambda *_: True)
    assert volumes(QuickSimulator) != plain


def test_a_run_starts_from_a_shared_state_and_ends_the_same_without_it(solved):
    scenario, _ = varied(4)
    early, late, later = (list(zip(scenario.devices, (2, 20, last), strict=False)) for last in (25, 64, 71))
    with QuickSimulator(scenario) as fresh:
        alone = fresh.run(later)
    with QuickSimulator(scenario) as simulator:
        assert simulator.run(early) != simulator.run(late)
        solved.clear()
        assert simulator.run(later) == alone
    assert solved[0] == scenario.alarm_min + 60
    assert len(solved) < 30  # for all four events


def test_a_run_ends_once_the_contaminant_is_gone_or_shut_in(solved):
    scenario, _ = random_scenario(random.Random(0))
    pipe = "[JUNCTIONS]\na 0 0\nb 0 1\nc 0 1\n[RESERVOIRS]\nR 40\n"
    pipe += "[PIPES]\nRa R a 9 100 99\nab a b {} 300 99\nRc R c 9 100 99"
    for metres, actions in ((1, []), (99, [(Device("V", close="Ra"), 5)])):
        network = replace(scenario.network, text=pipe.format(metres) + "\n[OPTIONS]\nUnits LPS\n")
        line = replace(
            scenario, network=network, horizon_min=2000, events=(Event("a", 5, 10, 9),), devices=()
        )
        with Simulator(line) as plain, QuickSimulator(line) as quick:
            expected = plain.run(actions)
            solved.clear()
            assert quick.run(actions).rank == pytest.approx(expected.rank, rel=0.01)
        assert solved[-1] < 200


def test_a_short_pipe_in_a_pumped_loop_holds_as_much_water_as_in_epanet():
    scenario, _ = random_scenario(random.Random(0))
    text = "[JUNCTIONS]\na 0 0\nb 0 0\nc 0 0.2\n[RESERVOIRS]\nR 40\n[OPTIONS]\nUnits LPS\n[CURVES]\nc 20 9\n"
    text += "[PUMPS]\nab a b HEAD c\n[PIPES]\nRa R a 9 100 99\nbc b c 9 100 99\nca c a 9 100 99\n"
    stop, network = Device("P", close="ab"), replace(scenario.network, text=text)
    loop = replace(
        scenario, network=network, events=(Event("a", 60, 10, 9),), devices=(stop,), horizon_min=300
    )
    with Simulator(loop) as plain, QuickSimulator(loop) as quick:
        expected, found = (each.run([(stop, 5)]).drunk for each in (plain, quick))
    assert 0 < sum(expected) == pytest.approx(sum(found), rel=0.01)
    assert found == pytest.approx(expected[: len(found)], rel=0.01)


def guesser(quick, actions, *others):
    """From the run of `actions`, with the effects of those and of the others."""
    courses = [quick.survey(each)[1] for each in (actions, *others)]
    area = Area.union([course.reach for course in courses])
    return quick.guesser(
        courses[0].within(area), [each.within(area) for course in courses for each in course.effects]
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_guess_at_a_simulated_schedule_is_its_simulation(seed):
    scenario, actions = varied(seed)
    with QuickSimulator(scenario) as quick:
        quick.run([(device, minute + (minute == max(dict(actions).values()))) for device, minute in actions])
        guess, outcome = guesser(quick, actions)(actions), quick.run(actions)
    assert (guess.volume, guess.mass, guess.unserved) == pytest.approx(
        (outcome.volume, outcome.mass, outcome.unserved), rel=0.002
    )


def test_guesses_follow_a_change_of_minutes_and_solve_no_hydraulics(solved):
    errors, changes = [], []
    for seed in range(12):
        scenario, actions = random_scenario(rng := random.Random(seed))
        others = [
            [(device, max(1, minute + rng.randint(-20, 20))) for device, minute in actions] for _ in range(5)
        ]
        with QuickSimulator(replace(scenario, objective="mass", unserved_weight=0.001)) as quick:
            guess, harm = guesser(quick, actions, others.pop()), quick.run(actions).harm
            solved.clear()
            guesses = [guess(each).harm for each in others]
            assert not solved
            for guessed, other in zip(guesses, map(quick.run, others), strict=True):
                errors.append(abs(guessed - other.harm) / harm)
                changes.append(abs(harm - other.harm) / harm)
    assert statistics.mean(errors) < 0.5 * statistics.mean(changes)
    assert statistics.median(errors) < 0.25 * statistics.median(changes)


@pytest.mark.parametrize("seed", range(4))
def test_a_guess_does_not_depend_on_the_hashes_of_its_process(seed, monkeypatch):
    scenario, _ = random_scenario(rng := random.Random(seed))
    schedules = [[(device, rng.randint(1, 60)) for device in scenario.devices] for _ in range(16)]
    at_once = [(device, 9 + (device == scenario.devices[-1])) for device in scenario.devices]
    found = set()
    for salt in range(4):
        for kind in (Flush, Shut):
            monkeypatch.setattr(kind, "__hash__", lambda self, salt=salt: hash((salt, *astuple(self))))
        with QuickSimulator(scenario) as quick:
            guess = guesser(quick, at_once, *schedules[:6])
            found.add(tuple(guess(each).mass for each in schedules[6:]))
    assert len(found) == 1


def test_a_guess_knows_who_is_cut_off_by_a_device_that_another_run_operated():
    scenario, _ = random_scenario(random.Random(0))
    text = "[JUNCTIONS]\na 0 0\nb 0 1\nc 0 2\n[RESERVOIRS]\nR 40\n[OPTIONS]\nUnits LPS\n"
    text += "[PIPES]\nRa R a 9 100 99\nab a b 9 100 99\nac a c 9 100 99\n"
    valve, events = Device("V", close="ac"), (Event("a", 5, 100, 9),)
    network = replace(scenario.network, text=text)
    with QuickSimulator(
        replace(scenario, network=network, events=events, devices=(valve,), unserved_weight=1)
    ) as quick:
        guess, outcome = guesser(quick, [], [(valve, 50)])([(valve, 10)]), quick.run([(valve, 10)])
    assert outcome.unserved == pytest.approx(2 * 60 * 155, rel=0.01)
    assert (guess.volume, guess.unserved) == pytest.approx((outcome.volume, outcome.unserved), rel=0.01)
