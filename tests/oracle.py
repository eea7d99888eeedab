"""Seeded random networks, and the valve problem solved by brute force with none of the product's code."""

import dataclasses
import itertools
import math
import random

import networkx as nx

from pyasp.network.model import Link, Network, Node
from pyasp.valves.problem.policy import NO_POLICY

ODD_IDS = ['a").b(', "é 1", "</script>", "=1+1", "back\\slash", "007"]


def random_network(seed, nodes=5, extra=2):
    """A small network that mixes sources, parallel and one-way links, odd ids and kinds of demand."""
    rng = random.Random(seed)
    names = [ODD_IDS[i] if i < len(ODD_IDS) and rng.random() < 0.3 else f"n{i}" for i in range(nodes)]
    on_nodes, on_links = rng.choice([(0.8, 0), (0, 0.9), (0.5, 0.5)])
    step = rng.choice([1, 0.25, 0.01])
    one_way = rng.choice([0, 0.35])
    sources = {0, nodes - 1} if rng.random() < 0.3 else {0}

    def demand(chance):
        return rng.randint(1, 30) * step if rng.random() < chance else 0

    pairs = [(rng.randrange(i), i) for i in range(1, nodes)]
    pairs += [tuple(rng.sample(range(nodes), 2)) for _ in range(extra)]
    links = tuple(
        Link(
            f"p{i}",
            names[a],
            names[b],
            demand(on_links),
            rng.randint(0, 9) + (i == 0),
            rng.random() < one_way,
        )
        for i, (a, b) in enumerate(pairs)
    )
    points = tuple(Node(name, demand(on_nodes) + (i == 1), i in sources) for i, name in enumerate(names))
    two_sources_meet = any({a, b} <= sources for a, b in pairs)
    return Network(
        f"random-{seed}", points, links, valves_per_pipe=2 if two_sources_meet else rng.choice([1, 2])
    )


def with_model_valves(network, seed):
    """The network with some links made valves, and one more link cut in three by two valves in series."""
    rng = random.Random(f"valves {seed}")
    links = [
        dataclasses.replace(link, isolates=j > 0 and rng.random() < 0.3)
        for j, link in enumerate(network.links)
    ]
    start, end = rng.sample([node.id for node in network.nodes], 2)
    links.append(Link("v1", start, "between", one_way=rng.random() < 0.3, isolates=True))
    links.append(Link("v2", "between", end, one_way=rng.random() < 0.3, isolates=True))
    nodes = (*network.nodes, Node("between", rng.choice([0, 40])))
    return dataclasses.replace(network, nodes=nodes, links=tuple(links))


def built_in(network):
    return frozenset(2 * j + side for j, link in enumerate(network.links) if link.isolates for side in (0, 1))


def elements(network):
    """A link goes by its number j, and a node by ("node", id). A policy numbers them in this order."""
    return [("node", node.id) for node in network.nodes] + list(range(len(network.links)))


def shut_offs(network, places):
    """For each sector in which a link can break, its elements and all that go dry.

    Place 2j is at the start of link j, and 2j + 1 at its end.
    """
    joined, supply, everything = nx.utils.UnionFind(), {}, elements(network)
    for j, link in enumerate(network.links):
        for side, node in enumerate([("node", link.start), ("node", link.end)]):
            if 2 * j + side not in places:
                joined.union(j, node)
            if side == 0 or not link.one_way:
                supply.setdefault(node, []).append(j)
            if side == 1 or not link.one_way:
                supply.setdefault(j, []).append(node)
    for sector in {joined[j] for j, link in enumerate(network.links) if not link.isolates}:
        fed = [("node", n.id) for n in network.nodes if n.source and joined["node", n.id] != sector]
        seen = set(fed)
        for element in fed:
            for other in supply.get(element, []):
                if other not in seen and joined[other] != sector:
                    seen.add(other)
                    fed.append(other)
        yield {each for each in everything if joined[each] == sector}, set(everything) - seen


def outages(network, places, policy=NO_POLICY):
    """For each link that can break, the links of its sector and the demand of each element that goes dry."""
    numbered = enumerate(zip(elements(network), (*network.nodes, *network.links), strict=True))
    demand = {element: each.demand * policy.priorities.get(i, 1) for i, (element, each) in numbered}
    found = {}
    for inside, dry in shut_offs(network, places):
        links = {j for j, link in enumerate(network.links) if j in inside and not link.isolates}
        lost = {element: amount for element, amount in demand.items() if amount and element in dry}
        found |= dict.fromkeys(links, (links, lost))
    return dict(sorted(found.items()))


def limit_totals(network, places, limits):
    """For each sector, by the least of its links, its total under each limit."""
    names, found = elements(network), {}
    valves = []
    for j, link in enumerate(network.links):
        start, end = ("node", link.start), ("node", link.end)
        sides = [(start, end)] if link.isolates else [(start, j), (j, end)]
        valves += [pair for side, pair in enumerate(sides) if 2 * j + side in places]
    for inside, dry in shut_offs(network, places):
        to_shut = sum((one in inside) != (other in inside) for one, other in valves)
        found[min(each for each in inside if isinstance(each, int))] = [
            limit.valve * to_shut
            + sum(amount for i, amount in limit.inside.items() if names[i] in inside)
            + sum(amount for i, amount in limit.dry.items() if names[i] in dry)
            for limit in limits
        ]
    return found


def within(network, places, limits):
    rows = limit_totals(network, places, limits).values() if limits else ()
    return all(total <= limit.most for row in rows for total, limit in zip(row, limits, strict=True))


def losses(network, places, policy=NO_POLICY):
    """The loss of each link."""
    found = outages(network, places, policy)
    return [math.fsum(found[j][1].values()) if j in found else 0.0 for j in range(len(network.links))]


def value(network, places, objective, policy=NO_POLICY):
    loss = losses(network, places, policy)
    if objective == "worst":
        return max(loss)
    rates = policy.rates or [1] * len(network.links)
    lengths = [0 if link.isolates else link.length * rates[j] for j, link in enumerate(network.links)]
    return math.fsum(a * b for a, b in zip(loss, lengths, strict=True)) / sum(lengths)


def source_places(network):
    sources = {node.id for node in network.nodes if node.source}
    ends = [end for link in network.links for end in (link.start, link.end)]
    return frozenset(place for place, end in enumerate(ends) if end in sources)


def optima(
    network, most, objective="worst", existing=frozenset(), accept=lambda places: True, policy=NO_POLICY
):
    """The optimum for each budget up to `most`; infinite where no placement exists. With prices it is money."""
    existing |= built_in(network)
    fixed = source_places(network) | existing
    everywhere = range(2 * len(network.links))
    free = [place for place in everywhere if place not in fixed | policy.forbidden]
    prices, best = policy.prices or [1] * len(everywhere), [math.inf] * (most + 1)

    def extend(places, cost, first):
        crowded = network.valves_per_pipe == 1 and any(p ^ 1 in places for p in places - existing)
        if cost > most or crowded:
            return
        if accept(places) and within(network, places, policy.limits):
            best[cost] = min(best[cost], value(network, places, objective, policy))
        for at in range(first, len(free)):
            extend(places | {free[at]}, cost + prices[free[at]], at + 1)

    extend(fixed, sum(prices[place] for place in fixed - existing), 0)
    return dict(enumerate(itertools.accumulate(best, min)))
