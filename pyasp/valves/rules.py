"""The user's `--with` rules, checked by clingo on whole placements of a network of any size."""

import math
from collections.abc import Iterator, Sequence

import clingo
from clingo import ast
from clorm import Predicate

from pyasp.asp.control import Solver
from pyasp.errors import InputError, suggestion
from pyasp.files import ENCODINGS
from pyasp.valves import predicates as asp
from pyasp.valves.facts import Facts, symbols
from pyasp.valves.graph import Places
from pyasp.valves.problem import Problem
from pyasp.valves.scoring import dry_elements, label_sectors

# Rules may speak of these too. They depend on the placement, so Python states them for each check.
LOSS_PREDICATES = {"case", "breaks", "lost", "dry"}
_NEAREST_CONFLICTS = 2_000


class Rules:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._facts = Facts(problem)
        self._solver = self._ground()
        undefined = self._solver.undefined
        self.about_losses = bool(undefined.keys() & LOSS_PREDICATES)
        # Predicates that only an encoding could derive, each with the place of a use.
        self.foreign = {name: place for name, place in undefined.items() if name not in LOSS_PREDICATES}
        self._literals = self._valve_literals(self._solver)

    def check(self) -> None:
        """Refuse statements that would silently do nothing: an id that the network lacks, or an objective."""
        statements: list[ast.AST] = []
        ast.parse_files(
            [str(path) for path in self._problem.rules], statements.append, logger=lambda *_: None
        )
        check = _Check(self._problem)
        for statement in statements:
            check(statement)

    def consequences(self) -> tuple[Places, Places] | None:
        """The places that the rules require, and those that they forbid, outright. None if nothing obeys."""
        if self.about_losses or self.foreign:
            return frozenset(), frozenset()
        solver = self._ground()
        fixed = _FixedLiterals(self._valve_literals(solver))
        solver.control.register_propagator(fixed)
        if solver.solve(lambda _: False, conflicts=_NEAREST_CONFLICTS).unsatisfiable:
            return None
        values = list(enumerate(fixed.values))
        return frozenset(p for p, value in values if value), frozenset(
            p for p, value in values if value is False
        )

    def obeyed(self, places: Places) -> bool:
        solver, literals = self._solver, self._literals
        if self.about_losses:
            solver = self._ground("shared/dry.lp", facts=symbols(self._losses(places)))
            literals = self._valve_literals(solver)
        chosen = [literal if place in places else -literal for place, literal in enumerate(literals)]
        return bool(solver.solve(lambda _: False, assumptions=chosen).satisfiable)

    def trimmed(self, places: Places, idle: Places) -> Places | None:
        """The placement without those idle valves that no rule asks for; None if it breaks a rule."""
        if self.foreign:
            return places  # only the encoding that found it can judge it
        if self.obeyed(places - idle):
            return places - idle
        if not idle or not self.obeyed(places):
            return None
        for place in sorted(idle):
            if self.obeyed(places - {place}):
                places -= {place}
        return places

    def nearest(self, places: Places, budget: int, seconds: float = math.inf) -> Places | None:
        """A placement within the budget that obeys the rules and differs little from this one, if one is found."""
        if self.about_losses or self.foreign:
            return places if self._problem.cost(places) <= budget and self.obeyed(places) else None
        facts = [asp.Budget(budget), *(asp.Wanted(*self._facts.ids(place)) for place in sorted(places))]
        solver = self._ground("rules/nearest.lp", facts=symbols(facts), options=["--heuristic=Domain"])
        found: list[Places] = []
        solver.solve(lambda model: found.append(self._facts.places(model)), seconds, _NEAREST_CONFLICTS)
        return found[-1] if found else None

    def _ground(
        self, *names: str, facts: Sequence[clingo.Symbol] = (), options: Sequence[str] = ()
    ) -> Solver:
        shipped = [ENCODINGS / "valves" / name for name in ("rules/check.lp", *names)]
        solver = Solver([*shipped, *self._problem.rules], options)
        solver.add([*self._facts.network, *facts])
        solver.ground()
        return solver

    def _valve_literals(self, solver: Solver) -> list[int]:
        atoms = solver.control.symbolic_atoms
        return [atom.literal for valve in self._facts.valves if (atom := atoms[valve])]

    def _losses(self, places: Places) -> Iterator[Predicate]:
        graph, facts = self._problem.graph, self._facts
        label = label_sectors(graph, places)
        members: dict[int, set[int]] = {sector: set() for sector in label[graph.nodes :]}
        for element, sector in enumerate(label):
            members.get(sector, set()).add(element)
        yield from (asp.Breaks(*each) for each in zip(facts.link_ids, label[graph.nodes :], strict=True))
        for sector, shut in members.items():
            yield asp.Case(sector)
            yield from (
                asp.Lost(sector, facts.element(e)) for e in dry_elements(graph, shut) if graph.demand[e]
            )


class _FixedLiterals(clingo.Propagator):
    """Reads which literals clingo has settled before it makes any choice."""

    def __init__(self, literals: list[int]) -> None:
        self._literals = literals
        self.values: list[bool | None] = []

    def init(self, init: clingo.PropagateInit) -> None:
        if init.propagate():
            self.values = [init.assignment.value(init.solver_literal(each)) for each in self._literals]


class _Check(ast.Transformer):
    def __init__(self, problem: Problem) -> None:
        network = problem.graph.network
        self._ids = {
            "link": {str(link.id) for link in network.links + network.omitted_links},
            "node": {str(node.id) for node in network.nodes + network.omitted_nodes},
        }

    def visit_Minimize(self, statement: ast.AST) -> ast.AST:
        start = statement.location.begin
        raise InputError(
            f"{start.filename}:{start.line}: rules can only restrict; they cannot add an objective"
        )

    def visit_Function(self, atom: ast.AST) -> ast.AST:
        if atom.name == "valve" and len(atom.arguments) == 2:
            for term, (kind, known) in zip(atom.arguments, self._ids.items(), strict=True):
                if term.ast_type != ast.ASTType.SymbolicTerm:
                    continue
                place = f"{term.location.begin.filename}:{term.location.begin.line}"
                if term.symbol.type != clingo.SymbolType.String:
                    if str(term.symbol) in known:
                        raise InputError(f'{place}: ids are strings in rules; write "{term.symbol}"')
                elif (name := term.symbol.string) not in known:
                    raise InputError(f"{place}: the network has no {kind} {name!r}{suggestion(name, known)}")
        return atom
