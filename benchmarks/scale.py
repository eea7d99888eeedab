"""A very large network: how soon the whole command has a placement, and how good that is after a minute.

    python benchmarks/scale.py [--objective worst|expected] [--seconds FIRST MINUTE LONG]

Needs a quiet machine. Half the default seconds stand for a machine half as fast. Exits with 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import command

from pyasp.network.formats.jsonfile import write_network
from pyasp.network.generate import generate
from pyasp.report.text import table

LINKS, VALVES, SOURCES = 150_000, 30_000, 4
# The last valves may find no place where they part a sector.
USED = 0.999
RATIO, GRACE_SECONDS, MEGABYTES = 1.1, 1, 2000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--objective", choices=["worst", "expected"], default="expected")
    parser.add_argument("--seconds", type=float, nargs=3, default=[20, 60, 150])
    arguments = parser.parse_args()
    objective, limits = arguments.objective, arguments.seconds
    with tempfile.TemporaryDirectory() as scratch:
        write_network(generate(LINKS, seed=1, sources=SOURCES), path := Path(scratch, "city.json"))
        runs = [
            command.valves(path, "--valves", VALVES, "--objective", objective, "--time-limit", limit)
            for limit in limits
        ]
    values = [result[objective] for result, _, _ in runs]
    rows, met = [], values[1] <= RATIO * values[2]
    for limit, value, (result, seconds, megabytes) in zip(limits, values, runs, strict=True):
        valves = len(result["valves"])
        met &= valves >= USED * VALVES and seconds <= limit + GRACE_SECONDS and megabytes <= MEGABYTES
        rows.append([limit, valves, value, f"{value / values[2]:.3f}", f"{seconds:.1f}", round(megabytes)])
    print(table(["limit", "valves", objective, "over the last", "seconds", "MB"], rows, ">>>>>>"))
    print(
        f"\nEach uses the budget, in time and within {MEGABYTES} MB, and the second is within {RATIO}: ",
        end="",
    )
    print("yes" if met else "NO")
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
