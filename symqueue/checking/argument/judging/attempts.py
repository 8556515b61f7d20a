"""The attempts to prove one equation, each with more of the context than the one before."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from symqueue.algebra.conditions import Condition, Relation, negate, relations
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import Symbol, Variable, all_variables, variables_of
from symqueue.algebra.unknowns import key_of, leaves
from symqueue.checking.argument.context.context import Context
from symqueue.checking.argument.context.facts import (
    Fact,
    free_names,
    keys_in,
    with_supports,
)
from symqueue.checking.argument.context.reduction import Comparison, compare
from symqueue.checking.argument.context.view import View
from symqueue.checking.argument.findings import Finding, Reference
from symqueue.checking.argument.judging.links import ORDERINGS, Link
from symqueue.errors import SymqueueError, TooLarge, Undefined
from symqueue.formula.expression import tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Apply, Cases, Div, Name, Node, Number, Over, Pow, walk

_SIGNED = ("abs", "sqrt", "min", "max", "pos", "log", "root")
_MOST_TO_PRUNE, _MOST_EXCEPTIONS = 4, 4


@dataclass
class Attempts:
    link: Link
    context: Context
    obstacle: SymqueueError | None = None  # why the first attempt without a value had none
    is_void: bool = False  # the step has no value in the case in force

    @cached_property
    def view(self) -> View:
        bounds: Literal["own", "all"] = "all" if self.link.sign in ORDERINGS else "own"
        return View(
            self.context, self.link.conditions, extra=self.link.supposed, with_bounds=bounds
        )

    def compared(self, view: View) -> Comparison | None:
        try:
            return compare(view, self.link.left, self.link.right)
        except SymqueueError as error:
            if self.obstacle is None or isinstance(error, TooLarge):
                self.obstacle = error
            return None

    @cached_property
    def bare(self) -> Comparison | None:
        """By algebra alone, under the step's own conditions."""
        return self.compared(self.view.varied(unfolds=False, with_bounds="none"))

    @cached_property
    def is_out_of_reach(self) -> bool:
        """Whether one side has an integral or the like, and no equation in mind has one."""
        if self.bare is None:
            return False
        sides = [
            {key_of(v) for v in leaves(x) if _stays(v)} for x in (self.bare.left, self.bare.right)
        ]
        odd = (sides[0] ^ sides[1]) & keys_in(self.bare.residual)
        return any(not any(map(self.view.admits, self.context.about(key))) for key in odd)

    @cached_property
    def general(self) -> Comparison | None:
        """In the context, but without the numbers, integrals and means that it gives to names."""
        return self.bare if self.is_out_of_reach else self.compared(self.view.varied(is_plain=True))

    @cached_property
    def full(self) -> Comparison | None:
        if self.is_out_of_reach or (self.general and not self.general.view.left_one_out):
            return self.general
        return self.compared(self.view.varied())

    @property
    def has_compared(self) -> bool:
        """Whether the step was worth comparing with its context."""
        return "general" in vars(self)

    @cached_property
    def proof(self) -> Comparison | None:
        """The simplest comparison that holds, unless the context leaves the step no value."""
        for name in ("bare", "general", "full"):
            found: Comparison | None = getattr(self, name)
            if found and found.holds and not (name == "bare" and self._signs_may_differ):
                return self._pruned(found) if self._has_a_value(found) else None
        return None

    @cached_property
    def _signs_may_differ(self) -> bool:
        """Whether algebra alone may take a name to be positive whose value need not be."""
        nodes = list(walk(self.link.tree))
        roots: list[Node] = [
            node for node in nodes if isinstance(node, Apply) and node.function in _SIGNED
        ]
        roots += [
            node.base for node in nodes if isinstance(node, Pow) and isinstance(node.exponent, Div)
        ]
        names = {node for root in roots for node in walk(root) if isinstance(node, Name)}
        for name in names:
            view = self.view.varied()
            try:
                scope = view.scope(name)
                value = view.value(scope, name)
            except SymqueueError:
                continue
            if view.used and not scope.facts.knows(value, ">"):
                return True
        return False

    def _has_a_value(self, proof: Comparison) -> bool:
        """Whether the context allows the conditions that a proof needs, such as r < 1."""
        view = self.view.varied()
        for proviso in proof.provisos[:_MOST_EXCEPTIONS]:
            if not all(
                type(v) is Symbol for r in relations(proviso) for v in all_variables(r.value)
            ):
                continue
            tree = tree_of(proviso)
            try:
                is_met = view.scope(tree).truth(tree) is not False
            except SymqueueError:
                continue
            if not is_met and not any(_is_outdated(fact, self.context) for fact in view.used):
                self.obstacle = Undefined(
                    f"it has a value only where {plain(tree)}, which is not so here"
                )
                self.is_void = True
                return False
        return True

    def _pruned(self, proof: Comparison) -> Comparison:
        """The proof without the facts that it can spare."""
        if (
            proof.view.bounds
            and self.link.sign == "="
            and any(map(_depends_on_signs, walk(self.link.tree)))
        ):
            without = self.compared(proof.view.varied(with_bounds="none"))
            proof = without if without and without.holds else proof
        shared = free_names(self.link.left) & free_names(self.link.right)
        if 1 < len(proof.used) <= _MOST_TO_PRUNE:
            for fact in [
                each for each in proof.used if each.head and free_names(each.head.tree) <= shared
            ]:
                fewer = self.compared(proof.view.varied(without=proof.view.without | {fact}))
                if fewer and fewer.holds and len(fewer.used) < len(proof.used):
                    proof = fewer
        return proof

    def supports(self, comparison: Comparison) -> list[Fact]:
        """The facts on which a comparison rests. Inequalities count where a sign can matter."""
        signs_matter = self.link.sign != "=" or any(map(_depends_on_signs, walk(self.link.tree)))
        return [*comparison.used, *(comparison.view.bounds if signs_matter else ())]

    def finding(self, verdict: str, detail: str, comparison: Comparison) -> Finding:
        """A finding that names what the comparison used, and where the step has no value."""
        facts = self.supports(comparison)
        provisos = comparison.provisos if verdict == "proved" else []
        provisos = [
            c for c in provisos if comparison.reduced_condition(c) is not True and not _is_idle(c)
        ]
        needed = [c for c in provisos if c is not True and not _follows_from_another(c, provisos)]
        exceptions = dict.fromkeys(tree_of(negate(c)) for c in needed)
        return Finding(
            verdict,
            detail,
            references(fact for fact in facts if fact not in self.link.supposed),
            tuple(dict.fromkeys((*cases_among(facts), *comparison.view.presumed))),
            tuple(exceptions)[:_MOST_EXCEPTIONS],
        )


def _follows_from_another(proviso: Condition, provisos: Sequence[Condition]) -> bool:
    """Whether a proviso such as r != 1 adds nothing to another, such as r < 1."""
    if not isinstance(proviso, Relation) or proviso.op != "!=":
        return False
    bounds = (each for each in provisos if isinstance(each, Relation) and each.op == ">")
    return any(Facts([bound]).settle(proviso) is True for bound in bounds)


def _is_idle(proviso: Condition) -> bool:
    """Whether a proviso only says that a factorial is not zero."""
    if not isinstance(proviso, Relation) or proviso.op != "!=" or len(proviso.value.num) > 1:
        return False
    return all(key_of(variable) == "factorial" for variable in variables_of(proviso.value))


def _is_outdated(fact: Fact, context: Context) -> bool:
    is_passing = fact.is_a_number and fact.status != "case"
    return not fact.section.is_near or (
        is_passing and (fact.soft or fact.display < context.display - 1)
    )


def _stays(variable: Variable) -> bool:
    """Whether no values that are put into an unknown would evaluate it."""
    return key_of(variable).startswith(("integral", "lim", "diff", "[", "Add", "Mul", "o(", "O("))


def _depends_on_signs(node: Node) -> bool:
    if isinstance(node, Pow):
        return not isinstance(node.exponent, Number)
    return isinstance(node, Over | Cases | Apply)


def references(facts: Iterable[Fact]) -> tuple[Reference, ...]:
    ordered = sorted(facts, key=lambda fact: fact.number)
    return tuple(dict.fromkeys(fact.reference for fact in ordered))


def names_of(facts: Iterable[Fact]) -> str:
    return " and ".join(dict.fromkeys(reference.name for reference in references(facts)))


def cases_among(facts: Iterable[Fact]) -> list[Node]:
    """The suppositions and the numeric values among some facts and their supports.

    The conditions under which an inequality was stated are suppositions too.
    """
    found: list[Node] = []
    for fact in sorted(with_supports(facts), key=lambda fact: fact.number):
        if fact.status == "case" or (fact.is_a_number and not fact.is_a_member):
            found.append(fact.tree)
        elif not fact.is_equation:
            found += fact.conditions
    return list(dict.fromkeys(found))


def coincidences(link: Link, proof: Comparison) -> list[Fact]:
    """The numeric values, none of them a case, that make a general-looking step hold by chance."""
    shared = free_names(link.left) & free_names(link.right)
    numbers = (f for f in proof.used if f.is_a_number and not f.is_a_member and f.status != "case")
    return [fact for fact in numbers if fact.names & shared]
