"""Time `evaluate` on a utility's own data: a model, valves and customers as points, the ranking and the page.

    python benchmarks/utility.py

Exits with 1 if a target is missed.
"""

import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from command import run

from pyasp import Link, Network, generate
from pyasp.report.text import table

PIPES, VALVES, CUSTOMERS = 15_000, 5_000, 50_000
SECONDS, MEGABYTES = 15, 1000
# Ten times the size may take this many times the time and the memory. Quadratic growth gives 100.
GROWTH = 15


def model(network: Network) -> Iterator[str]:
    yield "[JUNCTIONS]"
    yield from (f"{node.id} 10 {node.demand}" for node in network.nodes if not node.source)
    yield "[RESERVOIRS]"
    yield from (f"{node.id} 80" for node in network.nodes if node.source)
    yield "[PIPES]"
    yield from (f"{link.id} {link.start} {link.end} {link.length} 200 120" for link in network.links)
    yield "[COORDINATES]"
    yield from (f"{node.id} {node.position[0]} {node.position[1]}" for node in network.nodes if node.position)
    yield "[OPTIONS]\nUnits LPS"


def write_inputs(folder: Path, times: int) -> None:
    rng, network = random.Random(0), generate(PIPES * times, sources=4 * times)
    at = {node.id: node.position or (0.0, 0.0) for node in network.nodes}

    def point(link: Link, share: float, jitter: float) -> str:
        ends = zip(at[link.start], at[link.end], strict=True)
        return ",".join(
            f"{start + share * (end - start) + rng.uniform(-jitter, jitter):.2f}" for start, end in ends
        )

    places = rng.sample([(link, share) for link in network.links for share in (0.15, 0.85)], VALVES * times)
    valves = (
        f"V{number},{point(link, share, 1)},{'closed' if rng.random() < 0.01 else 'open'}"
        for number, (link, share) in enumerate(places)
    )
    customers = (
        f"C{number},{point(rng.choice(network.links), rng.random(), 15)},{rng.choice(['home', 'business'])}"
        for number in range(CUSTOMERS * times)
    )
    files = {
        "city.inp": model(network),
        "valves.csv": ["id,x,y,status", *valves],
        "customers.csv": ["id,x,y,class", *customers],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", "utf-8")


def measured(times: int) -> tuple[int, int, int, int, float, float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder, times)
        result, seconds, megabytes = run(
            *("evaluate", folder / "city.inp", folder / "valves.csv", "--source-valves", "assumed"),
            *("--customers", folder / "customers.csv", "--count", "customers"),
            *("--ranking", folder / "ranking.csv", "--output", folder / "map.html"),
        )
        page = (folder / "map.html").stat().st_size / 1e6
    sizes = PIPES * times, len(result["critical_valves"]), CUSTOMERS * times, len(result["sectors"])
    return *sizes, round(page, 1), round(seconds, 1), float(round(megabytes))


def main() -> None:
    rows = [measured(1), measured(10)]
    print(
        table(
            ("Pipes", "Valves ranked", "Customers", "Sectors", "Page, MB", "Seconds", "MB"), rows, ">>>>>>>"
        )
    )
    (*_, seconds, megabytes), (*_, more_seconds, more_megabytes) = rows
    targets = {
        f"Under {SECONDS} s and {MEGABYTES} MB": seconds < SECONDS and megabytes < MEGABYTES,
        f"Ten times the size takes at most {GROWTH} times as much": (
            more_seconds <= GROWTH * seconds and more_megabytes <= GROWTH * megabytes
        ),
    }
    for target, met in targets.items():
        print(f"{target}: {'yes' if met else 'NO'}")
    sys.exit(0 if all(targets.values()) else 1)


if __name__ == "__main__":
    main()
