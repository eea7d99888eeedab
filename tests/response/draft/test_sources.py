import random
from dataclasses import replace

import pytest

from pyasp.response.draft.sources import Expectation, with_sources
from pyasp.response.scenario.model import Event, Reading
from pyasp.response.simulation.simulator import Simulator
from tests.response.cases import random_scenario


def readings_of(scenario, event):
    """By node and minute, whether a plain run is above the threshold."""
    seen = {}
    with Simulator(replace(scenario, events=(event,))) as simulator:
        nodes = simulator.project.node_ids

        def watch(sample):
            seen.update(
                {
                    (node, sample.minute): value > 0.3
                    for node, value in zip(nodes, sample.quality, strict=True)
                }
            )

        simulator.run([], watch)
    return seen


@pytest.mark.parametrize("seed", range(10))
def test_the_true_source_is_a_suspect_and_every_event_fits(seed):
    rng = random.Random(seed)
    scenario, _ = random_scenario(rng, size=14)
    truth = Event(rng.choice(("R", "W", "j0", "j1", "j2")), rng.randint(5, 40), rng.choice((12, 30, 70)), 90)
    seen = {
        (node, minute): above
        for (node, minute), above in readings_of(scenario, truth).items()
        if node[0] in "jT"
    }
    looks = rng.sample([look for look, above in seen.items() if above], 2) + rng.sample(sorted(seen), 6)
    readings = tuple(Reading(*look, bool(seen[look])) for look in looks)
    found = with_sources(replace(scenario, readings=readings), Expectation(30, 50, False), 3)
    assert truth.node in [each.node for each in found.suspects]
    assert len(found.suspects) < 10
    assert 1 <= len(found.events) <= 3
    for event in found.events:
        own = readings_of(scenario, event)
        assert [own[look] for look in looks] == [seen[look] for look in looks]


def test_a_known_mass_and_duration_pin_down_the_start():
    scenario, _ = random_scenario(random.Random(1))
    seen = readings_of(scenario, Event("R", 33, 30, 50))
    first = min(minute for (node, minute), above in seen.items() if above and node == "j1")
    readings = (Reading("j1", first, True), Reading("j1", first - 5, False))
    suspects = with_sources(replace(scenario, readings=readings), Expectation(30, 50, True), 1).suspects
    (source,) = (each for each in suspects if each.node == "R")
    assert source.first_min <= 33 <= source.last_min <= source.first_min + 6
