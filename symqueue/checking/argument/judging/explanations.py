"""Innocent reasons why a step with a counterexample may still be right.

Each one turns a refutation into `assumed` or `undecided`, and none can give a proof.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from flint import fmpq

from symqueue.algebra.rational import Atom, divide, is_number, variables_of
from symqueue.algebra.unknowns import key_of, leaves
from symqueue.checking.argument.context.facts import Fact, free_names
from symqueue.checking.argument.context.reduction import Comparison, compare
from symqueue.checking.argument.evidence.slips import normal
from symqueue.checking.argument.evidence.witnesses import is_evaluable, samples
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging import cues
from symqueue.checking.argument.judging.attempts import Attempts, names_of, references
from symqueue.checking.argument.judging.links import Link, is_literal
from symqueue.errors import SymqueueError
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.reading import Reader
from symqueue.formula.tree import Apply, Chain, Name, Node, Number, Unknown, unplaced, walk

_CONVERSIONS = (7, 8, 12, 24, 60, 100, 365, 1000, 1024, 1440, 3600, 86400, 10**6)
_HEARD = 8
_TIME = re.compile(r"\b(sec|min|hour|day|week|month|year)")

# Abbreviations that authors use without defining them. They only ever excuse a step.
_CONVENTIONS = tuple(
    unplaced(Reader().expression(text))
    for text in (
        "q = 1 - p",
        "rho = lambda/mu",
        "rho = lambda/(c*mu)",
        "rho = lambda/(s*mu)",
        "a = lambda/mu",
    )
)


def misreading(
    attempts: Attempts, comparison: Comparison, is_mended: bool = False
) -> Finding | None:
    """Why the step may not have been read as its author meant it, unless one edit mends it."""
    link = attempts.link
    for member in link.members:
        if member.doubt:
            return Finding("undecided", f"it fails as read, but {member.doubt}")
        if member.undefined and not is_mended:
            return Finding("assumed", f"it holds the undefined command {member.undefined[0]}")
        if "," in member.unit:
            return Finding("undecided", "it fails as read, but a comma in a number is ambiguous")
    others = tuple(
        m.other_reading or tree for m, tree in zip(link.members, link.tree.operands, strict=True)
    )
    if others != link.tree.operands and comparison.would_hold(Chain(others, ("=",))):
        return Finding(
            "undecided",
            f"it holds only if read as {plain(Chain(others, link.tree.operators))}; add brackets",
        )
    if _converts_units(link, comparison):
        return Finding("assumed", "it seems to convert between units")
    return None


def function_or_factor(link: Link, proof: Comparison) -> str | None:
    """The name in λ(n) = λ(N - n), if the proof takes it for a function whose value is λ."""
    if not isinstance(link.left, Unknown):
        return None
    base = link.left.base
    applied = (x for x in walk(link.right) if isinstance(x, Unknown) and x.base == base)
    is_compound = any(len(free_names(a)) > 1 for node in applied for a in node.arguments)
    is_a_value = any(fact.head and Name(base) in walk(fact.head.body) for fact in proof.used)
    return base if is_compound and is_a_value else None


def changes_its_unit(link: Link) -> bool:
    """Whether the two sides are in different units of time."""
    first, second = (_TIME.findall(member.unit.lower()) for member in link.members)
    return bool(first and second) and first != second


def _converts_units(link: Link, comparison: Comparison) -> bool:
    first, second = (member.unit for member in link.members)
    if first and second and first != second:
        return True
    if not (first or second) or comparison.right == 0 or comparison.left == 0:
        return False
    ratio = divide(comparison.left, comparison.right)
    if not is_number(ratio):
        return False
    ratio = max(abs(fmpq(ratio)), 1 / abs(fmpq(ratio)))
    return any(abs(ratio / factor - 1) < fmpq(1, 30) for factor in _CONVERSIONS)


def unread_condition(attempts: Attempts, comparison: Comparison) -> Finding | None:
    """The prose or the side condition that may restrict the step's symbols, and was not used."""
    link = attempts.link
    symbols = {key_of(v).partition("_")[0] for v in leaves(comparison.residual)}
    if not symbols or is_literal(link.tree):
        return None
    symbols |= free_names(link.tree)
    cases = [case.tree for case in attempts.context.cases_in_force if case.section.is_open]
    for condition in (*link.conditions, *cases):
        if free_names(condition) & symbols and _is_obscure(condition, comparison):
            return Finding(
                "undecided", f'it fails in general, but "{plain(condition)}" was not understood'
            )
    if sentence := cues.restriction(f"{link.row.lead[-400:]}. {link.row.beside}", symbols):
        return Finding("undecided", f'it fails in general, but the text says "{sentence}"')
    return None


def _is_obscure(condition: Node, comparison: Comparison) -> bool:
    if isinstance(condition, Chain) and condition.operators[0] in (
        "in",
        "notin",
        "subset",
        "subseteq",
        "~",
    ):
        return False
    try:
        return replace(comparison.scope, held=frozenset()).truth(condition) is None
    except SymqueueError:
        return True


def from_a_refuted_step(attempts: Attempts) -> Finding | None:
    if not (attempts.full and attempts.full.view.refused_a_refuted):
        return None
    found = attempts.compared(attempts.view.varied(with_refuted=True))
    refuted = (
        [fact for fact in found.used if fact.status == "refuted"] if found and found.holds else []
    )
    if not refuted:
        return None
    return Finding(
        "undecided", f"it follows from {names_of(refuted)}, which is refuted", references(refuted)
    )


def excuse(attempts: Attempts, may_be_solved: bool) -> Finding | None:
    """An equation that is not in force, but which is said nearby and would make the step hold."""
    link, context = attempts.link, attempts.context
    names = free_names(link.tree).union(
        *(f.names for f in (attempts.full.used if attempts.full else ()))
    )
    heard: list[Fact] = []
    for tree, detail, advice in _candidates(attempts, may_be_solved):
        if not free_names(tree.operands[0]) & names or (
            normal(tree) == normal(link.equation) and not advice
        ):
            continue
        fact = context.fact(tree, "case", link.reference)
        fact.head = context.head(fact, 0)
        if not advice and not may_be_solved and fact.head is None:
            continue
        heard += [fact] if advice else []
        if _holds_with(attempts, (fact,)):
            return Finding("assumed", detail, advice=advice)
    if heard[1:] and _holds_with(attempts, tuple(heard)):
        return Finding("assumed", "it holds with values that the text mentions nearby")
    return None


def _holds_with(attempts: Attempts, facts: tuple[Fact, ...]) -> bool:
    link = attempts.link
    try:
        found = compare(attempts.view.varied(extra=(*facts, *link.supposed)), link.left, link.right)
    except SymqueueError:
        return False
    if not any(fact in found.used for fact in facts):
        return False
    has_functions = any(type(v) is Atom for v in variables_of(found.residual))
    if found.holds or not has_functions or not all(map(is_evaluable, leaves(found.residual))):
        return found.holds
    tried = [sample.differs for sample in islice(samples(found), 6)]
    return bool(tried) and not any(tried)


def _roots_in(tree: Chain) -> Iterator[Chain]:
    """The values for z that z = 1, 2 or z_1 = 1 gives."""
    match tree.operands:
        case subject, Apply("list", values):
            yield from (Chain((subject, value), ("=",)) for value in values)
        case Name(base, (Number(),)), value:
            yield Chain((Name(base), value), ("=",))


def _candidates(attempts: Attempts, may_be_solved: bool) -> Iterator[tuple[Chain, str, str]]:
    """Equations, each with what to say if it explains the step, and the comment that states it."""
    link, context = attempts.link, attempts.context
    remarks = [tree for formula in link.row.remarks if (tree := formula.tree)]
    heard = [
        f
        for f in context.hearsay[-_HEARD:]
        if f.display + 1 >= context.display or not (f.brief or is_literal(f.tree.operands[1]))
    ]
    said = [*remarks, *(fact.tree for fact in reversed(heard))]
    usual = [tree for tree in _CONVENTIONS if not context.has_value(tree.operands[0].base)]
    for tree in (*said, *usual):
        if tree.operators[0] in ("=", ":="):
            tree = Chain(tree.operands[:2], ("=",))
            word = (
                "let"
                if isinstance(tree.operands[0], Name) and not is_literal(tree.operands[1])
                else "assume"
            )
            yield tree, f"it holds if {plain(tree)}", f"{word} {plain(tree)}"
    for tree in link.following:
        subject = tree.operands[0]
        if may_be_solved:
            for root in (tree, *_roots_in(tree)):
                yield root, f"it is solved or used later, in {plain(tree)}", ""
        elif (
            isinstance(subject, Name)
            and not context.has_value(plain(subject))
            and not is_literal(tree.operands[1])
        ):
            yield tree, f"it holds if {plain(tree)}, which the text says only later", ""
