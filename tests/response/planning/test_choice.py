import itertools
import random
from dataclasses import replace

import pytest

from pyasp.errors import NoResultError
from pyasp.files import ENCODINGS
from pyasp.response.planning.planner import Planner
from pyasp.response.planning.schedule import NEVER, Crews, operated
from tests.response.cases import every_timing, random_crews


def choosing(seed, size, teams, max_pause):
    return replace(random_crews(random.Random(seed), size, teams, max_pause), choose=True)


def every_choice(crews, devices):
    """The minutes of all schedules that operate some of these devices, with any number of the teams."""
    yield (NEVER,) * crews.size
    for count in range(1, len(devices) + 1):
        for chosen, teams in itertools.product(
            itertools.combinations(devices, count), range(1, crews.teams + 1)
        ):
            travel = tuple(tuple(crews.travel[place][device] for device in chosen) for place in (*chosen, -1))
            for minutes in every_timing(Crews(chosen, travel, teams, crews.max_pause)):
                yield tuple(
                    dict(zip(chosen, minutes, strict=True)).get(at, NEVER) for at in range(crews.size)
                )


@pytest.mark.parametrize("seed", range(6))
def test_repair_with_a_choice_matches_brute_force(seed):
    crews, rng = choosing(seed, 6, 2, seed % 2), random.Random(seed)
    wanted = rng.sample(range(6), 4)
    wish = tuple(rng.choice((1, 5, 12, 60)) if device in wanted else NEVER for device in range(6))

    def cost(minutes):
        return sum(
            30 if minutes[device] == NEVER else abs(minutes[device] - wish[device]) for device in wanted
        )

    found = Planner(crews).nearest(wish)
    assert crews.fault(found) is None
    assert set(found.operated) <= set(wanted)
    assert cost(found.minutes) == min(map(cost, every_choice(crews, wanted)))


def test_rules_can_ask_for_a_device_forbid_one_and_limit_their_number(tmp_path):
    crews = choosing(0, 30, 2, 2)
    (rules := tmp_path / "mine.lp").write_text(
        ':- not device("d29"). :- device("d1"). :- 4 { device(Device) }.'
    )
    planner = Planner(crews, rules=[rules])
    assert planner.check() == []
    found = planner.admit(crews.hurried(range(5)))
    assert len(found.operated) == 3
    assert set(found.operated) & {1, 29} == {29}
    assert planner.fastest("makespan", found).operated == found.operated
    rules.write_text(':- not device("d2"). :- minute("d2", _).')
    with pytest.raises(NoResultError):
        Planner(choosing(0, 4, 2, 0), rules=[rules]).admit(choosing(0, 4, 2, 0).hurried())


def test_rules_can_ask_for_dozens_of_devices(tmp_path):
    kinds = ("valve",) * 50 + ("hydrant",) * 30
    (rules := tmp_path / "mine.lp").write_text(":- hydrant(Device), not device(Device).")
    planner = Planner(replace(choosing(0, 80, 2, 0), kinds=kinds), rules=[rules])
    assert set(planner.admit(planner.crews.hurried([0])).operated) >= set(range(50, 80))


def test_hundreds_of_candidates_ground_only_the_wanted():
    crews = choosing(1, 300, 3, 5)
    planner, wish = Planner(crews, [ENCODINGS / "response"]), crews.at_random(random.Random(0)).minutes
    assert planner.check() == []
    assert planner.nearest(wish).minutes == wish
    assert planner.nearest((NEVER,) * 300).routes == ()
    assert operated(wish)
