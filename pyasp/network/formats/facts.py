"""Networks as ASP facts: the ASP Competition's, the thesis's, and those that `asphydro facts` prints."""

import types
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import clingo
from clorm import Predicate, Raw, unify

from pyasp import limits
from pyasp.errors import InputError, suggestion
from pyasp.network.formats.facttext import plain_facts
from pyasp.network.formats.text import listed, shown
from pyasp.network.model import Link, Network, Node

_Value = TypeVar("_Value")


def _predicate(name: str, **fields: type) -> type[Predicate]:
    return types.new_class(
        name, (Predicate,), {"name": name}, lambda body: body.update(__annotations__=fields)
    )


# People write ids as numbers, constants or strings, so an id is any term.
_EDGE_FACTS = {
    "tank": _predicate("tank", node=Raw),
    "junction": _predicate("junction", node=Raw),
    "node": _predicate("node", node=Raw),
    "pipe": _predicate("pipe", start=Raw, end=Raw),
    "dem": _predicate("dem", start=Raw, end=Raw, demand=int),
    "e": _predicate("e", start=Raw, end=Raw, demand=int),
    "valves_number": _predicate("valves_number", count=int),
    "nv": _predicate("nv", count=int),
    "valves_per_pipe": _predicate("valves_per_pipe", count=int),
}
_LINK_FACTS = {
    "node": _EDGE_FACTS["node"],
    "source": _predicate("source", node=Raw),
    "link": _predicate("link", link=Raw, start=Raw, end=Raw),
    "one_way": _predicate("one_way", link=Raw),
    "model_valve": _predicate("model_valve", link=Raw),
    "length": _predicate("length", link=Raw, steps=int),
    "demand": _predicate("demand", element=Raw, steps=int),
    "demand_unit": _predicate("demand_unit", unit=Raw),
    "length_unit": _predicate("length_unit", unit=Raw),
    "budget": _predicate("budget", count=int),
    "valves_per_pipe": _EDGE_FACTS["valves_per_pipe"],
}


class _Facts:
    """The ground facts of a file, as tuples of ids and numbers."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        control = clingo.Control(["--warn=none"])
        control.add("base", [], plain_facts(text, path))
        control.ground([("base", [])])
        self._control = control
        atoms = control.symbolic_atoms
        # An empty interval leaves a signature without atoms.
        self.signatures = [each[:2] for each in atoms.signatures if next(atoms.by_signature(*each), None)]
        names = {name for name, _ in self.signatures}
        self.own = bool(names & {"link", "source"}) and not names & {"pipe", "e"}
        self.known = _LINK_FACTS if self.own else _EDGE_FACTS

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause}")

    def _symbols(self, name: str, arity: int) -> list[clingo.Symbol]:
        return [atom.symbol for atom in self._control.symbolic_atoms.by_signature(name, arity)]

    def raw(self, name: str) -> Iterator[Predicate]:
        predicate = self.known[name]
        symbols = self._symbols(name, len(predicate.meta))
        facts = unify([predicate], symbols, ordered=True)
        if len(facts) < len(symbols):
            wrong = next(symbol for symbol in symbols if not unify([predicate], [symbol], ordered=True))
            raise self.fault(f"{wrong}: the last argument must be a whole number")
        return iter(facts)

    def rows(self, *names: str) -> list[tuple[Any, ...]]:
        return [
            tuple(_id(value.symbol) if isinstance(value, Raw) else value for value in fact)
            for name in names
            for fact in self.raw(name)
        ]

    def ids(self, *names: str) -> dict[str, None]:
        return dict.fromkeys(row[0] for row in self.rows(*names))

    def single(self, *names: str, default: Any = None) -> Any:
        values = list(self.ids(*names))
        if len(values) > 1:
            raise self.fault(f"{' or '.join(names)} is given twice: {values[0]} and {values[1]}")
        return values[0] if values else default

    def unique(self, pairs: Iterable[tuple[str, _Value]], what: str) -> dict[str, _Value]:
        found: dict[str, _Value] = {}
        for key, value in pairs:
            if found.setdefault(key, value) != value:
                raise self.fault(f"two values for the {what} {shown(key)}: {found[key]} and {value}")
        return found

    def warnings(self) -> tuple[str, ...]:
        """Refuse a misspelt predicate, and name the others that are not read."""
        others = []
        for name, arity in self.signatures:
            if name in self.known:
                wanted = len(self.known[name].meta)
                if arity != wanted:
                    raise self.fault(f"{self._symbols(name, arity)[0]}: expected {name}/{wanted}")
                continue
            alike = [each for each, predicate in self.known.items() if len(predicate.meta) == arity]
            # What `asphydro facts` derives is safe to drop, unless it looks like a predicate that is absent.
            absent = [each for each in alike if not self.own or (each, arity) not in self.signatures]
            if hint := suggestion(name, absent):
                raise self.fault(f"unknown predicate {name}/{arity}{hint}")
            if not self.own or name in ("existing", "forbidden"):
                others.append(f"{name}/{arity}")
        return (f"ignored the {listed('predicate', others)}",) if others else ()


def _id(symbol: clingo.Symbol) -> str:
    return symbol.string if symbol.type == clingo.SymbolType.String else str(symbol)


def network_of_facts(text: str, path: Path) -> Network:
    facts = _Facts(text, path)
    warnings = facts.warnings()
    nodes, links = _from_links(facts) if facts.own else _from_edges(facts)
    return Network(
        path.stem,
        tuple(nodes),
        tuple(links),
        valves=facts.single("budget") if facts.own else facts.single("valves_number", "nv"),
        valves_per_pipe=facts.single("valves_per_pipe", default=2),
        path=path,
        warnings=warnings,
    )


def _from_edges(facts: _Facts) -> tuple[list[Node], list[Link]]:
    """An edge has no id or direction: given both ways, it is one pipe, named from its lesser end."""
    pipes: dict[frozenset[str], Link] = {}
    for start, end, *_ in facts.rows("pipe", "e"):
        if (ends := frozenset((start, end))) not in pipes or (len(start), start) < (len(end), end):
            pipes[ends] = Link(f"{start}-{end}", start, end)
    demands = []
    for start, end, demand in facts.rows("dem", "e"):
        if (pipe := pipes.get(frozenset((start, end)))) is None:
            raise facts.fault(f"dem({start},{end},{demand}): there is no such pipe")
        demands.append((str(pipe.id), demand))
    demand_of = facts.unique(demands, "demand of pipe")
    tanks, listed_nodes = facts.ids("tank"), facts.ids("node")
    names = tanks | listed_nodes | facts.ids("junction")
    # The Competition's instances leave junctions out. A file with `node` facts must list them all.
    if not listed_nodes:
        names |= dict.fromkeys(str(end) for pipe in pipes.values() for end in (pipe.start, pipe.end))
    links = [replace(pipe, demand=demand_of.get(str(pipe.id), 0)) for pipe in pipes.values()]
    return [Node(name, source=name in tanks) for name in names], links


def _from_links(facts: _Facts) -> tuple[list[Node], list[Link]]:
    rows, sources, one_way = facts.rows("link"), facts.ids("source"), facts.ids("one_way")
    names, valves = facts.ids("node") | sources, facts.ids("model_valve")
    lengths = _scaled(facts, "length", facts.unique(facts.rows("length"), "length of link"))
    on_nodes, on_links = _demands(facts, "node"), _demands(facts, "link")
    link_ids = {row[0] for row in rows}
    for predicate, kind, used, known in (
        ("one_way", "link", one_way, link_ids),
        ("model_valve", "link", valves, link_ids),
        ("length", "link", lengths, link_ids),
        ("demand", "link", on_links, link_ids),
        ("demand", "node", on_nodes, names),
    ):
        for name in used:
            if name not in known:
                raise facts.fault(f"{predicate}: unknown {kind} {shown(name)}")
    nodes = [Node(name, on_nodes.get(name, 0), name in sources) for name in names]
    links = [
        Link(
            name,
            start,
            end,
            on_links.get(name, 0),
            lengths.get(name, 1),
            name in one_way,
            isolates=name in valves,
        )
        for name, start, end in rows
    ]
    return nodes, links


def _demands(facts: _Facts, kind: str) -> dict[str, float]:
    pairs = []
    for fact in facts.raw("demand"):
        element = fact[0].symbol
        if element.match(kind, 1):
            pairs.append((_id(element.arguments[0]), fact[1]))
        elif not (element.match("node", 1) or element.match("link", 1)):
            raise facts.fault(f"{fact}: the first argument must be node(Id) or link(Id)")
    return _scaled(facts, "demand", facts.unique(pairs, f"demand of {kind}"))


def _scaled(facts: _Facts, what: str, steps: dict[str, int]) -> dict[str, float]:
    """Decimal arithmetic, so that 3 steps of 0.1 are 0.3."""
    text = facts.single(f"{what}_unit", default="1")
    try:
        valid = 0 < float(text) <= limits.MAX_NUMBER
    except ValueError:
        valid = False
    if not valid:
        raise facts.fault(f'{what}_unit must be a positive decimal such as "0.1", not {shown(text)}')
    unit = Decimal(text)
    return {name: float(unit * count) for name, count in steps.items()}
