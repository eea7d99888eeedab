"""A user's program for release d5a018a. Run it in a copy of its folder.
It is never edited: if it fails, a change has broken the public interface."""

import dataclasses
import json
from pathlib import Path

import pandas
from pytest import approx, raises

from pyasp import (
    AsphydroError,
    CampaignProgress,
    CampaignResult,
    Device,
    DraftOptions,
    EncodingFile,
    Evaluation,
    Event,
    Front,
    InfeasibleError,
    InputError,
    Isolation,
    Link,
    Network,
    NetworkInfo,
    Node,
    NoResultError,
    Placement,
    Progress,
    Response,
    ResponseOptions,
    ResponseProgress,
    Row,
    Scenario,
    Sector,
    Valve,
    ValveOptions,
    Visit,
    copy_encodings,
    draft_scenario,
    evaluate,
    generate,
    instance_facts,
    list_encodings,
    network_info,
    place_valves,
    read_network,
    read_results,
    read_scenario,
    respond,
    run_campaign,
    scenario_text,
    score_schedule,
    valve_front,
    write_network,
)


def networks():
    nodes = (
        Node("s", 0.0, True, (0.0, 0.0)),
        Node(id="a", demand=2.0, source=False, position=(1.0, 0.0)),
        Node(3, 4.0),
    )
    links = (
        Link("p", "s", "a", 1.0, 10.0, True, ((0.5, 1.0),)),
        Link(id="q", start="a", end=3, demand=0.0, length=30.0, one_way=False, bends=()),
    )
    network = Network("line", nodes, links, 2, 1, "L/s")
    write_network(network, "line.json")
    write_network(network=network, path=Path("again.json"))
    back = read_network(source=Path("again.json"), tank_sources=False)
    assert (back.name, back.nodes, back.links) == ("line", nodes, links)
    assert (back.valves, back.valves_per_pipe, back.unit, back.path.name) == (2, 1, "L/s", "again.json")
    assert (back.omitted_nodes, back.omitted_links, back.dry_length, back.total_length) == ((), (), 0, 40)
    assert (back.node_index["3"], back.link_index["q"], type(back.warnings)) == (2, 1, tuple)

    info = network_info(network=network)
    assert isinstance(info, NetworkInfo)
    assert (info.name, info.unit, info.nodes, info.links, info.sources) == ("line", "L/s", 3, 2, ("s",))
    assert (info.one_way_links, info.loops, info.length, info.demand, info.floor) == (1, 0, 40, 7, 7)
    assert (info.floor_links, info.min_valves, info.budget, info.valves_per_pipe) == (("p",), 1, 2, 1)
    assert (info.nodes_without_coordinates, info.omitted_nodes, info.omitted_links) == (1, (), ())
    assert info.to_json()["warnings"] == list(info.warnings)

    town = generate(
        20, seed=3, loops=0.2, sources=2, demand_on="links", valves=9, valves_per_pipe=1, name="t"
    )
    assert (town.name, len(town.links), town.valves, town.valves_per_pipe) == ("t", 20, 9, 1)
    assert sum(node.source for node in town.nodes) == 2 and any(link.demand for link in town.links)
    assert generate(links=20, seed=3) == generate(20, seed=3)


def layers():
    scored = evaluate("example", "today.csv", broken="2-3", stuck=[Valve("3-6", "3", False)])
    assert isinstance(scored, Evaluation) and isinstance(scored.network, Network)
    assert [(valve.link, valve.node) for valve in scored.stuck_valves] == [("3-6", "3")]
    stored = json.loads(Path("break.json").read_text())
    assert (scored.worst, scored.expected, scored.floor) == approx((stored["worst"], stored["expected"], 12))
    assert (scored.floor_links, len(scored.valves), type(scored.warnings)) == (("1-4",), 4, tuple)
    assert len(scored.idle_valves) == len(stored["idle_valves"])
    broken = scored.isolation
    assert isinstance(broken, Isolation) and isinstance(broken.sector, Sector)
    assert (broken.link, broken.unintended_links, broken.unintended_nodes) == ("2-3", (), ())
    assert len(broken.shut) == len(stored["break"]["shut"]) and broken.to_json()["loss"] == 32
    sector = scored.sectors[0]
    assert (sector.demand, sector.loss, sector.unintended, sector.sources) == (32, 32, 0, ())
    assert "2-3" in sector.links and "3" in sector.nodes and sector.to_json()["loss"] == 32
    assert Sector(("p",), ("a",), 1.0, 3.0, 2.0, ()).unintended == 2
    assert evaluate(network="example", layer=pandas.read_csv("today.csv", dtype=str)).worst == 32
    assert evaluate("example", Path("today.csv"), stuck=["3-6"]).expected == approx(scored.expected)
    with raises(dataclasses.FrozenInstanceError):
        scored.worst = 0


def valves():
    options = ValveOptions(
        objective="worst",
        valves_per_pipe=2,
        existing="today.csv",
        forbidden=[Valve(link="7-8", node="8")],
        rules=[],
        encoding="sectors",
        minmax="pairwise",
        sector_symmetry="partial",
        valve_symmetry=False,
        cycles="all",
        sector_count="max",
        milp_form="flow",
        warm_start=False,
        clingo_options=["--configuration=jumpy"],
        time_limit=60,
        work_limit=None,
        threads=1,
        seed=1,
    )
    seen = []
    best = place_valves("example", 1, options, seen.append)
    assert isinstance(best, Placement) and isinstance(best, Evaluation)
    assert (best.status, best.objective, best.budget, best.encoding) == ("optimal", "worst", 1, "sectors")
    assert (best.worst, best.value, best.lower_bound, best.gap, best.before.worst) == (21, 21, 21, 0, 32)
    assert sum(valve.existing for valve in best.valves) == 5 and best.seconds > 0
    assert best.to_json()["statistics"].keys() == best.statistics.keys()
    assert evaluate("example", best.valves).worst == 21

    options = ValveOptions(existing=Path("today.csv"), threads=1)
    front = valve_front(network="example", valves=range(1, 3), options=options, progress=seen.append)
    assert isinstance(front, Front) and Front(front.placements) == front
    assert {each.budget: each.worst for each in front.placements} == {1: 21, 2: 16}
    assert len(front.to_json()["front"]) == 2
    for step in [*seen, Progress(0.0, 60.0, 1, 0, 1, None, 0.0)]:
        assert isinstance(step, Progress) and step.seconds >= 0 and step.time_limit > 0
        assert step.solved <= step.budgets and step.budget in (1, 2)
        assert step.best is None or step.lower_bound <= step.best

    assert "budget(6)." in instance_facts("example", 6, ValveOptions())
    assert 'existing("2-3","2").' in instance_facts(network="example", valves=1, options=options)
    shipped = list_encodings()
    assert all(
        isinstance(each, EncodingFile) and each.name and isinstance(each.summary, str) for each in shipped
    )
    assert {each.path.name for each in shipped} <= {path.name for path in copy_encodings(folder="copy")}
    assert Path("copy/valves/reach.lp").is_file()


def errors():
    assert issubclass(InputError, AsphydroError) and issubclass(NoResultError, AsphydroError)
    assert issubclass(InfeasibleError, NoResultError)
    with raises(InputError):
        read_network("missing.json")
    with raises(InfeasibleError):
        place_valves(network="example", valves=1, options=ValveOptions(threads=1), progress=None)


def response():
    options = DraftOptions(
        sensors=(),
        alarm_min=30,
        devices=2,
        teams=2,
        depot="D",
        start_min=10,
        duration_min=30,
        mass_g_min=50,
        horizon_min=240,
        step_min=5,
        threshold_mg_l=0.3,
        required_pressure_m=10,
        max_pause_min=5,
        speed_kmh=20,
        operate_min=4,
        flow_l_s=15,
        jobs=1,
    )
    draft = draft_scenario("tiny.inp", "A", options, lambda count: None)
    assert (
        isinstance(draft, Scenario) and draft.events == (Event("A", 10, 30, 50),) and len(draft.devices) == 2
    )
    Path("draft.toml").write_text(scenario_text(draft, "."))
    assert read_scenario("draft.toml").devices == draft.devices

    scenario = read_scenario(source="scenario.toml")
    assert (scenario.name, scenario.path.name, scenario.travel_min) == ("scenario", "scenario.toml", None)
    assert scenario.events == (Event(node="A", start_min=10, duration_min=30, mass_g_min=50),)
    assert scenario.devices[:2] == (Device(id="V-AD", close="AD"), Device("H-B", "B", 15, None))
    assert "AD" in scenario.devices[0].task and "[[device]]" in scenario_text(scenario=scenario)
    rebuilt = Scenario(
        network=scenario.network,
        horizon_min=240,
        alarm_min=30,
        teams=2,
        events=scenario.events,
        devices=scenario.devices,
        step_min=5,
        threshold_mg_l=0.3,
        required_pressure_m=10,
        max_pause_min=5,
        operate_min=4,
        speed_kmh=20,
        depot="D",
        travel_min=None,
        path=None,
    )
    options = ResponseOptions(
        method="hybrid",
        budget=6,
        seed=1,
        jobs=1,
        time_limit=60,
        speed="variable",
        encodings=(),
        rules=(Path("crew.lp"),),
        population=4,
        solver_share=0.5,
        gap=10,
        ga_runs=3,
        min_hamming=2,
        min_distance=2.0,
        max_excess=0.25,
    )
    seen = []
    plan = respond(rebuilt, options, seen.append)
    assert isinstance(plan, Response) and isinstance(plan.scenario, Scenario)
    assert (plan.method, plan.seed, plan.stopped, plan.failed_simulations) == ("hybrid", 1, None, 0)
    assert plan.volume_l < plan.no_response_l == approx(24000) and plan.fastest_l > 0 and plan.unserved_l >= 0
    assert 0 < plan.simulations <= 6 and plan.seconds > 0 and plan.convergence[-1][1] == approx(plan.volume_l)
    assert (plan.clock(11), plan.clock(minute=0), plan.start_clock_min) == ("00:41", "00:30", 0)
    assert (len(plan.teams), len(plan.actions), type(plan.warnings)) == (2, 3, tuple)
    for team in plan.teams:
        first = team[0]
        assert first == Visit(first.device, first.minute, first.travel_min, first.pause_min)
        assert first.minute == first.travel_min + first.pause_min >= 8 and first.device in scenario.devices
    for step in [*seen, ResponseProgress(0, 6, None, 0.0)]:
        assert isinstance(step, ResponseProgress) and step.simulations <= step.budget and step.seconds >= 0
        assert step.volume_l is None or step.volume_l > 0
    again = score_schedule(scenario=scenario, schedule=plan.to_json(), options=ResponseOptions(jobs=1))
    assert again.volume_l == plan.volume_l


def campaigns():
    seen = []
    result = run_campaign(
        "campaign.toml", "fresh", inputs=".", jobs=1, scheduler=None, retry_failed=True, progress=seen.append
    )
    assert isinstance(result, CampaignResult) and read_results(output="fresh").rows == result.rows
    assert (result.name, result.kind, result.configurations) == ("campaign", "valves", ("reach",))
    assert (result.planned, result.contradictions) == (1, ())
    (row,) = result.rows
    assert isinstance(row, Row) and row.proved and row.key and row.input_hash and row.encodings_hash
    assert (row.instance, row.configuration, row.seed, row.budgets, row.span) == (
        "example",
        "reach",
        0,
        [4],
        "4",
    )
    assert (row.status, row.message, row.cause, row.memory_limit_mb) == ("done", "", "", None)
    assert row.settings["encoding"] == "reach" and "reach" in row.label
    assert row.results[0]["value"] == read_results("results").rows[0].results[0]["value"]
    assert row.seconds > 0 and row.peak_mb >= 0 and row.finished and row.machine and row.versions["asphydro"]
    last = seen[-1]
    assert isinstance(last, CampaignProgress)
    assert (last.finished, last.planned, last.slots, last.row.key) == (1, 1, 1, row.key)


if __name__ == "__main__":
    for part in (networks, layers, valves, errors, response, campaigns):
        part()
