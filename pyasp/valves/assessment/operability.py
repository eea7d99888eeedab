"""The expected loss when each valve closes only with some chance."""

import itertools
import math
import random
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from pyasp.valves.assessment.shutoffs import Group, ShutOffs
from pyasp.valves.problem.partition import Partition
from pyasp.valves.result import Operability

# With up to this many boundaries between sectors, every case is counted.
_MOST_COUNTED = 10
# The samples times the boundaries, by connectivity and with pressure. Samples are scored a batch at a time.
_DRAWS, _SIMULATED_DRAWS = 500_000, 10_000
_BATCH, _MOST_BATCHES = 50, 200


def operability(layer: ShutOffs, share: float, seed: int) -> Operability:
    """Valves fail independently. Those that are only assumed always close."""
    valves = Counter(layer.joined_by(place) for place, valve in layer.valves.items() if not valve.assumed)
    # By boundary, the chance that it leaks.
    chances = {group: 1 - share**count for group, count in valves.items() if len(group) > 1}
    if len(chances) <= _MOST_COUNTED:
        return Operability(share, layer.scored.expected + _counted(layer, chances), 0.0, 0)
    samples = _sampled(layer, chances, random.Random(seed))
    error = statistics.stdev(samples) / math.sqrt(len(samples))
    return Operability(share, layer.scored.expected + statistics.fmean(samples), error, len(samples))


def _counted(layer: ShutOffs, chances: dict[Group, float]) -> float:
    cases = list(itertools.product((False, True), repeat=len(chances)))
    added = _added(layer, [list(itertools.compress(chances, case)) for case in cases])
    return math.fsum(
        amount
        * math.prod(
            chance if leaks else 1 - chance for chance, leaks in zip(chances.values(), case, strict=True)
        )
        for case, amount in zip(cases, added, strict=True)
    )


def _sampled(layer: ShutOffs, chances: dict[Group, float], rng: random.Random) -> list[float]:
    """Unbiased samples of what leaks add.

    The mean of what each leak adds on its own is known. While leaks are rare, it is far more exact to sample only
    what they add beyond that.
    """
    alone = layer.mergers(chances)
    mean_alone = math.fsum(chance * alone[group].added for group, chance in chances.items())
    batches = (_SIMULATED_DRAWS if layer.simulator else _DRAWS) // (_BATCH * len(chances))
    plain, corrected = [], []
    for _ in range(min(max(1, batches), _MOST_BATCHES)):
        cases = [[group for group, chance in chances.items() if rng.random() < chance] for _ in range(_BATCH)]
        for case, added in zip(cases, _added(layer, cases), strict=True):
            plain.append(added)
            corrected.append(added - math.fsum([alone[group].added for group in case]) + mean_alone)
    return min(corrected, plain, key=statistics.variance)


def _added(layer: ShutOffs, cases: Sequence[Sequence[Group]]) -> list[float]:
    """For each set of leaking boundaries, what it adds to the expected loss."""
    merged = [list(_merged(case, len(layer.scored.loss))) for case in cases]
    mergers = layer.mergers(itertools.chain.from_iterable(merged))
    return [math.fsum([mergers[group].added for group in groups]) for groups in merged]


def _merged(leaks: Sequence[Group], sectors: int) -> Iterator[Group]:
    partition = Partition(sectors)
    for first, *others in leaks:
        for other in others:
            partition.join(other, first)
    groups = defaultdict(list)
    for leak in leaks:
        groups[partition.find(min(leak))].append(leak)
    return (first.union(*others) if others else first for first, *others in groups.values())
