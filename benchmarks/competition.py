"""The ASP Competition's Valves Location instances, and `auto` against each of its parts.

    python benchmarks/competition.py FOLDER [--part fronts|parts|cold] [--only NAME]... [--time-limit SECONDS]

FOLDER holds `targets.json`, `competition/` and `networks/`. `--only` picks by the start of a row's name, such as
`pipes-146/1`. Needs a quiet machine with two cores. Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from command import valves

from pyasp.asp.encodings import shipped_encodings
from pyasp.report.text import table
from pyasp.valves.portfolio.methods import METHODS

PROVED_SHARE, MEGABYTES, GRACE_SECONDS = 175 / 198, 2000, 1
COLD_FACTOR, COLD_SECONDS = 1.5, 3
# Where one method or another is at its best: a network, valves, valves a pipe, and the objective.
INSTANCES = [
    ("competition/pipes-146.asp", 3, 1, "worst"),
    ("competition/pipes-146.asp", 5, 1, "worst"),
    ("competition/pipes-146.asp", 14, 1, "worst"),
    ("competition/pipes-74.asp", 12, 1, "worst"),
    ("competition/pipes-113.asp", 20, 1, "worst"),
    ("networks/apulian.json", 9, 1, "worst"),
    ("networks/pescara.json", 30, 2, "worst"),
    ("networks/modena.json", 60, 2, "worst"),
    ("competition/pipes-146.asp", 4, 1, "expected"),
    ("competition/pipes-74.asp", 12, 1, "expected"),
    ("networks/apulian.json", 10, 1, "expected"),
    ("networks/net3.json", 40, 2, "expected"),
]

Wanted = Callable[[str], bool]


def verdict(text: str, met: bool) -> bool:
    print(f"\n{text}: {'yes' if met else 'NO'}\n", flush=True)
    return met


def fronts(folder: Path, limit: float, wanted: Wanted) -> bool:
    budgets = json.loads((folder / "targets.json").read_text("utf-8"))["competition_budgets"]
    rows, proved, instances, within = [], 0, 0, True
    for pipes, (first, last) in budgets.items():
        for per_pipe in (1, 2):
            if wanted(name := f"pipes-{pipes}/{per_pipe}"):
                flags = ["--valves", f"{first}..{last}", "--valves-per-pipe", per_pipe, "--time-limit", limit]
                result, seconds, megabytes = valves(folder / "competition" / f"pipes-{pipes}.asp", *flags)
                count = sum(each["status"] == "optimal" for each in result["front"])
                proved, instances = proved + count, instances + last - first + 1
                within &= seconds <= limit + GRACE_SECONDS and megabytes <= MEGABYTES
                rows.append([name, f"{count} of {last - first + 1}", f"{seconds:.1f}", round(megabytes)])
    print(table(["network/valves a pipe", "budgets proved", "seconds", "MB"], rows, "<>>>"))
    needed = round(PROVED_SHARE * instances)
    text = (
        f"{proved} of {instances} proved. At least {needed}, each front within {limit:g} s and {MEGABYTES} MB"
    )
    return verdict(text, proved >= needed and within)


def parts(folder: Path, limit: float, wanted: Wanted) -> bool:
    """The single methods run only where `auto` has no proof: elsewhere the claim holds whatever they do."""
    rows, met = [], True
    for file, budget, per_pipe, objective in INSTANCES:
        if wanted(name := f"{Path(file).stem}/{budget}/{objective}"):
            run = [folder / file, "--valves", budget, "--valves-per-pipe", per_pipe, "--objective", objective]
            result, seconds, _ = valves(*run, "--time-limit", limit)
            rivals = [] if result["status"] == "optimal" else provers(run, limit / 3)
            met &= not rivals
            rows.append([name, result["status"], f"{seconds:.1f}", ", ".join(rivals)])
    print(table(["network/valves/objective", "auto", "seconds", "proved only by"], rows, "<<><"))
    return verdict(f"auto proves in {limit:g} s whatever one method proves in {limit / 3:g} s", met)


def provers(run: list[object], limit: float) -> list[str]:
    methods = sorted({*METHODS, *shipped_encodings("valves")} - {"auto"})
    results = {method: valves(*run, "--encoding", method, "--time-limit", limit)[0] for method in methods}
    return [method for method, result in results.items() if result["status"] == "optimal"]


def cold(folder: Path, limit: float, wanted: Wanted) -> bool:
    front = [folder / "networks" / "apulian.json", "--valves", "3..33", "--valves-per-pipe", 1]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["NUMBA_CACHE_DIR"] = scratch
        first = valves(*front)[1]
        usual = statistics.median(valves(*front)[1] for _ in range(5))
        del os.environ["NUMBA_CACHE_DIR"]
    allowed = COLD_FACTOR * usual + COLD_SECONDS
    print(f"The Apulian front takes {usual:.1f} s, and {first:.1f} s from an empty cache.")
    return verdict(f"That is within {allowed:.1f} s", first <= allowed)


def main() -> None:
    benchmarks = {"cold": cold, "fronts": fronts, "parts": parts}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--part", choices=benchmarks)
    parser.add_argument("--only", action="append", metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()

    def wanted(name: str) -> bool:
        return name.startswith(tuple(arguments.only or [""]))

    chosen = [arguments.part] if arguments.part else benchmarks
    met = [benchmarks[name](arguments.folder, arguments.time_limit, wanted) for name in chosen]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
