"""Whole cities: the command against an annealing baseline, and against WNTR's N-1 and N-2 rules.

    python benchmarks/cities.py FOLDER [--part baseline|rules] [--time-limit SECONDS]

FOLDER holds `targets.json` and `networks/`. Needs a quiet machine. Exits with 1 if a target is missed.
"""

import argparse
import json
import statistics
import sys
from pathlib import Path
from typing import Any

import command

from pyasp.network import read_network
from pyasp.report.text import table
from pyasp.valves.problem.graph import Graph, Places
from pyasp.valves.problem.scoring import score

MEAN_RATIO, WORST_RATIO, GRACE_SECONDS, MEGABYTES = 1.0, 1.05, 5, 2000
RULE_SECONDS = 10


def place(path: Path, budget: int, objective: str, limit: float) -> tuple[dict[str, Any], float, float]:
    return command.valves(path, "--valves", budget, "--objective", objective, "--time-limit", limit)


def gap(result: dict[str, Any]) -> str:
    if result["status"] == "optimal":
        return "proved"
    return f"{1 - result['lower_bound'] / result[result['objective']]:.1%}"


def against_baseline(folder: Path, targets: list[dict[str, Any]], limit: float) -> bool:
    rows, ratios, within = [], [], True
    for target in targets:
        name, valves, objective = target["network"], target["valves"], target["objective"]
        result, seconds, megabytes = place(folder / "networks" / f"{name}.json", valves, objective, limit)
        ratios.append(result[objective] / target["value"])
        within &= seconds <= limit + GRACE_SECONDS and megabytes <= MEGABYTES
        figures = [f"{ratios[-1]:.3f}", gap(result), f"{seconds:.1f}", round(megabytes)]
        rows.append([name, valves, objective, result[objective], target["value"], *figures])
    header = ["network", "valves", "objective", "ours", "baseline", "ratio", "gap", "seconds", "MB"]
    print(table(header, rows, "<><>>>>>>"))
    mean = statistics.geometric_mean(ratios)
    print(
        f"\nGeometric mean {mean:.3f} (at most {MEAN_RATIO}); largest {max(ratios):.3f} (at most {WORST_RATIO})"
    )
    print(
        f"Each within {limit + GRACE_SECONDS:g} s and {MEGABYTES} MB: {'yes' if within else 'NO'}\n",
        flush=True,
    )
    return within and mean <= MEAN_RATIO and max(ratios) <= WORST_RATIO


def rule_layer(graph: Graph, spared: int) -> Places:
    """WNTR's valves on all but so many links of each node, and those that the sources need."""
    import wntr

    network = graph.network
    model = wntr.network.WaterNetworkModel()
    for node in network.nodes:
        model.add_junction(str(node.id))
    for link in network.links:
        model.add_pipe(str(link.id), str(link.start), str(link.end))
    layer = wntr.network.generate_valve_layer(model, "strategic", spared, seed=1)
    places = (graph.place(*valve) for valve in zip(layer["link"], layer["node"], strict=True))
    return graph.source_places.union(place for place in places if place is not None)


def against_rules(folder: Path, names: list[str], limit: float) -> None:
    rows = []
    for name in names:
        path = folder / "networks" / f"{name}.json"
        graph = Graph(read_network(path))
        for spared in (1, 2):
            layer = rule_layer(graph, spared)
            theirs, (ours, _, _) = score(graph, layer), place(path, len(layer), "expected", limit)
            figures = [
                theirs.expected,
                ours["expected"],
                f"{ours['expected'] / theirs.expected:.2f}",
                gap(ours),
            ]
            rows.append([name, f"N-{spared}", len(layer), *figures, theirs.worst, ours["worst"]])
    header = ["network", "rule", "valves", "its expected", "ours", "ratio", "gap", "its worst", "ours"]
    print(f"At equal valve counts, with --objective expected --time-limit {limit:g}:\n")
    print(table(header, rows, "<<>>>>>>>"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--part", choices=["baseline", "rules"])
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    folder, limit = arguments.folder, arguments.time_limit
    targets = json.loads((folder / "targets.json").read_text("utf-8"))["annealing"]
    met = arguments.part == "rules" or against_baseline(folder, targets, limit)
    if arguments.part != "baseline":
        against_rules(
            folder, list(dict.fromkeys(row["network"] for row in targets)), min(limit, RULE_SECONDS)
        )
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
