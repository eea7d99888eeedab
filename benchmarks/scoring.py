"""Time the scoring of a valve layer: against wntr on ky4, and from 1,500 to 150,000 links.

    python benchmarks/scoring.py

Exits with 1 if a target is missed. Times are CPU seconds, the least of several runs.
"""

import random
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import networkx
import wntr

from pyasp.network import Network, Valve, read_network
from pyasp.network.generate import generate
from pyasp.report.text import table
from pyasp.valves.evaluation import evaluate

SPEEDUP = 20
SIZES = (1_500, 15_000, 150_000)
# Linear growth keeps the cost of a link constant. Caches allow a little more; quadratic growth gives 100.
GROWTH = 3


def seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_wntr() -> bool:
    """Both sides get a network that is read and a pandas layer. Ours also works out every loss."""
    model = wntr.network.WaterNetworkModel("ky4")
    graph, network = model.to_graph(), read_network(model)
    rows = []
    for name, kind, n in (("N-2", "strategic", 2), ("N-1", "strategic", 1), ("random", "random", 230)):
        layer = wntr.network.generate_valve_layer(model, kind, n, seed=1)
        theirs = seconds(partial(wntr.metrics.valve_segments, graph, layer), 2)
        ours = seconds(partial(evaluate, network, layer), 10)
        rows.append((name, len(layer), round(theirs * 1e3, 1), round(ours * 1e3, 1), round(theirs / ours)))
    print(table(("ky4 layer", "Valves", "valve_segments, ms", "evaluate, ms", "Times faster"), rows, "<>>>>"))
    return min(row[-1] for row in rows) >= SPEEDUP


def with_pumps(network: Network, rng: random.Random) -> Network:
    """One link in a hundred becomes one-way. Each points away from the first source, so all stay supplied."""
    streets = networkx.Graph((link.start, link.end) for link in network.links)
    source = next(node.id for node in network.nodes if node.source)
    depth = networkx.single_source_shortest_path_length(streets, source)
    links = (
        replace(link, one_way=True) if depth[link.start] < depth[link.end] and rng.random() < 0.01 else link
        for link in network.links
    )
    return replace(network, links=tuple(links))


def growth() -> bool:
    rows: dict[str, list[tuple[str, int, int, float, float, float]]] = {"two-way": [], "1% one-way": []}
    for size in SIZES:
        rng, plain = random.Random(0), read_network(generate(size))
        ends = [Valve(link.id, end) for link in plain.links for end in (link.start, link.end)]
        layer = [valve for valve in ends if rng.random() < 0.3]
        for (kind, found), network in zip(rows.items(), (plain, with_pumps(plain, rng)), strict=True):
            work = partial(evaluate, network, layer)
            taken = seconds(work, 2)
            per_link = round(taken / size * 1e6, 1), float(round(peak_bytes(work) / size))
            found.append((kind, size, len(layer), round(taken, 3), *per_link))
    header = ("Links are", "Links", "Valves", "Seconds", "Microseconds a link", "Bytes a link")
    print(table(header, [row for found in rows.values() for row in found], "<>>>>>"))
    return all(
        last[4] <= GROWTH * first[4] and last[5] <= GROWTH * first[5] for first, *_, last in rows.values()
    )


def main() -> None:
    quick = against_wntr()
    print(f"At least {SPEEDUP} times faster than wntr: {'yes' if quick else 'NO'}\n")
    linear = growth()
    print(
        f"The cost of a link grows at most {GROWTH} times over 100 times the size: {'yes' if linear else 'NO'}"
    )
    sys.exit(0 if quick and linear else 1)


if __name__ == "__main__":
    main()
