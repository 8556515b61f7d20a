"""A paper's rows as plain claims, and its abbreviations as names that other claims may use."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from symqueue.checking.argument.findings import Reference
from symqueue.checking.argument.models.terms.lowering import Lowering
from symqueue.checking.argument.models.terms.names import Names, renamed
from symqueue.checking.argument.models.terms.notation import STATE, Notation
from symqueue.checking.argument.models.terms.records import Place
from symqueue.checking.argument.models.terms.rules import Rule, is_numeric
from symqueue.checking.argument.passages import Aside, Formula, Paper, Row
from symqueue.checking.claims import Claim, Origin
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.expression import name_tree
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import (
    EVERYTHING,
    Call,
    Cases,
    Chain,
    Logic,
    Name,
    Node,
    Unknown,
    unplaced,
    walk,
)

_NOWHERE = Reference(Origin("", 1, 1), "")
_MOST_NAMES = 400  # each makes the reading of later claims a little slower


def claims_and_names(paper: Paper, namespace: Namespace) -> tuple[tuple[Claim, ...], Namespace]:
    """The rows that do more than define, and the namespace with each name's first definition."""
    found = _Abbreviations(Notation(Names(namespace)))
    claims = []
    for passage in paper.passages:
        if isinstance(passage, Aside) and passage.role == "definition":
            if passage.commented or _is_compound(passage.tree):
                found.define(passage.tree, passage.conditions, passage.commented)
        elif isinstance(passage, Row):
            defined = [found.take(formula, passage) for formula in passage.formulas]
            if not all(defined):
                claims.append(replace(passage.claim, let=dict(found.constants)))
    return tuple(claims), namespace.define(found.definitions)


@dataclass
class _Abbreviations:
    notation: Notation
    definitions: dict[str, Definition] = field(default_factory=dict)
    constants: dict[str, object] = field(default_factory=dict)  # x = 2, which holds from there on
    rests_on: dict[str, set[str]] = field(default_factory=dict)

    def take(self, formula: Formula, row: Row) -> bool:
        """Record what a formula defines, and tell whether that is all that it does."""
        if row.is_claim or formula.continued or formula.tree is None:
            return False
        return self.define(formula.tree, row.conditions, False) and len(formula.members) == 2

    def define(self, tree: Node, conditions: tuple[Node, ...], overrides: bool) -> bool:
        match tree:
            case Chain((Name() | Unknown() as head, body, *_), ("=" | ":=", *_)):
                with suppress(SymqueueError, RecursionError):
                    return self._define(head, body, conditions, overrides)
        return False

    def _define(
        self, head: Name | Unknown, body: Node, conditions: tuple[Node, ...], overrides: bool
    ) -> bool:
        names, lowering = self.notation.names, Lowering(self.notation, self._rules_for)
        parameters = self._parameters(head, body)
        name = head.base if parameters or isinstance(head, Unknown) else full_name(head)
        if parameters is None or getattr(head, "owner", None) or name == "e":
            return False
        if not overrides and (self._is_taken(name) or lowering.of_the_model(head, Place())):
            return False
        if conditions and not (parameters and all(isinstance(x, Chain) for x in conditions)):
            return False
        if conditions:  # outside its range, the name stays undefined
            body = Cases((body,), (Logic("and", conditions),))
        value, record = lowering.apart(body, Place({x: name_tree(x) for x in parameters}))
        if record.unknown or EVERYTHING in walk(value):
            return False
        value = unplaced(renamed(value, {STATE + x: x for x in names.variables}))
        used = self._used(value) - {*parameters}
        if name in used or not (overrides or self._are_known(used)):
            return False
        if is_numeric(value) and not names.space.models and not (overrides or parameters):
            self.constants[name] = Source(value)
        else:
            self.definitions[name], self.rests_on[name] = (
                Definition(Source(value), parameters),
                used,
            )
        return True

    def _parameters(self, head: Name | Unknown, body: Node) -> tuple[str, ...] | None:
        """The letters of f(x) or rho_i; none for a plain name; None for a head such as a_{n+1}."""
        slots = (*head.subscripts, *(head.arguments if isinstance(head, Unknown) else ()))
        letters = tuple(dict.fromkeys(plain(x) for x in slots if isinstance(x, Name)))
        used = {node.base for node in walk(body) if isinstance(node, Name)}
        if 0 < len(letters) == len(slots) and all(
            x in used and not self._is_taken(x) for x in letters
        ):
            others = self.notation.names.families if isinstance(head, Name) else ()
            return None if head.base in used or head.base in others else letters
        inner = (node for slot in slots for node in walk(slot))
        moves = any(
            plain(node) in INDEX_LETTERS or type(node).__name__ == "Apply" for node in inner
        )
        return None if moves or isinstance(head, Unknown) else ()

    def _is_taken(self, name: str) -> bool:
        known = self.notation.names.space.reader.vocabulary.knows(name)
        is_full = len(self.definitions) + len(self.constants) >= _MOST_NAMES
        return known or is_full or name in self.definitions or name in self.constants

    def _are_known(self, used: set[str]) -> bool:
        """With a model, a definition rests only on names that have a meaning."""
        names = self.notation.names
        unknown = names.free(*map(name_tree, used - self.definitions.keys() - names.variables))
        return not names.space.models or not unknown

    def _used(self, value: Node) -> set[str]:
        """All the names that a value rests on, through earlier definitions too."""
        calls = {node.base for node in walk(value) if isinstance(node, Call)}
        used = {*self.notation.names.symbols(value), *(calls & self.definitions.keys())}
        work = list(used)
        while work:
            new = self.rests_on.get(work.pop(), set()) - used
            used |= new
            work += new
        return used

    def _rules_for(self, node: Node) -> list[Rule]:
        """An earlier function is put in. An earlier plain name stays, as the namespace has it."""
        if not isinstance(node, Name | Unknown) or node.base not in self.definitions:
            return []
        definition = self.definitions[node.base]
        slots = (*node.subscripts, *(node.arguments if isinstance(node, Unknown) else ()))
        if definition.source is None or not 0 < len(slots) == len(definition.parameters):
            return []
        letters = tuple(map(name_tree, definition.parameters))
        count = len(node.subscripts)
        head = replace(node, subscripts=letters[:count])
        if isinstance(head, Unknown):
            head = replace(head, arguments=letters[count:])
        body = self.notation.names.space.read(definition.source)
        return [Rule(head, body, _NOWHERE, definition.parameters)]


def _is_compound(tree: Node) -> bool:
    """ "where n = K" picks a case; only a formula in two or more names defines anything."""
    body = tree.operands[1] if isinstance(tree, Chain) else tree
    return sum(isinstance(node, Name) for node in walk(body)) > 1
