import math
import random
from dataclasses import replace

import pytest

from pyasp.errors import InputError
from pyasp.response import options as settings
from pyasp.response.methods.relinking import reference_set
from pyasp.response.options import ResponseOptions
from pyasp.response.planning.schedule import DEPOT, NEVER, Schedule
from pyasp.response.search.chromosomes import Column, TwoChromosome, TwoPart, ordered_crossover
from pyasp.response.search.evolution import MutationRate, roulette
from pyasp.response.search.moves import plain_move, relocations, steps_toward, timed_move
from pyasp.response.search.state import Search
from pyasp.response.solve import METHODS
from tests.response.cases import FormulaLab, every_timing, random_crews

CREWS = random_crews(random.Random(0), 5, 2, 2)
SEARCHES = [name for name in METHODS if name not in ("makespan", "latency")]


def bowl(minutes):
    return 100 + sum((minute - 3 * device) ** 2 for device, minute in enumerate(minutes))


def searched(method, crews=CREWS, formula=bowl, **chosen):
    usual = {"budget": 30, "population": 6, "max_excess": 99, "solver_share": 0.25}
    options = ResponseOptions(method=method, **usual | chosen)
    search = Search(crews, options, FormulaLab(crews, options, formula))
    with search.share(options.budget):
        METHODS[method](search)
    return search


def test_every_method_has_a_name_in_the_options():
    assert tuple(METHODS) == settings.METHODS


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_keeps_its_budget_repeats_nothing_and_never_picks_a_failed_run(method):
    def formula(minutes):
        return math.inf if sum(minutes) % 4 == 0 else bowl(minutes)

    search = searched(method, formula=formula)
    simulated = search.lab.simulated
    assert 20 < len(simulated) == len(set(simulated)) <= 30
    assert not any(map(CREWS.fault, search.schedules))
    assert search.best.outcome.volume == min(map(formula, simulated)) == search.convergence[-1][1]
    assert len(search.failures) == sum(formula(each) == math.inf for each in simulated) > 0


@pytest.mark.parametrize("method", METHODS)
def test_every_method_obeys_extra_rules(method, tmp_path):
    (rules := tmp_path / "mine.lp").write_text(
        ':- not next(depot, "d2").  :- minute("d0", Minute), Minute < 15.'
    )
    search = searched(method, rules=[rules], budget=10, population=3, ga_runs=1)
    assert search.schedules
    assert all((DEPOT, 2) in each.legs() and each.minutes[0] >= 15 for each in search.schedules)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_small_space_ends_the_search(method):
    crews = random_crews(random.Random(2), 3, 2, 0)
    search = searched(method, crews, budget=500)
    assert set(search.harms) <= every_timing(crews)
    assert search.best.outcome.volume == min(map(bowl, every_timing(crews)))


CHOOSING = replace(random_crews(random.Random(4), 9, 2, 2), choose=True)


def picky(minutes):
    """Devices 1 and 6 help, the sooner the more, and all others do harm."""
    return 100 + sum(
        min(minute, 40) if at in (1, 6) else 5 * (minute != NEVER) for at, minute in enumerate(minutes)
    )


@pytest.mark.parametrize("method", SEARCHES)
def test_every_search_can_choose_its_devices(method):
    search = searched(method, CHOOSING, picky, budget=40, ga_runs=1)
    assert not any(map(CHOOSING.fault, search.schedules))
    assert len({tuple(each.operated) for each in search.schedules}) > 3
    assert search.best.outcome.harm < picky([NEVER] * 9)


def test_auto_finds_the_devices_that_help():
    assert searched("auto", CHOOSING, picky, budget=80).best.schedule.operated == [1, 6]


def test_paired_runs_share_their_first_population():
    names = ("random", "hybrid", "two-chromosome", "two-part", "relink-times", "relink-sequences")
    firsts = {tuple(searched(name, seed=5, budget=12, ga_runs=1).lab.simulated[:6]) for name in names}
    assert len(firsts) == 1
    assert set(*firsts) <= set(searched("auto", seed=5, budget=12).lab.simulated)
    assert firsts != {tuple(searched("random", seed=6).lab.simulated[:6])}


@pytest.mark.parametrize("method", ["auto", "two-chromosome", "two-part", "hill-climbing"])
def test_a_search_beats_blind_luck(method):
    crews = random_crews(random.Random(0), 12, 3, 2)
    found, lucky = (searched(name, crews, budget=100).best.outcome.volume for name in (method, "random"))
    assert found < lucky


def test_auto_crosses_a_plateau_to_a_hollow():
    search = searched("auto", formula=lambda minutes: 5 - (min(minutes[:2]) > 20), budget=20)
    assert [harm for _, harm in search.convergence] == [5, 4]


def test_auto_believes_simulations_and_not_guesses():
    options = ResponseOptions(budget=40)
    search = Search(CREWS, options, lab := FormulaLab(CREWS, options, bowl))
    lab.tools.guesser = lambda *_: lambda minutes: -bowl(minutes)
    with search.share(options.budget):
        METHODS["auto"](search)
    assert search.best.outcome.volume == min(map(bowl, lab.simulated))
    assert search.best.outcome.volume > searched("auto", budget=40).best.outcome.volume


def test_moves_and_operators_keep_schedules_feasible():
    rng = random.Random(0)
    for _ in range(120):
        crews = random_crews(rng, size := rng.randint(1, 7), rng.randint(1, size), rng.choice((0, 3)))
        crews = replace(crews, choose=rng.random() < 0.5)
        one, other = crews.at_random(rng), crews.at_random(rng)
        made = [plain_move(crews, one, rng), timed_move(crews, one, rng), *relocations(crews, one)]
        made += [crews.hurried(), crews.greedy(other.minutes), *steps_toward(crews, one, other).values()]
        for operators in (TwoChromosome(crews, rng), TwoPart(crews, rng)):
            made += [*operators.cross(one, other), operators.mutate(one)]
        assert not any(map(crews.fault, made))


def test_ordered_crossover_inherits_whole_columns():
    first = [Column(device, 0, 1) for device in (3, 1, 0, 2)]
    second = [Column(device, 1, 2) for device in (2, 3, 0, 1)]
    assert ordered_crossover(first, second, 2) == [(3, 0, 1), (1, 0, 1), (2, 1, 2), (0, 1, 2)]


def test_teams_are_named_by_their_lowest_device():
    assert Schedule.of([[3, 1], [2, 0]], range(4)).routes == ((2, 0), (3, 1))


def test_the_wheel_favours_low_volumes_and_leaves_out_failures():
    best, middle, worst, failed = roulette([10, 20, 40, math.inf])
    assert best > middle > worst > failed == 0


def test_mutation_rises_while_nothing_improves():
    mutation, rates = MutationRate(), []
    for improved in (*[False] * 6, True):
        mutation.adapt(improved)
        rates.append(round(100 * mutation.rate))
    assert rates == [2, 2, 3, 3, 3, 4, 2]


def test_relinking_on_sequences_follows_table_2_4_of_the_thesis():
    crews = random_crews(random.Random(0), 8, 3, 0)

    def schedule(*routes):
        return crews.timed([[device - 1 for device in route] for route in routes], [0] * 8)

    def predecessors(schedule):
        return [place + 1 for place, _ in sorted(schedule.legs(), key=lambda leg: leg[1])]

    guide = schedule([1, 6, 8], [3, 5, 2], [7, 4])
    steps = steps_toward(crews, schedule([6, 1, 5], [3], [4, 8, 7, 2]), guide)
    assert sorted(device + 1 for device in steps) == [1, 2, 4, 5, 6, 7, 8]
    assert predecessors(steps[2 - 1]) == [6, 5, 0, 0, 1, 0, 8, 4]
    assert predecessors(steps_toward(crews, steps[2 - 1], guide)[5 - 1]) == [6, 5, 0, 0, 3, 0, 8, 4]


def test_references_are_far_from_the_guide_and_nearly_as_good():
    search = Search(CREWS, ResponseOptions(min_hamming=2, min_distance=3, max_excess=0.1), lab=None)
    search.harms = {(0, 0, 0): 100, (9, 0, 0): 101, (1, 1, 0): 102, (3, 3, 0): 111, (0, 3, 3): 109}
    guide, *others = (Schedule((), minutes) for minutes in search.harms)
    assert [each.minutes for each in reference_set(search, guide, others)] == [(0, 3, 3)]


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"method": "hybird"}, "did you mean 'hybrid'"),
        ({"budget": 0}, "at least 1"),
        ({"gap": 1.5}, "whole number"),
    ],
)
def test_bad_options_are_refused(chosen, message):
    with pytest.raises(InputError, match=message):
        ResponseOptions(**chosen)
