"""The edit of one token that makes a step follow, without making it trivial."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from symqueue.algebra.rational import divide, is_number
from symqueue.algebra.unknowns import key_of, leaves
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.mutations import Mutation, mutations, places
from symqueue.checking.argument.evidence.probe import Probe
from symqueue.checking.argument.evidence.witnesses import is_evaluable
from symqueue.checking.claims import Repair
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.expression import tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    Unknown,
    children,
    integer,
    map_children,
    walk,
)
from symqueue.limits import metered, spend

_MOST_APART = 5  # variables that are on one side only


def normal(node: Node) -> Node:
    """A tree with its terms and factors flattened and in order, so that order does not count."""
    node = map_children(node, normal)
    match node:
        case Neg(Neg(inner)):
            return inner
        case Neg(Add(terms)):
            return normal(Add(tuple(map(Neg, terms))))
        case Add(parts) | Mul(parts):
            flat = [
                x
                for part in parts
                for x in (children(part) if type(part) is type(node) else [part])
            ]
            return type(node)(tuple(sorted(flat, key=plain)))
        case Chain(operands, ("=",)):
            return Chain(tuple(sorted(operands, key=plain)), ("=",))
    return node


def _cancellations(node: Node) -> int:
    """How many parts of a tree vanish or cancel at sight, as x - x, x/x and x = x do."""
    count = 0
    for part in walk(normal(node)):
        match part:
            case Add(terms):
                count += any(Neg(term) in terms for term in terms)
            case Div(first, second) | Chain((first, second)):
                count += first == second
            case Apply("min" | "max", (first, second)):
                count += first == second
            case Mul(factors):
                count += Number("0") in factors
    return count


def _leaves_of(node: Node) -> Counter[str]:
    parts = walk(node)
    return Counter(getattr(p, "text", None) or getattr(p, "base", "") for p in parts if _is_leaf(p))


def _is_leaf(node: Node) -> bool:
    return isinstance(node, Name | Number | Unknown)


def one_token_apart(first: Node, second: Node) -> bool:
    """Whether one tree is the other with a sign, a number or a letter changed, added or dropped."""
    a, b = _leaves_of(first), _leaves_of(second)
    if (a - b).total() > 1 or (b - a).total() > 1:
        return False
    symbols = [node for node in walk(second) if isinstance(node, Name | Number)]
    for one, other in ((first, second), (second, first)):
        wanted = normal(other)
        pool = [node for node in (*symbols, *walk(first)) if isinstance(node, Name | Number)]
        for slip in mutations(Chain((Name("#"), one), ("=",)), list(dict.fromkeys(pool)), pool[:8]):
            changed = slip.result()
            if not isinstance(changed, Chain) or changed.operands[0] != Name("#"):
                continue
            if _is_one_token(slip) and normal(changed.operands[1]) == wanted:
                return True
    return False


def _is_one_token(slip: Mutation) -> bool:
    if isinstance(slip.old, Number) and isinstance(slip.new, Number):
        return True
    removed, added = (
        _leaves_of(slip.old) - _leaves_of(slip.new),
        _leaves_of(slip.new) - _leaves_of(slip.old),
    )
    return removed.total() <= 1 + isinstance(slip.old, Name) and added.total() <= 1 + isinstance(
        slip.new, Name
    )


def _shielded(step: Node) -> set[int]:
    """The events, and the names under a mean or a limit.

    Two probabilities or means that differ there may be equal for reasons that only the prose gives.
    """
    found: set[int] = set()
    for top in walk(step):
        if isinstance(top, Call) and top.base == "Prob":
            found.update(id(part) for child in children(top) for part in walk(child))
        elif isinstance(top, Call) or (isinstance(top, Over) and top.operation == "lim"):
            named = (node for node in walk(top) if isinstance(node, Name | Unknown))
            found.update(id(part) for n in named for part in walk(n))
    return found


def _candidates(step: Chain, others: Iterable[Node], typos_only: bool) -> list[Mutation]:
    """The edits, with those inside sums and means last, since they cost the most to try."""
    nodes = [node for tree in (step, *others) for node in walk(tree)]
    bound = [Name(name) for node in nodes if isinstance(node, Binder) for name in node.names]
    named = (node for node in nodes if isinstance(node, Name | Unknown))
    scripts = {id(part) for node in named for script in node.subscripts for part in walk(script)}
    names = [node for node in nodes if isinstance(node, Name) and id(node) not in scripts]
    symbols: Sequence[Node] = [*dict.fromkeys([*bound, *names])][:12]
    letters = [node for node in nodes if isinstance(node, Name) and id(node) in scripts]
    indices = list(dict.fromkeys([*letters, *bound, *map(Number, "012")]))[:7]
    own = [node for node in walk(step) if isinstance(node, Name) and not node.subscripts]
    found = [
        *mutations(step, symbols, indices),
        *_further(step),
        *_other_letters(step, [*own, *symbols]),
    ]
    deep = {id(part) for top in walk(step) if isinstance(top, Over | Call) for part in walk(top)}
    distinct = {
        (id(slip.old), slip.new): slip for slip in sorted(found, key=lambda slip: -slip.rank)
    }

    def order(slip: Mutation) -> tuple[bool, bool, int]:
        is_deep = id(slip.old) in deep
        return is_deep, is_deep and not _is_a_typo(slip), slip.rank + 3 * _negates_an_exponent(slip)

    kept = (
        slip for slip in distinct.values() if not (typos_only and order(slip)[1] and slip.rank > 1)
    )
    return sorted(kept, key=order)


def _is_a_typo(slip: Mutation) -> bool:
    """Whether an edit changes a sign, a letter for a letter, or a number by one."""
    old, new = slip.old, slip.new
    if isinstance(old, Number) and isinstance(new, Number):
        return bool(abs(old.value - new.value) == 1)
    return (isinstance(old, Name) and isinstance(new, Name)) or Neg(old) == new or Neg(new) == old


def _negates_an_exponent(slip: Mutation) -> bool:
    """Turning a fraction over reads better than giving it a negative power."""
    is_a_fraction = isinstance(slip.parent, Pow) and isinstance(slip.parent.base, Div)
    return is_a_fraction and isinstance(slip.new, Neg)


def _other_letters(step: Chain, names: list[Node]) -> Iterator[Mutation]:
    """Each letter in a subscript or an argument as each of the step's other letters."""
    letters = [
        name for name in dict.fromkeys(names) if isinstance(name, Name) and not name.subscripts
    ]
    for node, parent, put in places(step):
        if isinstance(node, Name) and not node.subscripts:
            yield from (Mutation(3, node, new, parent, put) for new in letters[:8] if new != node)


def _further(step: Chain) -> Iterator[Mutation]:
    """Slips that the mutations of a claim leave out: a factor lost, or another function's name."""
    bases = dict.fromkeys(node.base for node in walk(step) if isinstance(node, Unknown))
    for node, parent, put in places(step):
        if isinstance(node, Unknown):
            yield from (
                Mutation(2, node, replace(node, base=b), parent, put)
                for b in bases
                if b != node.base
            )
        if isinstance(node, Neg) and not isinstance(parent, Add | Chain | Pow):
            yield Mutation(
                1, node, node.operand, parent, put, f"change the sign of {plain(node.operand)}"
            )
        if isinstance(node, Number) and node.text == "0" and isinstance(parent, Apply | Name):
            yield Mutation(1, node, integer(1), parent, put)
        if isinstance(node, Name) and isinstance(parent, Add) and not node.subscripts:
            yield Mutation(3, node, Number("1"), parent, put)


def slip_in(
    step: Chain,
    holds: Callable[[Chain], bool],
    others: Iterable[Node] = (),
    as_evidence: bool = True,
    share: float = 0.5,
) -> Mutation | None:
    """The likeliest edit after which a step `holds`. `others` lend it their symbols.

    As evidence, an edit changes one token, and gives neither a triviality nor one of the others.
    """
    others = list(others)
    repeated, before = set(map(normal, others)), _cancellations(step)
    shielded = _shielded(step) if as_evidence else set()
    candidates = _candidates(step, others, typos_only=as_evidence)
    size = sum(1 for _ in walk(step))
    try:
        with metered(share):
            for slip in candidates:
                if as_evidence and (id(slip.old) in shielded or not _is_one_token(slip)):
                    continue
                spend(1 + size // 60)
                changed = slip.result()
                if not isinstance(changed, Chain) or not holds(changed):
                    continue
                if _cancellations(changed) <= before and not (
                    as_evidence and normal(changed) in repeated
                ):
                    return slip
    except OutOfWork:
        pass  # the likeliest edits have been tried
    return None


def slip_by(
    step: Chain, comparison: Comparison, others: Iterable[Node] = (), as_evidence: bool = True
) -> Mutation | None:
    """The likeliest edit after which a step holds by the premises of a comparison."""
    is_definite = all(map(is_evaluable, leaves(comparison.residual)))
    sides = [any(isinstance(node, Over | Call) for node in walk(side)) for side in step.operands]
    if as_evidence and not is_definite and sides[0] != sides[1] and not comparison.used:
        return None  # it evaluates something that we cannot
    with metered(0.2):
        probe = Probe(comparison)

    def holds(changed: Chain) -> bool:
        return probe.may_hold(changed) and comparison.would_hold(changed)

    return slip_in(step, holds, others, as_evidence, 0.45 if is_definite else 0.1)


def is_within_an_edit(comparison: Comparison) -> bool:
    """Whether the sides are alike enough that one token could make them equal."""
    left, right = (set(leaves(side)) for side in (comparison.left, comparison.right))
    apart = (left ^ right) & set(leaves(comparison.residual))
    if all(map(is_evaluable, apart)):
        return True
    kinds = [{key_of(v) for v in side if not is_evaluable(v)} for side in (left, right)]
    odd = {key for key in kinds[0] ^ kinds[1] if not key.startswith(("sum", "prod"))}
    if all(key_of(v) == "E(·)" or is_evaluable(v) for v in apart) and not odd:
        return True
    if any(key_of(v) in odd for v in apart):
        return False
    return len(apart) <= _MOST_APART and len(set(map(key_of, apart))) <= _MOST_APART - 2


def repair_of(step: Chain, comparison: Comparison, slip: Mutation | None) -> Repair:
    """What the step should have said: after the slip's edit, or with a missing factor or value."""
    slip = slip or slip_by(step, comparison, as_evidence=False)
    if slip is not None:
        return Repair(str(slip), slip.result())
    left, right = step.operands
    try:
        ratio = divide(comparison.left, comparison.right) if comparison.right != 0 else 0
        factor = tree_of(ratio)
        simple = (
            not is_number(ratio) and len(list(leaves(ratio))) == 1 and len(list(walk(factor))) < 4
        )
        if simple and comparison.would_hold(Chain((left, Mul((factor, right))), ("=",))):
            fixed = Chain((left, Mul((factor, right))), ("=",))
            return Repair(f"multiply the right side by {plain(factor)}", fixed)
        value = tree_of(comparison.left)
        if not any(leaves(comparison.left)) and any(
            isinstance(n, Number) and "." in n.text for n in walk(step)
        ):
            return Repair(derived=Chain((left, tree_of(comparison.left, 6)), ("~=",)))
    except SymqueueError:
        return Repair()
    worth_showing = len(list(walk(value))) < 60 and normal(value) != normal(left)
    return Repair(derived=Chain((left, value), ("=",)) if worth_showing else None)
