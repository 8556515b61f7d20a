"""A step in plain symbols, handed to the judge of claims, which splits cases and ranges."""

from dataclasses import replace

from symqueue.algebra.unknowns import Constant, Opaque, leaves
from symqueue.checking.argument.context.facts import Fact
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging.attempts import Attempts, cases_among, references
from symqueue.checking.claims import Claim
from symqueue.checking.verdicts import check_claim
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.names import FUNCTIONS
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Apply,
    Binder,
    Call,
    Cases,
    Chain,
    Name,
    Node,
    Number,
    Over,
    Provenance,
    SetOf,
    Statement,
    Text,
    Unknown,
    Vector,
    swap,
    unplaced,
    walk,
)
from symqueue.limits import metered

_BRANCHING = ("min", "max", "abs", "pos", "ind", "floor", "ceil", "mod", "binomial")
_DEEPEST, _LARGEST = 6, 400


def needs_splitting(attempts: Attempts) -> bool:
    """Whether the step has branches or a listed range, which substitution alone cannot settle."""
    link = attempts.link
    if link.row.claim.ranges or any(map(_listed_range, link.conditions)):
        return True
    used = attempts.general.used if attempts.general else ()
    nodes = [node for tree in (link.tree, *(fact.tree for fact in used)) for node in walk(tree)]
    return any(
        isinstance(node, Cases) or getattr(node, "function", "") in _BRANCHING for node in nodes
    )


def _listed_range(condition: Node) -> Binder | None:
    match condition:
        case Chain((Name(name, ()), SetOf(members) | Apply("range", members) as domain), ("in",)):
            if all(isinstance(member, Number) for member in members):
                return Binder((name,), domain)
    return None


def _is_plain(tree: Node) -> bool:
    for node in walk(tree):
        if isinstance(node, Unknown | Call | Text | Vector):
            return False
        if isinstance(node, Chain) and {"~", "->", "<-"} & {*node.operators}:
            return False
        if isinstance(node, Apply) and node.function not in (*FUNCTIONS, "infinity", "pi"):
            return False
        if isinstance(node, Over) and node.operation not in ("sum", "prod", "min", "max"):
            return False
        if isinstance(node, Name) and not all(isinstance(s, Number) for s in node.subscripts):
            return False
    return True


def _inlined(attempts: Attempts, tree: Node, used: dict[Fact, None]) -> Node:
    """The tree with the values of plain names put in."""
    for _ in range(_DEEPEST):
        bound = {name for node in walk(tree) if isinstance(node, Binder) for name in node.names}
        names = {node for node in walk(tree) if isinstance(node, Name) and node.base not in bound}
        rules = [fact for name in names for fact in attempts.view.rules(full_name(name))[:1]]
        rules = [f for f in rules if f.head and not f.conditions]
        if not rules or not _is_plain(tree) or len(list(walk(tree))) > _LARGEST:
            break
        for fact in rules:
            assert fact.head is not None
            tree, used[fact] = swap(tree, fact.head.tree, fact.head.body), None
    return tree


def hole_in_its_range(attempts: Attempts, proof: Finding) -> Finding | None:
    """The refutation of a claim whose proof leaves out a part of the range that it states."""
    if not (attempts.link.row.is_claim and attempts.link.conditions and proof.exceptions):
        return None
    finding = as_a_claim(attempts, is_stated=True)
    return finding if finding and finding.verdict == "refuted" else None


def as_a_claim(attempts: Attempts, is_stated: bool = False) -> Finding | None:
    """The verdict on the step as an identity or inequality in its symbols, if it is one.

    With `is_stated`, the author answers for the whole range of the row's own conditions.
    """
    link, kinds = attempts.link, attempts.context.kinds
    used: dict[Fact, None] = {}
    view = attempts.view.varied()
    view.scope(link.tree)
    step = _inlined(attempts, link.tree, used)
    ranges = [binder for condition in link.conditions if (binder := _listed_range(condition))]
    stated = [c for c in link.conditions if not _listed_range(c)] + [f.tree for f in view.bounds]
    conditions = [_inlined(attempts, c, used) for c in stated if not _is_supposed(attempts, c)]
    for condition in list(conditions) if link.row.claim.ranges else ():
        match condition:
            case Chain((Name() as index, domain), ("in",)):
                conditions.remove(condition)
                ranges.append(Binder((full_name(index),), domain))
    trees = [step, *conditions]
    names = {node for tree in trees for node in walk(tree) if isinstance(node, Name)} - {Name("e")}
    running = {name for node in walk(step) if isinstance(node, Binder) for name in node.names}
    if (
        not all(map(_is_plain, trees))
        or any(view.indices_of(full_name(name)) & running for name in names)
        or any(map(kinds.is_matrix, names))
        or kinds.complex & {name.base for name in names}
    ):
        return None
    bound = {name for binder in ranges for name in binder.names}
    symbols = [kinds.symbol(full_name(name)) for name in names if name.base not in bound]
    symbols += [
        replace(kinds.symbol(full_name(name)), positive=False)
        for name in names
        if _is_signed(attempts, name)
    ]
    statement = unplaced(Statement((step,), tuple(ranges), tuple(conditions)))
    if is_stated:
        own = [_inlined(attempts, c, used) for c in link.conditions]
        origins: list[Provenance] = ["formula" if c in own else "context" for c in conditions]
        statement = replace(statement, origins=tuple(origins))
    with metered(1000 if link.row.is_claim or ranges else 0.5):
        result = check_claim(Claim(Source(statement)), Namespace().declare(symbols))
    if result.verdict == "unreadable":
        return None
    facts = [*used, *view.bounds]
    finding = Finding(
        result.verdict,
        result.detail,
        references(fact for fact in facts if fact not in link.supposed),
        tuple(cases_among(facts)),
        result.exceptions,
        result.witness,
        result.sides,
    )
    if result.verdict == "refuted" and (link.row.is_claim or link.is_later):
        return replace(finding, repair=result.repair)
    return finding


def _is_supposed(attempts: Attempts, condition: Node) -> bool:
    return any(fact.tree == condition and fact.head for fact in attempts.link.supposed)


def _is_signed(attempts: Attempts, name: Name) -> bool:
    """Whether a name is an unknown, such as x_1, of which no sign is presumed."""
    found = leaves(attempts.context.scope().scalar(name))
    return any(isinstance(v, Constant | Opaque) and not v.positive for v in found)
