"""The search with losses that connectivity does not tell."""

import math
import random
from collections import defaultdict
from functools import reduce
from operator import xor

import pytest

from pyasp.valves.methods.search.annealer import Aim, Annealer
from pyasp.valves.methods.search.compiled import compiled_annealer
from pyasp.valves.methods.search.model import Model
from pyasp.valves.problem.scoring import score
from tests.valves.problems import random_problem


class Uneven:
    """A sector loses more if it has an odd number of the watched elements, so a loss may fall as it grows."""

    def __init__(self, graph, seed):
        rng = random.Random(seed)
        self.keys = [rng.getrandbits(62) for _ in range(graph.elements)]
        self.watched = [rng.random() < 0.2 for _ in range(graph.elements)]

    def extra(self, elements):
        return 5.0 * (sum(self.watched[each] for each in elements) % 2)

    def __call__(self, trial):
        elements = trial.elements()
        assert trial.key == reduce(xor, (self.keys[each] for each in elements))
        loss = trial.cut_off + self.extra(elements)
        return loss if loss <= trial.ceiling else math.inf

    def value(self, problem, places):
        graph, scored, members = problem.graph, score(problem.graph, places), defaultdict(list)
        for element, sector in enumerate(scored.sector_of):
            members[sector].append(element)
        losses = [scored.loss[each] + self.extra(members[each]) for each in scored.sector_of[graph.nodes :]]
        return (
            max(losses)
            if problem.objective == "worst"
            else sum(map(math.prod, zip(graph.share, losses, strict=True)))
        )


@pytest.fixture(params=["plain", "compiled"])
def kind(request):
    return Annealer if request.param == "plain" else compiled_annealer()


@pytest.mark.parametrize("objective", ["worst", "expected"])
def test_the_kernel_lowers_the_corrected_loss(kind, objective):
    gains = 0
    for seed in range(6):
        problem, worst = random_problem(seed, objective, 15, 6), objective == "worst"
        correction = Uneven(problem.graph, seed)
        annealer = kind(Model(problem, None, correction), seed)
        annealer.start(
            problem.fixed, Aim(problem.least_cost + 8, worst, 0.0 if worst else math.inf), 1e6, 0.3
        )
        annealer.advance(1000, 0.0)
        value = correction.value(problem, annealer.best())
        assert annealer.state.best * annealer.model.total == pytest.approx(value)
        gains += value < correction.value(problem, problem.fixed)
    assert gains >= 4


def test_an_error_in_a_correction_is_raised(kind):
    class Failing(Uneven):
        def __call__(self, trial):
            raise OSError("no simulator")

    problem = random_problem(0, "expected")
    annealer = kind(Model(problem, None, Failing(problem.graph, 0)), 0)
    with pytest.raises(OSError, match="no simulator"):
        annealer.survey(problem.fixed)
