"""What a program says, read from its syntax tree: the predicates that it derives and uses, and its objectives."""

import functools
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from clingo import ast

from pyasp.asp.source import Source
from pyasp.errors import InputError

Signature = tuple[str, int]


@dataclass
class Outline:
    """Each predicate comes with the `file:line` of its first occurrence. `atoms` has them all."""

    derives: dict[Signature, str] = field(default_factory=dict)
    uses: dict[Signature, str] = field(default_factory=dict)
    atoms: list[tuple[ast.AST, str]] = field(default_factory=list)
    objectives: list[str] = field(default_factory=list)


def parsed(text: str) -> list[ast.AST]:
    """The statements of a text. An error names the text `<string>`."""
    statements: list[ast.AST] = []
    messages: list[str] = []
    try:
        ast.parse_string(text, statements.append, logger=lambda _, message: messages.append(message))
    except RuntimeError as error:
        raise InputError(messages[0].strip() if messages else str(error)) from None
    return statements


def outline(sources: Collection[Source]) -> Outline:
    whole = Outline()
    for part in map(_outline, sources):
        whole.derives = part.derives | whole.derives
        whole.uses = part.uses | whole.uses
        whole.atoms += part.atoms
        whole.objectives += part.objectives
    return whole


@functools.lru_cache(maxsize=128)
def _outline(source: Source) -> Outline:
    try:
        statements = parsed(source.statements())
    except InputError as error:
        raise InputError(str(error).replace("<string>", str(source.path))) from None
    found = Outline()
    for statement in statements:
        place = f"{source.path}:{statement.location.begin.line}"
        if statement.ast_type == ast.ASTType.Minimize:
            found.objectives.append(place)
        for atom, derived in _atoms(statement, False):
            found.atoms.append((atom, place))
            (found.derives if derived else found.uses).setdefault((atom.name, len(atom.arguments)), place)
    return found


def _atoms(node: ast.AST, derived: bool) -> Iterator[tuple[ast.AST, bool]]:
    """Each atom below a node, and whether it stands in a head."""
    kind = node.ast_type
    if kind == ast.ASTType.SymbolicAtom:
        yield from ((term, derived) for term in node.symbol.unpool() if term.ast_type == ast.ASTType.Function)
        return
    derived &= kind != ast.ASTType.Literal or node.sign == ast.Sign.NoSign
    for key in node.child_keys:
        head = key == "head" or (key == "atom" and kind == ast.ASTType.External)
        guard = key == "condition" and kind == ast.ASTType.ConditionalLiteral
        child = getattr(node, key)
        for each in [child] if isinstance(child, ast.AST) else child or ():
            yield from _atoms(each, head or (derived and not guard))


class Renamer(ast.Transformer):
    """Gives some predicates a prefix, so that they are apart from those of like name in other files."""

    def __init__(self, signatures: Collection[Signature]) -> None:
        self._signatures = signatures

    def visit_SymbolicAtom(self, atom: ast.AST) -> ast.AST:
        return atom.update(symbol=self._renamed(atom.symbol))

    def _renamed(self, term: ast.AST) -> ast.AST:
        if term.ast_type == ast.ASTType.Pool:
            return term.update(arguments=[self._renamed(each) for each in term.arguments])
        if term.ast_type == ast.ASTType.Function and (term.name, len(term.arguments)) in self._signatures:
            return term.update(name=f"_own_{term.name}")
        return term
