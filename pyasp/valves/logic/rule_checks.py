"""What a user's rules may speak of, and the slips that would make one silently do nothing."""

import clingo
from clingo import ast

from pyasp.asp.outline import outline
from pyasp.asp.source import read_sources
from pyasp.errors import InputError, suggestion
from pyasp.valves.problem.statement import Problem

# The arguments of each predicate that rules can use: a link's id, a node's, an element, or anything else.
_GIVEN = {
    "node": ["N"], "source": ["N"], "link": ["L", "LNN"], "one_way": ["L"], "end": ["LN"], "supplies": ["EE"],
    "demand": ["E."], "length": ["L."], "demand_unit": ["."], "length_unit": ["."], "valves_per_pipe": ["."],
    "existing": ["LN"], "new": ["LN"], "open": ["LN"],
}  # fmt: skip
# These depend on the placement, so Python states them for each check.
_LOSSES = {"case": ["."], "breaks": ["L."], "lost": [".E"], "dry": ["LE"]}
_OPEN = {"valve": ["LN"], "forbidden": ["LN"]}
GIVEN, LOSSES, OPEN_TO_RULES = (
    {(name, len(form)) for name, forms in table.items() for form in forms}
    for table in (_GIVEN, _LOSSES, _OPEN)
)
_FORMS = {(name, len(form)): form for name, forms in (_GIVEN | _LOSSES | _OPEN).items() for form in forms}
_FOR_ENCODINGS = {("budget", 1), ("max_sectors", 1), ("rank", 2), ("cycle", 1), ("on_cycle", 2), ("risk", 3)}
_RESERVED = GIVEN | LOSSES | _FOR_ENCODINGS | {("too_much", 2), ("wanted", 2), ("user_rules", 0)}


def check_rules(problem: Problem) -> None:
    said = outline(read_sources(problem.rules))
    if said.objectives:
        raise InputError(f"{said.objectives[0]}: rules can only restrict; they cannot add an objective")
    for (name, arity), place in said.derives.items():
        if (name, arity) in _RESERVED:
            raise InputError(f"{place}: {name}/{arity} is given, and cannot be derived; use another name")
    ids = _Ids(problem)
    for atom, place in said.atoms:
        if form := _FORMS.get((atom.name, len(atom.arguments))):
            named = [ids.check(kind, term, place) for kind, term in zip(form, atom.arguments, strict=True)]
            if form == "LN" and named[0] and named[1] and problem.graph.place(*named) is None:
                raise InputError(f"{place}: node {named[1]!r} is not an end of link {named[0]!r}")
            if atom.name in _LOSSES:
                ids.check_demand(atom.arguments[-1], place)


class _Ids:
    def __init__(self, problem: Problem) -> None:
        self._network = network = problem.graph.network
        self._index = {"link": network.link_index, "node": network.node_index}
        self._omitted = {
            "link": {str(link.id) for link in network.omitted_links},
            "node": {str(node.id) for node in network.omitted_nodes},
        }

    def check(self, form: str, term: ast.AST, place: str) -> str | None:
        """Refuse a constant that is no id of its kind. Returns it if it is one in the supplied network."""
        if form == "E":
            if _is_element(term):
                self.check(term.name[0].upper(), term.arguments[0], place)
            elif term.ast_type == ast.ASTType.SymbolicTerm:
                raise InputError(f"{place}: write an element as link({term}) or node({term})")
        if form not in "LN" or term.ast_type != ast.ASTType.SymbolicTerm:
            return None
        kind = "link" if form == "L" else "node"
        known = self._index[kind]
        if term.symbol.type != clingo.SymbolType.String:
            if str(term.symbol) in known:  # or else it may be a #const
                raise InputError(f'{place}: ids are strings in rules; write "{term.symbol}"')
            return None
        name = term.symbol.string
        if name not in known and name not in self._omitted[kind]:
            raise InputError(f"{place}: the network has no {kind} {name!r}{suggestion(name, known)}")
        return name if name in known else None

    def check_demand(self, term: ast.AST, place: str) -> None:
        if _is_element(term) and (name := self.check(term.name[0].upper(), term.arguments[0], place)):
            elements = self._network.links if term.name == "link" else self._network.nodes
            if not elements[self._index[term.name][name]].demand:
                raise InputError(f"{place}: {term.name} {name!r} has no demand, so it never counts as dry")


def _is_element(term: ast.AST) -> bool:
    return (
        term.ast_type == ast.ASTType.Function and term.name in ("link", "node") and len(term.arguments) == 1
    )
