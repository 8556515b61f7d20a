"""The ordered context of a paper: its open scopes, and the facts that stand in them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from symqueue.algebra.rational import Value, Variable, all_variables, of_variable
from symqueue.algebra.unknowns import key_of, leaves
from symqueue.checking.argument.context.facts import (
    Fact,
    Head,
    Section,
    Status,
    free_names,
    head_of,
    keys_in,
    pattern_for,
    patterns_in,
    slots_of,
)
from symqueue.checking.argument.findings import Reference
from symqueue.checking.argument.meaning.kinds import Kinds, is_capital
from symqueue.checking.argument.meaning.scope import ORDERS_OF_GROWTH, PaperScope
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.names import GREEK
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS, Key
from symqueue.formula.tree import Call, Chain, Name, Node, Text, Unknown, walk

_RECENT = 24  # facts about one name that a step may look back over; so time grows linearly
_NO_MODELS = Namespace()


@dataclass
class Context:
    kinds: Kinds
    sections: list[Section] = field(default_factory=lambda: [Section()])
    by_key: dict[str, list[Fact]] = field(default_factory=lambda: defaultdict(list))
    cases: list[Fact] = field(default_factory=list)
    bounds: list[Fact] = field(default_factory=list)  # inequalities that are no cases
    hearsay: list[Fact] = field(default_factory=list)  # said nearby, but not in force
    conflicts: list[list[Fact]] = field(default_factory=list)
    laws: dict[Node, Node] = field(default_factory=dict)  # of the random variables
    first_seen: dict[str, int] = field(default_factory=dict)
    count: int = 0
    last_change: int = 0  # the number of the latest fact that gave a name a new meaning
    display: int = 0  # how many displays with prose before them have begun
    numbers_stale_before: int = 0  # prose since then may have changed the numeric values
    _plain_values: dict[tuple[Node, frozenset[str]], Value] = field(default_factory=dict)

    def scope(self) -> PaperScope:
        """A scope that knows the kinds of the names, and nothing else."""
        return PaperScope(_NO_MODELS, checking=True, kinds=self.kinds)

    def open(self, level: int | None, forgets: bool) -> None:
        self.release()
        if level is not None:
            while self.sections[1:] and (
                self.sections[-1].level is None or self.sections[-1].level >= level
            ):
                self._leave()
        self.sections.append(
            Section(level, forgets or self.sections[-1].forgets, parent=self.sections[-1])
        )

    def close(self) -> None:
        """Leave the innermost block, with any sections inside it."""
        self.release()
        while any(section.level is None for section in self.sections):
            if self._leave().level is None:
                break

    def _leave(self) -> Section:
        section = self.sections.pop()
        section.is_open = False
        for fact in section.facts:
            lasts = fact.commented and fact.status == "definition" and not fact.brief
            if not lasts and (section.forgets or fact.status == "case" or not fact.is_equation):
                fact.dropped = True
        self.cases = [case for case in self.cases if not case.dropped]
        self.hearsay = [fact for fact in self.hearsay if fact.section.is_open]
        return section

    def release(self, all_cases: bool = False) -> None:
        """End the conditions of a sentence; or all cases, and the numbers of this scope."""
        for case in self.cases:
            case.dropped = case.dropped or case.brief or (all_cases and not case.commented)
            if case.dropped and not all_cases:
                self.hearsay.append(case)
        self.cases = [case for case in self.cases if not case.dropped]
        if all_cases:
            self.hearsay = []
            for fact in self.sections[-1].facts[-_RECENT:]:
                fact.dropped = fact.dropped or (fact.is_a_number and not fact.commented)

    @property
    def impossible(self) -> list[Fact]:
        """The facts in force that no values meet together."""
        return [
            fact
            for group in self.conflicts[-4:]
            if all(f.is_alive and f.section.is_open for f in group)
            for fact in group
        ]

    @property
    def cases_in_force(self) -> list[Fact]:
        return [case for case in self.cases[-_RECENT:] if case.is_alive]

    def about(self, key: str) -> Iterator[Fact]:
        """The recent facts that stand and mention a name, newest first."""
        return (fact for fact in reversed(self.by_key.get(key, [])[-_RECENT:]) if fact.is_alive)

    def values_of(self, key: str) -> list[Fact]:
        """The facts that give a name, or members of a family, a value; newest first."""
        found = self.by_key.get(f"={key}", [])
        return [fact for fact in islice(reversed(found), _RECENT) if fact.is_alive]

    def has_value(self, name: str) -> bool:
        return any(fact.status != "refuted" for fact in self.values_of(name))

    def declare(self, name: Node, law: Node) -> None:
        """Give a random variable a law. If it had another, what was said of it then lapses."""
        if self.laws.setdefault(name, law) != law:
            self.laws[name] = law
            for fact in (fact for section in self.sections for fact in section.facts[-_RECENT:]):
                is_about_it = fact.is_about_chance or (fact.head and fact.head.tree == name)
                if is_about_it and not fact.commented and name in walk(fact.tree):
                    fact.dropped = True

    def see(self, *values: Value) -> None:
        for key in keys_in(*values):
            self.first_seen.setdefault(key, self.count)

    def fact(
        self,
        tree: Chain,
        status: Status,
        reference: Reference,
        conditions: Iterable[Node] = (),
        fixed: Iterable[str] = (),
    ) -> Fact:
        """A fact that is not yet part of the context. The `fixed` letters are not generic."""
        self.count += 1
        fact = Fact(self.count, tree, status, reference, self.sections[-1], tuple(conditions))
        fact.display = self.display
        if status != "case":
            fact.generic = self._generic(tree, fact.conditions, set(fixed))
        try:
            left, right = (self.plain_value(side, fact.generic) for side in tree.operands)
            fact.difference = left - right
        except SymqueueError:
            fact.difference = 0  # it has no value, so nothing can follow from it
        return fact

    def plain_value(self, tree: Node, generic: tuple[str, ...] = ()) -> Value:
        """The value of a tree with no name replaced, and a pattern for each generic letter."""
        key = (tree, free_names(tree).intersection(generic))
        if key not in self._plain_values:
            letters = {x: pattern_for(x, x in self.kinds.integers) for x in key[1]}
            self._plain_values[key] = self.scope().binding(letters).scalar(tree)
        return self._plain_values[key]

    def head(self, fact: Fact, side: int) -> Head | None:
        """A side of an equation as its head, if it is a lone unknown that the other defines."""
        tree, body = fact.tree.operands[side], fact.tree.operands[1 - side]
        if not isinstance(tree, Name | Unknown | Call | Text) or tree == Name("e"):
            return None
        try:
            named, value = (self.plain_value(each, fact.generic) for each in (tree, body))
            head = head_of(named, tree, body)
        except SymqueueError:
            return None
        if head is None:
            return None
        own: set[Variable] = {v for v in all_variables(value) if key_of(v) == key_of(head.pattern)}
        letters = set(patterns_in(named))
        moving = [
            v
            for v in own
            if v == head.pattern or v not in set(leaves(value)) or patterns_in(of_variable(v))
        ]
        if (moving and letters) or head.pattern in own or not set(patterns_in(value)) <= letters:
            return None  # a recurrence, or an equation for a fixed point
        return head._replace(own=frozenset(own))

    def _generic(
        self, tree: Chain, conditions: tuple[Node, ...], fixed: set[str]
    ) -> tuple[str, ...]:
        """The letters for all values of which an equation is meant, as the n of p_n is."""
        free = free_names(tree)
        uses = Counter(node.base for node in walk(tree) if isinstance(node, Name))
        ranged, limits = _ranged_and_limits(conditions)
        fixed |= limits | self._parameters_of_families(tree) | (self.kinds.sizes - ranged)
        found = []
        for letter, below in dict.fromkeys(slots_of(tree)):
            if letter not in free or letter in fixed or Key(letter, False) in self.kinds.random:
                continue
            if (below and letter not in self.kinds.indices) or (
                len(letter) > 1 and letter not in GREEK
            ):
                continue
            usual = letter in INDEX_LETTERS or not (is_capital(letter) or letter in GREEK)
            usual = usual and (
                letter in INDEX_LETTERS or letter not in self.kinds.integers or not below
            )
            repeated = uses[letter] > 1 or (
                letter in INDEX_LETTERS and bool(free_names(tree.operands[1]))
            )
            lone = Name(letter) in tree.operands and not below  # a fixed point, as in G(s) = s
            if letter in ranged or (usual and repeated and not lone and not self.has_value(letter)):
                found.append(letter)
        return tuple(dict.fromkeys(found))

    def _parameters_of_families(self, tree: Chain) -> set[str]:
        """The letters that earlier facts on the same unknowns hold fixed, such as a capacity k."""
        try:
            keys = [key for key in keys_in(self.plain_value(tree.operands[0])) if "·" in key]
        except SymqueueError:
            return set()
        earlier = [fact for key in keys for fact in self.values_of(key)[:4] if fact.generic]
        return {
            name
            for fact in earlier
            for name in fact.names.union(*map(free_names, fact.conditions)) - {*fact.generic}
        }

    def add(self, fact: Fact) -> None:
        self.see(fact.difference)
        fact.section.facts.append(fact)
        if fact.status == "case":
            for case in self.cases_in_force:
                if _subject(case.tree) == _subject(fact.tree) and not _combine(case, fact):
                    case.hidden_by.append(fact)
            self.cases.append(fact)
        elif not fact.is_equation:
            self.bounds.append(fact)
        if fact.is_equation and not _has_order_term(fact):
            for key in fact.keys:
                self.by_key[key].append(fact)
            if fact.head:
                self.by_key[f"={key_of(fact.head.pattern)}"].append(fact)


def _has_order_term(fact: Fact) -> bool:
    """Whether it holds an o(h), which is not the same function wherever it stands."""
    return any(
        isinstance(node, Unknown) and node.base in ORDERS_OF_GROWTH for node in walk(fact.tree)
    )


def _subject(tree: Chain) -> frozenset[str]:
    names = (node for node in walk(tree.operands[0]) if isinstance(node, Name))
    others = (node for node in walk(tree.operands[-1]) if isinstance(node, Name))
    return frozenset(map(full_name, names)) or frozenset(map(full_name, others))


def _combine(earlier: Fact, later: Fact) -> bool:
    """Whether two cases on one name are parts of one, as the two halves of 0 < x < 1 are."""
    if earlier.reference.origin == later.reference.origin:
        return True
    is_plain = not any(fact.brief or fact.is_equation for fact in (earlier, later))
    return is_plain and earlier.display == later.display and earlier.section is later.section


def _ranged_and_limits(conditions: Iterable[Node]) -> tuple[set[str], set[str]]:
    """The letters that some conditions give a range, and those that end an index's range."""
    ranged: set[str] = set()
    limits: set[str] = set()
    for chain in (node for condition in conditions for node in walk(condition)):
        if not isinstance(chain, Chain):
            continue
        names = [side for side in chain.operands if isinstance(side, Name)]
        subject = chain.operands[1] if len(chain.operands) > 2 else (*names, chain.operands[0])[0]
        letters = free_names(subject)
        if chain.operators[0] == "in" or letters <= INDEX_LETTERS:
            ranged |= letters if chain.operators[0] != "=" or letters <= INDEX_LETTERS else set()
            limits |= (
                free_names(chain.operands[-1]) - letters if chain.operators[0] != "!=" else set()
            )
    return ranged, limits - ranged
