"""Valve results as tables for a terminal."""

import textwrap
from collections.abc import Sequence

from pyasp.network.model import Id, Valve
from pyasp.report.text import counted, figure, listing, percent, table
from pyasp.report.valves import findings as words
from pyasp.valves.info import NetworkInfo
from pyasp.valves.result import Evaluation, Front, Isolation, Placement

_MOST_VALVES = 50
_MOST_SECTORS = 20
_MOST_IDS = 40


def _blocks(*blocks: str) -> str:
    return "\n\n".join(block for block in blocks if block)


def _paragraphs(*sentences: str) -> str:
    return "\n".join(textwrap.fill(each, 100, break_on_hyphens=False) for each in sentences if each)


def _rest(total: int, shown: int, where: str) -> str:
    return f"\n... and {total - shown:,} more; {where} lists all." if total > shown else ""


def _valve_table(result: Placement) -> str:
    valves = words.new_valves(result)
    of_link = {link: rank for rank, sector in enumerate(result.sectors, 1) for link in sector.links}
    of_node: dict[Id, object] = {node.id: "source" for node in result.network.nodes if node.source}
    of_node |= {node: rank for rank, sector in enumerate(result.sectors, 1) for node in sector.nodes}
    rows = [
        (valve.link, valve.node, f"{of_link[valve.link]} | {of_node.get(valve.node, 'the node alone')}")
        for valve in valves[:_MOST_VALVES]
    ]
    header = ("New valve on link" if result.before else "Valve on link", "Next to node", "Between sectors")
    return table(header, rows, "<<<") + _rest(len(valves), len(rows), "--output FILE.csv") if rows else ""


def _sector_table(result: Evaluation) -> str:
    header = ("Sector", words.with_unit("Loss", result.network.unit), "Own", "Unintended", "Links", "Which")
    rows = [
        (rank, each.loss, each.demand, each.unintended, f"{len(each.links):,}", listing(each.links, 4))
        for rank, each in enumerate(result.sectors[:_MOST_SECTORS], 1)
    ]
    return table(header, rows, ">>>>><") + _rest(
        len(result.sectors), len(rows), "--json or --output FILE.html"
    )


def _losses(result: Evaluation) -> str:
    unit, total = result.network.unit, words.total_demand(result.network)
    before = result.before if isinstance(result, Placement) else None
    rows = []
    for measure, title in words.MEASURES.items():
        now = getattr(result, measure)
        row = [title.capitalize(), now, percent(now / total) if total else ""]
        if before:
            was = getattr(before, measure)
            row.insert(1, was)
            row.append(percent(1 - now / was) if was else "")
        rows.append(row)
    if before:
        return table(("", words.with_unit("Before", unit), "After", "Of all demand", "Saved"), rows, "<>>>>")
    return table(("", unit or "Demand", "Of all demand"), rows, "<>>")


def _dry(title: str, ids: Sequence[Id]) -> str:
    return f"{title} ({len(ids):,}): {listing(ids, _MOST_IDS)}" if ids else ""


def _shut_table(valves: Sequence[Valve]) -> str:
    if not any(valve.id or valve.assumed for valve in valves):
        return table(("Shut the valve on link", "Next to node"), [(v.link, v.node) for v in valves], "<<")
    rows = [(v.id or ("(the source's own)" if v.assumed else ""), v.link, v.node) for v in valves]
    return table(("Shut valve", "On link", "Next to node"), rows, "<<<")


def _break_title(result: Evaluation, isolation: Isolation) -> str:
    broken = set(isolation.links)
    ranks = [f"{rank:,}" for rank, each in enumerate(result.sectors, 1) if not broken.isdisjoint(each.links)]
    where = f"in sector{'s' * (len(ranks) > 1)} {listing(ranks)} of {len(result.sectors):,}"
    return (
        f"{result.network.name}: {words.break_name(isolation)}, {where if ranks else 'which no water reaches'}, "
        f"need{'s' * (len(broken) < 2)} {counted(len(isolation.shut), 'valve')} shut"
    )


def _isolation_text(result: Evaluation, isolation: Isolation) -> str:
    sector, unit = isolation.sector, result.network.unit
    dry = (sector.nodes, sector.links, isolation.unintended_nodes, isolation.unintended_links)
    titles = (
        "Dry junctions in the sector",
        "Dry links in the sector",
        "Unintended junctions",
        "Unintended links",
    )
    return _blocks(
        _break_title(result, isolation),
        _shut_table(isolation.shut) if isolation.shut else "",
        _paragraphs(*map(_dry, titles, dry), "--json lists all." * (max(map(len, dry)) > _MOST_IDS + 1)),
        _paragraphs(
            f"Loss: {words.amount(sector.loss, unit)}, of which {figure(sector.demand)} in the sector "
            f"and {figure(sector.unintended)} unintended.",
            *words.stuck_finding(result),
            f"Valves alone cannot isolate this link: source {listing(sector.sources)} must be shut too."
            * bool(sector.sources),
        ),
    )


def _evaluation_text(result: Evaluation) -> str:
    if result.isolation:
        return _isolation_text(result, result.isolation)
    title = f"{result.network.name}: {words.headline(result)}"
    return _blocks(title, _sector_table(result), _losses(result), _paragraphs(*words.findings(result)))


def _placement_text(result: Placement) -> str:
    return _blocks(
        f"{result.network.name}: {words.headline(result)}",
        _valve_table(result),
        _sector_table(result),
        _losses(result),
        _paragraphs(*words.findings(result), words.verdict(result)),
    )


def _budget_cell(layer: Evaluation) -> str:
    if not isinstance(layer, Placement):
        return "today"
    used = len(words.new_valves(layer))
    return f"({used} used) " * (used < layer.budget) + str(layer.budget)


def _front_text(front: Front) -> str:
    layers, first = words.steps(front), front.placements[0]
    unit = first.network.unit
    header = (
        *("New valves" if first.before else "Valves", "Sectors"),
        *(words.with_unit("Worst", unit), "Saved/valve", words.with_unit("Expected", unit), "Saved/valve"),
        "Optimal",
    )
    rows = [
        (
            _budget_cell(layer),
            len(layer.sectors),
            *(layer.worst, "" if worst is None else worst),
            *(layer.expected, "" if expected is None else expected),
            words.proof(layer) if isinstance(layer, Placement) else "",
        )
        for layer, worst, expected in zip(
            layers, words.savings(layers, "worst"), words.savings(layers, "expected"), strict=True
        )
    ]
    at_floor = [
        finding
        for each in front.placements
        for finding in words.floor_finding(each, f"From {words.budget_name(each)} on, the")
    ]
    return _blocks(
        f"{first.network.name}: {words.front_headline(front)}",
        table(header, rows, ">>>>>><"),
        _paragraphs(
            *at_floor[:1],
            "For the valves themselves, give --valves N, --json or --output FILE.html.",
        ),
    )


def result_text(result: Evaluation | Front) -> str:
    if isinstance(result, Front):
        return _front_text(result)
    return _placement_text(result) if isinstance(result, Placement) else _evaluation_text(result)


def info_text(info: NetworkInfo) -> str:
    def in_file(count: int, omitted: Sequence[Id]) -> str:
        return f"{count:,}" + (f", of which left out: {listing(omitted)}" if omitted else "")

    floor = words.amount(info.floor, info.unit)
    if info.floor:
        floor += (
            f" ({percent(info.floor / info.demand)} of demand), from {words.floor_cause(info.floor_links)}"
        )
    missing = info.nodes_without_coordinates
    rows = {
        "Nodes": in_file(info.nodes, info.omitted_nodes),
        "Links": in_file(info.links, info.omitted_links),
        "One-way links": f"{info.one_way_links:,}",
        "Loops": f"{info.loops:,}",
        "Sources": f"{len(info.sources):,} ({listing(info.sources)})",
        "Length": figure(info.length),
        "Demand": words.amount(info.demand, info.unit),
        "Floor": floor,
        "Fewest valves": f"{info.min_valves:,}, one on each link at a source"
        + " that has none" * bool(info.existing_valves or not info.min_valves),
        "Valves today": f"{info.existing_valves:,}"
        + f", of which {len(info.model_valves):,} are links of the model" * bool(info.model_valves)
        + "; those at sources are assumed" * (info.source_valves == "assumed"),
        **({"Customers": figure(info.customers)} if info.customers else {}),
        "Budget in file": "none" if info.budget is None else f"{info.budget:,}",
        "Valves a pipe": f"at most {info.valves_per_pipe}",
        "Coordinates": f"missing for {counted(missing, 'node')}" if missing else "complete",
        "Data problems": f"{len(info.warnings)}, see the warnings" if info.warnings else "none",
    }
    readings = [(f"{each.element} {each.id}", each.read_as, each.why) for each in info.readings]
    return _blocks(
        info.name,
        "\n".join(f"{title:<16}{text}" for title, text in rows.items()),
        table(("Element", "Read as", "Why"), readings, "<<<") if readings else "",
    )
