import itertools
import math
import pickle

import pytest
from pytest import approx

from pyasp import (
    EvaluationOptions,
    InputError,
    NetworkOptions,
    ValveOptions,
    evaluate,
    place_valves,
    read_network,
)
from pyasp.valves.assessment import operability
from pyasp.valves.problem.graph import Graph
from tests import oracle
from tests.samples import EXAMPLE_LAYER, random_utilities


def working(result):
    graph = Graph(result.network)
    return {valve: graph.places([valve]) for valve in result.valves if not valve.closed}


def expected(network, places):
    """Pipes that closed valves leave without water count too, with no loss."""
    return oracle.value(network, places, "expected") * (1 - network.dry_length / network.total_length)


def test_the_ranking_agrees_with_taking_out_each_valve():
    for network, layer in random_utilities(range(40)):
        result = evaluate(network, layer)
        cut, valves = result.network, working(result)
        everything = frozenset().union(*valves.values())
        assert {each.valve for each in result.critical_valves} == set(valves)
        losses = [each.loss for each in result.critical_valves]
        assert losses == sorted(losses, reverse=True)
        for each in result.critical_valves:
            places = everything - valves[each.valve]
            demand = dict(zip(oracle.elements(cut), result.demands, strict=True))
            around = [
                dry for inside, dry in oracle.shut_offs(cut, places) if ("node", each.valve.node) in inside
            ]
            assert each.loss == approx(sum(demand[element] for dry in around for element in dry))
            assert result.expected + each.added == approx(expected(cut, places))


def test_a_copy_of_a_result_keeps_its_ranking():
    result = evaluate("example", EXAMPLE_LAYER)
    copied = pickle.loads(pickle.dumps(result))
    assert (copied, copied.critical_valves) == (result, tuple(result.critical_valves))
    assert len(copied.critical_valves) == 7


def enumerated(result, share):
    valves = list(working(result).values())
    return math.fsum(
        share ** sum(case)
        * (1 - share) ** (len(case) - sum(case))
        * expected(result.network, frozenset().union(*itertools.compress(valves, case)))
        for case in itertools.product((0, 1), repeat=len(valves))
    )


@pytest.mark.parametrize("share", [0, 0.4, 0.9, 1])
def test_operability_agrees_with_every_case_counted(share, monkeypatch):
    options, sampled = EvaluationOptions(operability=share), 0
    monkeypatch.setattr(operability, "_MOST_BATCHES", 20)
    for network, layer in random_utilities(range(10), nodes=5, extra=2):
        counted = evaluate(network, layer, options=options)
        if len(counted.valves) > 7:
            continue
        true = enumerated(counted, share)
        assert (counted.operability.expected, counted.operability.error) == (approx(true), 0)
        with monkeypatch.context() as patch:
            patch.setattr(operability, "_MOST_COUNTED", 0)
            found = evaluate(network, layer, options=options).operability
        assert abs(found.expected - true) <= 4 * found.error + 1e-9
        assert found.error <= 0.03 * true
        sampled += bool(found.samples)
    assert sampled >= 3


def test_a_seed_repeats_its_samples(monkeypatch):
    monkeypatch.setattr(operability, "_MOST_BATCHES", 2)
    town = read_network("valved-town", NetworkOptions(model_valves="TCV"))
    found = [
        evaluate(town, options=EvaluationOptions(operability=0.8, seed=seed)).operability
        for seed in (1, 1, 2)
    ]
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize("share", [90, -0.1, math.nan, "0.9"])
def test_operability_is_a_share(share):
    with pytest.raises(InputError, match="a share from 0 to 1"):
        evaluate("example", EXAMPLE_LAYER, options=EvaluationOptions(operability=share))


def test_each_new_valve_saves_what_is_lost_without_it():
    best = place_valves("example", 3, ValveOptions(existing=EXAMPLE_LAYER[:3], threads=1))
    assert [each.valve for each in best.savings] == [valve for valve in best.valves if not valve.existing]
    for each in best.savings:
        without = evaluate("example", [valve for valve in best.valves if valve != each.valve])
        assert (each.worst, each.expected) == approx(
            (without.worst - best.worst, without.expected - best.expected)
        )
