"""Campaigns under a policy, and with pressure."""

import pytest

from pyasp.bench.campaign import read_campaign
from pyasp.bench.plan import plan
from pyasp.bench.runner import run_campaign
from pyasp.errors import InputError
from tests.network.samples import RING

CAMPAIGN = """
    networks = "ring.inp"
    budget = "3..9"
    [configurations]
    own = { policy = ["prices.lp", "most-valves"], attributes = "cost.csv", pressure = 20, time_limit = 20 }
"""


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "ring.inp").write_text(RING)
    (tmp_path / "prices.lp").write_text('price(L, N, P) :- end(L, N), attribute(link(L), "cost", P).')
    (tmp_path / "cost.csv").write_text("link,cost\nmain,3\nne,3\nes,3\nsw,3\nwn,3\n")
    return tmp_path


def test_a_run_carries_its_policy_and_tables(write_campaign, inputs):
    def remove_the_inputs(state):
        for name in ("prices.lp", "cost.csv", "ring.inp"):
            (inputs / name).unlink(missing_ok=True)

    result = run_campaign(write_campaign(CAMPAIGN), inputs / "out", progress=remove_the_inputs)
    (row,) = result.rows
    assert (row.status, row.message, result.contradictions) == ("done", "", ())
    assert [(each["budget"], each["loss_model"]) for each in row.results] == [
        (cost, "pressure") for cost in (3, 6, 9)
    ]
    assert all(each["spent"] == 3 * len(each["valves"]) for each in row.results)


def test_a_run_is_repeated_when_anything_that_it_reads_changes(write_campaign, inputs):
    path = write_campaign(CAMPAIGN)
    hashes = {plan(read_campaign(path))[0].row.input_hash}
    edits = [("cost.csv", "ne,3", "ne,4"), ("prices.lp", "P)", "Price)"), ("ring.inp", "lake 90", "lake 80")]
    for name, old, new in [
        *edits,
        (path.name, "pressure = 20", "pressure = 25"),
        (path.name, '"3..9"', "[3, 9]"),
    ]:
        (inputs / name).write_text((inputs / name).read_text().replace(old, new))
        hashes.add(plan(read_campaign(path))[0].row.input_hash)
    assert len(hashes) == 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget =", "valves = 3\nbudget =", "either 'valves' or 'budget'"),
        ('"3..9"', '[1, "3..9"]', "a list of sums, or one range"),
        ("cost.csv", "none.csv", "none.csv: no such file"),
        ("most-valves", "most-valve", "did you mean"),
        ("pressure = 20", "hours = 8", "needs --pressure"),
    ],
)
def test_bad_settings_stop_the_campaign_before_its_first_run(write_campaign, inputs, old, new, message):
    with pytest.raises(InputError, match=message):
        plan(read_campaign(write_campaign(CAMPAIGN.replace(old, new))))
