"""Keep the names of one part of a program apart from the rest."""

from collections.abc import Collection, Mapping

import clingo
from clingo import ast

from pyasp.asp.outline import Signature

# No program can spell a name that starts like this. Messages leave it out.
OWN, ADDED = "<own>", "<added>"


class Renamer(ast.Transformer):
    """Gives predicates new names, also under classical negation."""

    def __init__(self, names: Mapping[Signature, str]) -> None:
        self._names = names

    def visit_SymbolicAtom(self, atom: ast.AST) -> ast.AST:
        return atom.update(symbol=self._renamed(atom.symbol))

    def visit_Defined(self, statement: ast.AST) -> ast.AST:
        return statement.update(name=self._names.get((statement.name, statement.arity), statement.name))

    def _renamed(self, term: ast.AST) -> ast.AST:
        if term.ast_type == ast.ASTType.Pool:
            return term.update(arguments=[self._renamed(each) for each in term.arguments])
        if term.ast_type == ast.ASTType.UnaryOperation:
            return term.update(argument=self._renamed(term.argument))
        if term.ast_type != ast.ASTType.Function:
            return term
        name = self._names.get((term.name, len(term.arguments)), term.name)
        return term.update(name=name, arguments=self.visit_sequence(term.arguments))


class RuleRenamer(Renamer):
    """Also keeps some constants to a user's rules, and disarms their `#show` and `#program`."""

    def __init__(self, names: Mapping[Signature, str], constants: Collection[str]) -> None:
        super().__init__(names)
        self._constants = constants

    def visit_Definition(self, statement: ast.AST) -> ast.AST:
        name = OWN + statement.name if statement.name in self._constants else statement.name
        return statement.update(name=name, value=self(statement.value))

    def visit_SymbolicTerm(self, term: ast.AST) -> ast.AST:
        if str(term.symbol) in self._constants:
            return term.update(symbol=clingo.Function(OWN + term.symbol.name))
        return term

    def visit_Program(self, statement: ast.AST) -> ast.AST:
        return statement if statement.name == "base" else statement.update(name=OWN + statement.name)

    def visit_ShowSignature(self, statement: ast.AST) -> None:
        return None

    visit_ShowTerm = visit_ShowSignature
