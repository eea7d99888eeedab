"""The CSV files: a layer, a front, the maintenance list, and those whom a break affects."""

from pyasp.report.sheets import csv_text
from pyasp.report.valves.map import dryness
from pyasp.valves.assessment.consumers import by_element, home_of
from pyasp.valves.problem.graph import Graph
from pyasp.valves.result import Evaluation, Front


def layer_csv(result: Evaluation) -> str:
    """With each further column only if some valve needs it."""
    valves = [*result.valves, *(valve for valve in result.stuck_valves if valve.stuck)]
    records = list(map(result.valve_json, valves))
    usual = {"existing": False, "id": "", "status": "open", "operable": True, "assumed": False, "price": ""}
    columns = ["link", "node", *(name for name in usual if any(name in record for record in records))]
    return csv_text(columns, [[(usual | record)[name] for name in columns] for record in records])


def front_csv(front: Front) -> str:
    first = front.placements[0]
    columns = ["budget", "worst", "expected", "objective", "lower_bound", "gap", "status"]
    columns += ["spent"] * (first.spent is not None) + [
        "cut_off",
        "low_pressure",
        "unsolved",
    ] * first.simulated
    return csv_text(columns, [[getattr(each, column) for column in columns] for each in front.placements])


def ranking_csv(result: Evaluation) -> str:
    ranked = result.critical_valves
    by_added = {each.valve: rank for rank, each in enumerate(sorted(ranked, key=lambda each: -each.added), 1)}
    model = "pressure" if result.simulated else "connectivity"
    rows = [
        (
            each.valve.id or "",
            each.valve.link,
            each.valve.node,
            each.loss,
            rank,
            each.added,
            by_added[each.valve],
            model,
        )
        for rank, each in enumerate(ranked, 1)
    ]
    return csv_text(("id", "link", "node", "loss", "loss_rank", "added", "added_rank", "loss_model"), rows)


def affected_csv(result: Evaluation) -> str:
    """The customers who lose water in the break. Without a table of them, the junctions and links that do."""
    assert result.isolation
    plan, graph = result.isolation, Graph(result.network)
    states = dryness(graph, plan)
    if result.network.customers:
        why = [states[home] for each in plan.customers if (home := home_of(graph, each)) is not None]
        why += ["low_pressure"] * len(plan.low_pressure_customers)
        customers = zip((*plan.customers, *plan.low_pressure_customers), why, strict=True)
        rows = [
            (each.id, each.category, f"{each.count:.15g}", each.node, each.link, state)
            for each, state in customers
        ]
        return csv_text(("id", "class", "count", "node", "link", "why"), rows)
    lost = {element: result.demands[element] for element in sorted(states)}
    if shortfall := plan.sector.shortfall:
        lost = by_element(graph, {**shortfall.dry, **shortfall.low})
    places = [(node.id, "") for node in result.network.nodes] + [
        ("", link.id) for link in result.network.links
    ]
    consumers = [(*places[element], amount, states[element]) for element, amount in lost.items() if amount]
    return csv_text(("node", "link", "lost", "why"), consumers)
