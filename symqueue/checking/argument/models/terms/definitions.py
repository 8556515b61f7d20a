"""The values that the context of a paper gives to names, as rules for the model route."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from symqueue.algebra.rational import variables_of
from symqueue.algebra.unknowns import key_of
from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import Fact, slots_of
from symqueue.checking.argument.findings import Reference
from symqueue.checking.argument.models.terms.names import is_set
from symqueue.checking.argument.models.terms.rules import Rule, is_numeric
from symqueue.checking.argument.passages import Aside, Paper, Row
from symqueue.checking.claims import Origin
from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import Call, Chain, Name, Node, Unknown, walk

_RECENT = 24
_SET_LETTERS = frozenset("ABCDRSUV")


@dataclass
class Definitions:
    paper: Paper
    context: Context
    position: int = 0  # of the row in hand, among the paper's passages
    model_since: int = 0  # the facts up to this number were stated for another model
    _keys: dict[Node, list[str]] = field(default_factory=dict)

    def rules_for(self, node: Node) -> list[Rule]:
        """What may give a name its value, newest first."""
        facts = [fact for key in self._keys_of(node) for fact in self.context.values_of(key)]
        facts = [fact for fact in facts if self._abbreviates(fact)]
        newest = facts[0] if facts else None
        is_an_example = newest is None or (newest.is_a_number and not _overrides(newest))
        if is_an_example and isinstance(node, Name) and (formula := self.formula_for(node)):
            facts = [formula]
        definitions = [fact for fact in facts if fact.status != "lemma"]
        return [_rule(fact, self.model_since) for fact in definitions or facts] or self._later(node)

    def formula_for(self, name: Name) -> Fact | None:
        """The formula of a name such as ρ, which ties a number for it to the rates."""
        facts = self.context.by_key.get(f"={full_name(name)}", [])[-_RECENT:]
        for fact in reversed(facts):
            stands = not fact.dropped and all(x.dropped or x.is_a_number for x in fact.hidden_by)
            if (
                stands
                and not fact.is_a_number
                and fact.status != "lemma"
                and self._abbreviates(fact)
            ):
                return fact
        return None

    def _keys_of(self, node: Node) -> list[str]:
        if node not in self._keys:
            spellings = [node]
            if isinstance(node, Name | Unknown) and node.subscripts:
                spellings.append(replace(node, subscripts=(Name("i"),) * len(node.subscripts)))
            self._keys[node] = list(dict.fromkeys(k for x in spellings for k in self._own_keys(x)))
        return self._keys[node]

    def _own_keys(self, node: Node) -> list[str]:
        if not isinstance(node, Name | Unknown | Call):
            return []
        try:
            return [key_of(each) for each in variables_of(self.context.scope().scalar(node))]
        except SymqueueError:
            return []

    def _abbreviates(self, fact: Fact) -> bool:
        """Whether a fact names a value. "For n = 0" and "S = R ∪ {q}" narrow an index instead."""
        if fact.head is None or fact.status == "refuted" or DOTS in walk(fact.head.body):
            return False
        if fact.commented and fact.status == "definition":
            return True
        head = fact.head.tree
        if isinstance(head, Name) and plain(head) in INDEX_LETTERS:
            is_an_index = head.base in ("i", "j", "n", *self.context.kinds.from_zero)
            if is_an_index or fact.status == "case" or head != fact.tree.operands[0]:
                return False
        return fact.reference.origin not in self._about_sets

    @cached_property
    def _about_sets(self) -> set[Origin]:
        """The places in the prose where sets are equated: R = S, or S = {j}."""
        asides = (each for each in self.paper.passages if isinstance(each, Aside))
        return {each.origin for each in asides if _equates_sets(each.tree)}

    def _later(self, node: Node) -> list[Rule]:
        """A name that is defined only once, in a comment or in prose further on, has that value."""
        if beside := self._beside(node):
            return beside
        found = self._all_definitions.get(node, [])
        return [rule for position, rule in found if position > self.position and not found[1:]]

    def _beside(self, node: Node) -> list[Rule]:
        """The value that the row in hand gives ρ after the formula that uses it."""
        row = self.paper.passages[self.position]
        if node != Name("rho") or not isinstance(row, Row):
            return []
        for formula in row.formulas[1:]:
            match formula.tree:
                case Chain((head, body), ("=" | ":=",)) if head == node and node not in walk(body):
                    last = formula.members[-1]
                    return [Rule(head, body, Reference(last.origin, last.typed))]
        return []

    @cached_property
    def _all_definitions(self) -> dict[Node, list[tuple[int, Rule]]]:
        found: dict[Node, list[tuple[int, Rule]]] = defaultdict(list)
        for position, rule in self._stated():
            if all(rule.body != other.body for _, other in found[rule.head]):
                found[rule.head].append((position, rule))
        return found

    def _stated(self) -> Iterator[tuple[int, Rule]]:
        for position, aside in enumerate(self.paper.passages):
            if not isinstance(aside, Aside) or aside.role != "definition":
                continue
            match aside.tree:
                case Chain((Name() as head, body, *_), ("=" | ":=", *_)):
                    is_compound = sum(isinstance(node, Name) for node in walk(body)) > 1
                    is_plain = head.base not in INDEX_LETTERS and not _equates_sets(aside.tree)
                    if aside.commented or (is_compound and is_plain):
                        reference = Reference(aside.origin, aside.typed)
                        yield position, Rule(head, body, reference, commented=aside.commented)


def _equates_sets(tree: Node) -> bool:
    sides = tree.operands if isinstance(tree, Chain) else ()
    letters = all(isinstance(x, Name) and plain(x) in _SET_LETTERS for x in sides)
    return letters or any(map(is_set, sides))


def _overrides(fact: Fact) -> bool:
    return fact.status == "definition" and (fact.commented or fact.explicit)


def _rule(fact: Fact, model_since: int) -> Rule:
    assert fact.head is not None
    commented = fact.commented and fact.status == "definition"
    letters = (letter for letter, _ in slots_of(fact.head.tree) if letter in INDEX_LETTERS)
    return Rule(
        fact.head.tree,
        fact.head.body,
        fact.reference,
        tuple(dict.fromkeys((*fact.generic, *letters))) if commented else fact.generic,
        tuple(c for c in fact.conditions if not is_numeric(c)),
        commented,
        _overrides(fact),
        not fact.section.is_open and not commented,
        fact.number <= model_since and not commented,
    )
