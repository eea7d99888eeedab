"""What release d5a018a wrote, and a program written for it, must go on working.
The files in d5a018a/ are never regenerated: a failure here means that a change breaks users."""

import csv
import dataclasses
import inspect
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import clingo
import pytest
from pytest import approx

import pyasp

STORED = Path(__file__).resolve().parent / "d5a018a"
ENCODINGS = ["pipe-isolation", "extended-sectors", "sectors", "reach"]

# Keys whose value may change while their type stays.
MEASURED = {"seconds", "run_seconds", "peak_mb", "finished", "machine", "versions", "warnings", "description"}
HASHES = {"key", "runs", "input_hash", "encodings_hash"}
CHOSEN_PLACEMENT = {"valves", "idle_valves", "sectors", "expected", "features"}
CHOSEN_SCHEDULE = {"teams", "volume_l", "fastest_l", "unserved_l", "convergence", "simulations"}
EFFORT = {"grounding_seconds", "solving_seconds", "conflicts", "rules", "atoms"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a copy, so that nothing writes to the stored files."""
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))
    monkeypatch.setenv("PYTHONPATH", str(Path(pyasp.__file__).resolve().parents[1]), prepend=os.pathsep)
    Path("new").mkdir()


def command(line):
    done = subprocess.run(
        [sys.executable, "-m", "pyasp", *line.split()], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def load(path):
    path = Path(path)
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".csv":
        return [{key: cell(value) for key, value in row.items()} for row in csv.DictReader(text.splitlines())]
    if path.suffix == ".jsonl":
        return [json.loads(line) for line in text.splitlines()]
    return tomllib.loads(text) if path.suffix == ".toml" else json.loads(text)


def differences(old, new, free=(), exact=True, where=""):
    """Where `new` lacks something of `old`. Below a key in `free`, only keys and types are compared."""
    if type(old) is not type(new):
        yield f"{where}: {old!r} became {new!r}"
    elif isinstance(old, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}/{key} is gone"
            elif key == "statistics":
                yield from differences({}, new[key], where=f"{where}/{key}")
            else:
                fixed = exact and key not in free and key not in MEASURED
                yield from differences(value, new[key], free, fixed, f"{where}/{key}")
    elif isinstance(old, list) and not exact:
        for item in old:
            if new and all(any(differences(item, other, free, False)) for other in new):
                yield f"{where}: nothing has the shape of {item!r}"
    elif isinstance(old, list):
        if len(old) != len(new):
            yield f"{where}: {len(old)} items became {len(new)}"
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from differences(*pair, free, True, f"{where}/{index}")
    elif exact and new != (approx(old) if isinstance(old, float) else old):
        yield f"{where}: {old!r} became {new!r}"


def assert_kept(old, new, free=()):
    assert list(differences(old, new, free)) == []


def assert_file_kept(name, new, free=()):
    old, today = load(STORED / name), load(new)
    if name.endswith(".csv") and free is None:  # any rows will do, in the same columns
        assert today and list(differences(old, today, exact=False)) == []
    else:
        assert_kept(old, today, free)


def test_the_comparison_allows_additions_only():
    old = {"a": 1.0, "b": [{"c": "x"}]}
    assert_kept(old, {"a": 1.0, "b": [{"c": "y", "d": 0}], "e": 0}, {"b"})
    for change in ({"a": 2.0}, {"a": "1"}, {"b": [{}]}, {"b": [{"c": 1}]}):
        assert any(differences(old, old | change, {"b"}))


# Stored files are read whole


def test_network():
    network = pyasp.read_network("network.json")
    assert_kept(load("info.json"), pyasp.network_info(network).to_json())
    pyasp.write_network(network, "new/network.json")
    assert_file_kept("network.json", "new/network.json")


@pytest.mark.parametrize(
    ("layer", "result"),
    [
        ("layer.csv", "placement.json"),
        ("placement.json", "placement.json"),
        ("extension.csv", "extension.json"),
        ("extension.json", "extension.json"),
        ("today.csv", "evaluation.json"),
        ("evaluation.json", "evaluation.json"),
        ("front-of-one.json", "front-of-one.json"),
    ],
)
def test_layer(layer, result):
    old = load(result)
    (old,) = old.get("front", [old])
    new = pyasp.evaluate("example", layer).to_json()
    assert_kept({key: old[key] for key in ("worst", "expected", "floor", "sectors")}, new)
    assert {(v["link"], v["node"]) for v in old["valves"]} == {(v["link"], v["node"]) for v in new["valves"]}


def test_scenario():
    text = pyasp.scenario_text(pyasp.read_scenario("scenario.toml"), ".")
    assert_kept(load("scenario.toml"), tomllib.loads(text))


@pytest.mark.parametrize("schedule", ["response.json", "crews.csv"])
def test_schedule(schedule):
    new = pyasp.score_schedule("scenario.toml", schedule, pyasp.ResponseOptions(jobs=1)).to_json()
    assert_kept(load("response.json"), new, {"method", "simulations", "convergence", "fastest_l"})


@pytest.mark.parametrize("results", ["results", "response-runs"])
def test_results_folder(results):
    found, plan = pyasp.read_results(results), load(f"{results}/plan.json")
    assert (found.name, found.kind, found.planned, found.contradictions) == (
        plan["name"],
        plan["kind"],
        1,
        (),
    )
    for old, row in zip(load(f"{results}/rows.jsonl"), found.rows, strict=True):
        del old["format"]
        assert_kept(old, {key: getattr(row, key) for key in old})


def test_reports_are_rebuilt_from_a_results_folder():
    Path("results/runs.csv").unlink()
    command("bench results")
    assert_file_kept("results/runs.csv", "results/runs.csv")
    assert "reach" in Path("results/summary.md").read_text(encoding="utf-8")
    assert Path("results/report.html").is_file()


def test_facts_are_read_as_a_network():
    assert_kept(
        load("evaluation.json"), pyasp.evaluate("facts.lp", "today.csv").to_json(), {"network", "unit"}
    )


# Today's output keeps what the release wrote


@pytest.mark.parametrize(
    ("line", "outputs"),
    [
        ("valves example --valves 5 --threads 1", {"placement.json": CHOSEN_PLACEMENT, "layer.csv": None}),
        (
            "valves example --existing today.csv --forbidden forbidden.csv --valves 2 --threads 1",
            {"extension.json": CHOSEN_PLACEMENT, "extension.csv": None},
        ),
        (
            "valves example --valves 2..4 --threads 1",
            dict.fromkeys(["front.json", "front.csv", "front.geojson"], CHOSEN_PLACEMENT),
        ),
        ("evaluate example today.csv", {"evaluation.json": ()}),
        (
            "evaluate example today.csv --break 2-3 --stuck 3-6:3",
            {"break.json": (), "break.geojson": {"coordinates"}},
        ),
        (
            "scenario tiny.inp --inject A --start 10 --alarm 30 --horizon 240 --teams 2 --devices 3",
            {"scenario.toml": {"device", "network"}},
        ),
        ("respond scenario.toml --budget 6 --jobs 1", {"response.json": CHOSEN_SCHEDULE}),
        ("respond scenario.toml --schedule response.json --jobs 1", {"crews.csv": ()}),
    ],
    ids=["placement", "extension", "front", "evaluation", "break", "scenario", "response", "crews"],
)
def test_output(line, outputs):
    command(line + "".join(f" --output new/{name}" for name in outputs))
    for name, free in outputs.items():
        assert_file_kept(name, f"new/{name}", free)


def test_info_output():
    assert_kept(load("info.json"), json.loads(command("info tiny.inp --json")))


def test_campaign_output():
    command("bench campaign.toml --output new/results")
    for name in ("results/plan.json", "results/rows.jsonl", "results/runs.csv"):
        old, new = load(name), load(f"new/{name}")
        if name.endswith(".csv"):  # a hash can look like a number
            del old[0]["key"], new[0]["key"]
        assert_kept(old, new, HASHES | CHOSEN_PLACEMENT | EFFORT)


def test_response_campaign_output():
    pyasp.run_campaign("response-campaign.toml", "new/runs")
    for name in ("plan.json", "rows.jsonl"):
        assert_file_kept(f"response-runs/{name}", f"new/runs/{name}", HASHES | CHOSEN_SCHEDULE)


def test_facts_output():
    assert set(Path("facts.lp").read_text().split()) <= set(command("facts example --valves 5").split())


# The copied encodings go on working


@pytest.mark.parametrize("name", ENCODINGS)
def test_old_encoding_by_path(name):
    minmax = "pairwise" if "sectors" in name else "bound"
    options = pyasp.ValveOptions(
        encoding=f"encodings/valves/{name}.lp", minmax=minmax, warm_start=False, threads=1
    )
    best = pyasp.place_valves("example", 4, options)
    assert (best.status, best.worst) == ("optimal", load("front.json")["front"][-1]["worst"])


@pytest.mark.parametrize(
    ("flags", "value"),
    [
        ("", 21.0),
        ("--encoding sectors --sector-count max --no-warm-start", 21.0),
        ("--encoding catalogue --no-warm-start", 21.0),
        ("--with site.lp", 28.0),
        ("--objective expected", 17.0),
        ("--objective expected --encoding encodings/valves/reach.lp --no-warm-start", 17.0),
    ],
)
def test_old_folder_places_valves(flags, value, monkeypatch):
    monkeypatch.setenv("ASPHYDRO_ENCODINGS", str(Path("encodings").resolve()))
    best = json.loads(command(f"valves example --valves 5 --threads 1 --json {flags}"))
    assert (best["status"], best[best["objective"]]) == ("optimal", approx(value))


@pytest.mark.parametrize("flags", ["", "--encoding encodings"], ids=["variable", "flag"])
def test_old_folder_responds(flags, monkeypatch):
    if not flags:
        monkeypatch.setenv("ASPHYDRO_ENCODINGS", str(Path("encodings").resolve()))
    plan = json.loads(
        command(f"respond scenario.toml --budget 10 --population 4 --jobs 1 --with crew.lp --json {flags}")
    )
    minutes = [visit["minute"] for team in plan["teams"] for visit in team]
    assert len(minutes) == 3 and min(minutes) >= 8
    assert plan["volume_l"] < plan["no_response_l"]


@pytest.mark.parametrize("name", ENCODINGS)
def test_old_encoding_with_plain_clingo(name):
    control = clingo.Control(["--warn=none"])
    control.add("base", [], pyasp.instance_facts("example", 4))
    for file in (name, "minmax/pairwise", "reductions/cycles"):
        control.load(f"encodings/valves/{file}.lp")
    control.ground([("base", [])])
    costs = []
    assert control.solve(on_model=lambda model: costs.append(model.cost[0])).exhausted
    assert costs[-1] == load("front.json")["front"][-1]["worst"]


# The interface only grows


@pytest.mark.parametrize("part", ["networks", "layers", "valves", "errors", "response", "campaigns"])
def test_program(part):
    runpy.run_path("program.py")[part]()


def flags_of(name):
    """The flags that a command's help lists, without those that it only mentions."""
    heads = re.findall(r"^ {2}(-[\w-]+(?:(?:,| /) -[\w-]+)*)", command(f"{name} --help"), re.MULTILINE)
    return sorted(set(re.findall(r"-[\w-]+", " ".join(heads))))


def parameters_of(function):
    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return f"{type(value).__name__}()" if dataclasses.is_dataclass(value) else repr(value)

    return {
        each.name: {
            "position": None if each.kind is each.KEYWORD_ONLY else index,
            "default": default(each.default),
        }
        for index, each in enumerate(inspect.signature(function).parameters.values())
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


@pytest.mark.parametrize(
    "name", ["", "valves", "evaluate", "info", "facts", "encodings", "scenario", "respond", "bench"]
)
def test_flags(name):
    assert set(load("flags.json")[name]) <= set(flags_of(name))


def test_signatures():
    for name, old in load("signatures.json").items():
        assert name in pyasp.__all__
        if old is None:  # an exception
            continue
        new = parameters_of(getattr(pyasp, name))
        for parameter, was in old.items():
            assert parameter in new, (name, parameter)
            assert was["position"] in (None, new[parameter]["position"]), (name, parameter)
            assert was["default"] in ("required", new[parameter]["default"]), (name, parameter)
        assert all(new[added]["default"] != "required" for added in new.keys() - old.keys()), name
