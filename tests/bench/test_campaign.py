import shutil
from pathlib import Path

import pytest

from pyasp.asp.encodings import copy_encodings
from pyasp.bench import plan
from pyasp.bench.campaign import read_campaign
from pyasp.errors import InputError
from pyasp.files import INSTANCES

ONE = "\n[configurations.a]\n"
NET = "networks = 'example'\n"


def test_runs_are_every_combination_and_settings_layer(runs_of, tmp_path):
    (tmp_path / "nets").mkdir()
    shutil.copy(INSTANCES / "example.json", tmp_path / "nets" / "é 1.json")
    (tmp_path / "nets" / "notes.txt").touch()
    runs = runs_of("""
        networks = ["nets", { generate = { links = 8, seed = 3 }, valves = [4, "6..7"], front = true, cycles = "all" }]
        valves = "5..6"
        seeds = "1..2"
        time_limit = 3
        [defaults]
        cycles = "none"
        [configurations.a]
        [configurations.b]
        cycles = "basis"
        clingo_options = "--heuristic=vsids"
    """)
    seen = [(r.row.instance, r.row.budgets, r.row.seed, r.job.options["cycles"]) for r in runs]
    assert seen[:3] == [("é 1", [5], 1, "none"), ("é 1", [5], 1, "basis"), ("é 1", [5], 2, "none")]
    assert seen[8:10] == [("generated-8-3", [4, 6, 7], 1, "all"), ("generated-8-3", [4, 6, 7], 1, "basis")]
    assert len({run.row.key for run in runs}) == len(runs) == 12
    assert runs[1].job.options["clingo_options"] == ["--heuristic=vsids"]


def test_names_are_looked_up_in_the_inputs_folder(runs_of, tmp_path):
    (tmp_path / "outside").mkdir()
    shutil.copy(INSTANCES / "example.json", tmp_path / "outside" / "theirs.json")
    (run,) = runs_of("networks = 'theirs'" + ONE, tmp_path / "outside")
    assert run.row.budgets == [7]
    with pytest.raises(InputError, match=r"theirs.*--inputs"):
        runs_of("networks = 'theirs'" + ONE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NET + "time_limt = 3" + ONE, "did you mean 'time_limit'"),
        (NET + ONE + "cycle = 'all'", "configuration a: unknown key 'cycle'; did you mean 'cycles'"),
        (NET + ONE + "cycles = 'bases'", "did you mean 'basis'"),
        (NET + ONE + "warm_start = 'no'", "expected true or false"),
        (NET + ONE + "threads = true", "expected a whole number"),
        (NET + ONE + "seed = 1", "unknown key 'seed'"),
        (NET + ONE + "encoding = 'sector'", "did you mean 'sectors'"),
        (NET + ONE + "encoding = 'gone.lp'", "gone.lp: no such file"),
        (NET + ONE + "rules = 'gone.lp'", "gone.lp: no such file"),
        (NET + "valves = '9..5'" + ONE, "runs backwards"),
        (NET + "seeds = '0..99999999'" + ONE, "more than 1,000,000"),
        (NET + "time_limit = nan" + ONE, "finite"),
        (NET + "time_limit = 0" + ONE, "above 0"),
        (NET + "format = 'asphydro-campaign/2'" + ONE, "format"),
        (NET, "'configurations' is missing"),
        (NET + "scenarios = 'net3'" + ONE, "either"),
        ("networks = ['example', 'example']" + ONE, "two inputs are called"),
        ("networks = [3]" + ONE, "network 1"),
        ("networks = [{ generate = { links = 0 } }]" + ONE, "links"),
        ("scenarios = 'net3'" + ONE + "method = 'hybird'", "did you mean 'hybrid'"),
    ],
)
def test_a_fault_is_named_before_any_run(runs_of, text, message):
    with pytest.raises(InputError, match=f"campaign.toml: .*{message}"):
        runs_of(text)


def test_an_edit_changes_the_keys_of_just_the_runs_that_use_the_file(runs_of, tmp_path, monkeypatch):
    copy_encodings(tmp_path / "shipped")
    copy_encodings(tmp_path / "copy")
    monkeypatch.setattr(plan, "ENCODINGS", tmp_path / "shipped")
    monkeypatch.setattr("pyasp.files.ENCODINGS", tmp_path / "shipped")
    monkeypatch.setattr("pyasp.asp.encodings.ENCODINGS", tmp_path / "shipped")
    (tmp_path / "rule.lp").write_text('#include "inner.lp". % #include "unused.lp".')
    (tmp_path / "inner.lp").write_text('#include "rule.lp".')
    (tmp_path / "unused.lp").touch()
    text = """
        networks = "example"
        [configurations]
        sectors = { encoding = "sectors" }
        reach = { encoding = "reach" }
        mine = { encoding = "copy/valves/reach.lp" }
        ruled = { encoding = "sectors", rules = ["rule.lp"] }
    """

    def changed_by(name):
        before = {run.row.key for run in runs_of(text)}
        with (tmp_path / name).open("a") as file:
            file.write("\nedited.")
        return [run.row.configuration for run in runs_of(text) if run.row.key not in before]

    assert changed_by("shipped/valves/reach.lp") == ["reach"]
    assert changed_by("shipped/valves/shared/network.lp") == ["sectors", "reach", "mine", "ruled"]
    assert changed_by("copy/valves/minmax/bound.lp") == ["mine"]
    assert changed_by("inner.lp") == ["ruled"]
    assert changed_by("unused.lp") == []


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "benchmarks").glob("*.toml")), ids=lambda p: p.stem
)
def test_the_shipped_campaigns_read(path):
    campaign = read_campaign(path)
    assert campaign.instances
    assert campaign.configurations


@pytest.mark.parametrize("codec", ["cp1252", "cp1250", "cp850"])
def test_the_files_that_exist_tell_a_legacy_code_page(tmp_path, codec):
    name = "Plzeň.json" if codec == "cp1250" else "Orléans.json"
    path = tmp_path / "campaign.toml"
    path.write_text(f"networks = '{name}'" + ONE, codec)
    with pytest.raises(InputError, match=r"no such file(?s:.*)not valid UTF-8"):
        read_campaign(path)
    shutil.copy(INSTANCES / "example.json", tmp_path / name)
    assert tmp_path / name in read_campaign(path).inputs


def test_a_campaign_says_how_its_networks_are_read(runs_of):
    plain, counted = runs_of(
        """
        networks = [
            "valved-town",
            { network = "valved-town", name = "people", customers = "valved-town", count = "customers", closed = "P3" },
        ]
        model_valves = "TCV"
        valves = 1
        """
        + ONE
    )
    assert [run.job.subject.unit for run in (plain, counted)] == ["L/s", "customers"]
    assert "P3" in plain.job.subject.link_index.keys() - counted.job.subject.link_index.keys()
    assert plain.job.subject.source_valves == "assumed"
    assert plain.row.input_hash != counted.row.input_hash
