"""What kind of thing each name of a paper is: an index, a count, a random variable, a matrix."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass

from symqueue.algebra.rational import Symbol
from symqueue.checking.argument.meaning.signs import (
    is_a_zero,
    signed_by_conditions,
    signed_names,
    vanishing_names,
)
from symqueue.checking.argument.passages import Paper
from symqueue.formula.counts import likely_counts_in
from symqueue.formula.names import GREEK
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS, Key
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
    Pow,
    Unknown,
    Vector,
    children,
    split_scripts,
    walk,
)

MOMENTS = ("E", "Var", "Cov")
_PARAMETERS = ("lambda", "mu", "rho", "alpha", "beta", "a", "b", "c", "p")
_SIZES = frozenset("cKN")  # beside p_n, p_K is a member of the same family
_SIGNED_SETS = ("RR", "ZZ", "CC", "bold(R)", "bold(Z)")


def letter_of(base: str) -> str:
    """A name without its accents and primes."""
    return re.sub(r"^(?:\w+\()+|[)']+$", "", base)


def is_capital(base: str) -> bool:
    letter = letter_of(base)
    return letter not in GREEK and letter[:1].isupper()


def key_of_name(node: Name | Unknown) -> Key:
    return Key(node.base, bool(node.subscripts))


@dataclass(frozen=True)
class Kinds:
    indices: frozenset[str] = INDEX_LETTERS  # in a subscript these are values, and no labels
    integers: frozenset[str] = frozenset()
    from_zero: frozenset[str] = frozenset()  # the names that may be 0, and are not negative
    signed: frozenset[str] = frozenset()
    random: frozenset[Key] = frozenset()
    matrices: frozenset[str] = frozenset()
    complex: frozenset[str] = frozenset()
    sizes: frozenset[str] = frozenset()  # no equation is meant for all values of these
    signed_families: frozenset[str] = frozenset()  # the θ of θ_i < 0, but not of a case θ_1 = 0
    drawn: frozenset[str] = frozenset()  # random, and so no labels: the J of E[c_J W]

    def symbol(self, name: str) -> Symbol:
        """A symbol is positive unless the paper shows that it need not be."""
        free = name in self.signed or name in self.from_zero or Key(name, False) in self.random
        return Symbol(name, positive=not free, integer=name in self.integers)

    def is_positive_family(self, base: str) -> bool:
        """Whether the members of a family are positive, as rates such as λ_j are."""
        letter = letter_of(base)
        return letter in GREEK and letter != "pi" and base not in self.signed_families

    def is_matrix(self, node: Name | Unknown) -> bool:
        if node.base.startswith(("bold(", "vec(")) or "(bold(" in node.base:
            return is_capital(node.base) or not node.subscripts
        below = split_scripts(node.subscripts)[0]
        is_a_member = len(below) == 1 and f"{node.base}_" in self.matrices
        return is_a_member or full_name(Name(node.base, below)) in self.matrices


def kinds_of(trees: Iterable[Node], paper: Paper) -> Kinds:
    """The kinds that a paper's prose gives, and that the places of names in its formulas show."""
    indices, signed, found = set(INDEX_LETTERS), {*paper.signed, *paper.complex}, {*paper.matrices}
    signed.update(signed_by_conditions(paper))
    ranged = set(signed)
    random = {Key(name, subscripted) for name in paper.random for subscripted in (False, True)}
    counts: set[str] = set()
    scripts: set[str] = set()
    exponents: set[str] = set()
    floored: set[str] = set()
    running: set[str] = set()
    vanishing = set(paper.vanishing)
    members: dict[str, set[str]] = defaultdict(set)  # the subscripts of each letter
    trees = list(trees)
    for tree in trees:
        named = set(signed_names(tree))
        signed |= named
        vanishing.update(vanishing_names(tree))
        if not is_a_zero(tree):
            ranged |= named
        counts.update(full_name(name) for name in _counts(tree) if isinstance(name, Name))
        for node in walk(tree):
            random.update(_random_names(node, paper.variates))
            found.update(_matrices(node))
            signed.update(_real_names(node))
            match node:
                case Name(_, subscripts) | Unknown(_, subscripts):
                    scripts.update(_plain_names(subscripts))
                    members[node.base] |= _plain_names(subscripts)
                    indices.update(_plain_names(s for s in subscripts if not isinstance(s, Name)))
                case Binder(names):
                    running.update(names)
                    indices.update(name for name in names if name not in GREEK)
                case Pow(_, exponent) if not isinstance(node.base, Name) or node.base.base != "e":
                    exponents.update(_plain_names([exponent]))
                case Apply("floor" | "ceil", arguments):
                    floored.update(_plain_names(arguments))
    random.update([key for tree in trees for key in _made_random(tree, random)])
    below = _subscripts_under_means(trees)
    drawn = {name for name in below if name in paper.random or Key(name, False) in random}
    counts = {name for name in counts - (floored - INDEX_LETTERS) if name not in GREEK}
    indices.update(x for own in members.values() if own & INDEX_LETTERS for x in own & _SIZES)
    whole = counts | (INDEX_LETTERS & (scripts | exponents))
    return Kinds(
        frozenset(indices | counts | {x for x in scripts & exponents if x in "cKMNs"}),
        frozenset(whole),
        frozenset((INDEX_LETTERS & scripts) | (vanishing - signed)),
        frozenset(signed),
        frozenset(random),
        frozenset(found),
        paper.complex,
        paper.sizes - running,
        frozenset(name.partition("_")[0] for name in ranged if "_" in name),
        frozenset(drawn),
    )


def _subscripts_under_means(trees: Iterable[Node]) -> set[str]:
    means = (x for tree in trees for x in walk(tree) if isinstance(x, Call) and x.base in MOMENTS)
    names = (x for mean in means for x in walk(mean) if isinstance(x, Name))
    return _plain_names(x for name in names if not is_capital(name.base) for x in name.subscripts)


def _counts(node: Node) -> Iterator[Node]:
    """The names that stand where only a whole number can. The ends of an integral are none."""
    if isinstance(node, Over) and node.operation not in ("sum", "prod"):
        yield from _counts(node.body)
    elif isinstance(node, Apply) and node.function in ("range", "factorial", "binomial"):
        yield from likely_counts_in(node)
    else:
        for child in children(node):
            yield from _counts(child)


def _plain_names(nodes: Iterable[Node]) -> set[str]:
    found = (part for node in nodes for part in walk(node))
    return {part.base for part in found if isinstance(part, Name) and not part.subscripts}


def _real_names(node: Node) -> Iterator[str]:
    match node:
        case Chain((subject, domain), ("in",)) if _plain_names([domain]) & {*_SIGNED_SETS}:
            yield from _plain_names([subject])
        case Apply("abs" | "pos", (Name() as name,)):
            yield full_name(name)


def _matrices(node: Node) -> Iterator[str]:
    match node:
        case Apply("transpose", (Name() as name,)):
            yield full_name(name)
        case Chain((Name() as name, Vector(tall=True) | Apply("matrix"), *_)):
            yield full_name(name)


def _outer_names(node: Node) -> Iterator[Name | Unknown]:
    """The names in a tree that stand in no subscript and under no further expectation."""
    if isinstance(node, Name | Unknown):
        yield node
    if isinstance(node, Unknown):
        for argument in node.arguments:
            yield from _outer_names(argument)
    elif not isinstance(node, Name | Call | Binder):
        for child in children(node):
            yield from _outer_names(child)


def _made_random(tree: Node, random: Set[Key]) -> Iterator[Key]:
    """The y of y = X^2, where X is a random variable."""
    match tree:
        case Chain((Name(base, ()), value), ("=" | ":=",)) if not isinstance(value, Name):
            parts = list(walk(value))
            is_plain = base not in INDEX_LETTERS and letter_of(base) not in _PARAMETERS
            if is_plain and not any(isinstance(part, Cases | Over | Unknown) for part in parts):
                is_random = any(key_of_name(part) in random for part in _outer_names(value))
                yield from [Key(base, False)] if is_random else []


def _random_names(node: Node, variates: Set[str]) -> Iterator[Key]:
    """The capitals under an expectation or a probability; failing those, whatever stands there.

    So are the `variates` there, which the prose calls times or counts. A lone letter such as a
    is a constant in E[a] and Var(a), and in no other moment of its own.
    """
    if isinstance(node, Chain) and node.operators[0] == "~":
        inside: tuple[Node, ...] = node.operands[:1]
    elif isinstance(node, Call) and node.base in (*MOMENTS, "Prob"):
        inside = node.arguments[node.subscripted :]
    else:
        return
    for argument in inside:
        is_event = isinstance(argument, Chain) and not isinstance(argument.operands[0], Number)
        names = list(_outer_names(argument))
        capitals = [name for name in names if is_capital(name.base)]
        if not capitals and not is_event:  # the N of E[μ_N]
            below = (x for name in names for x in name.subscripts if isinstance(x, Name))
            yield from (key_of_name(x) for x in below if len(x.base) == 1 and x.base.isupper())
        if is_event and not capitals:
            names = list(_outer_names(next(children(argument))))
        others = [name for name in names if letter_of(name.base) not in _PARAMETERS]
        is_lone = isinstance(argument, Name) and not argument.subscripts
        may_be_constant = is_event or (is_lone and isinstance(node, Call))
        yield from map(key_of_name, capitals or others or ([] if may_be_constant else names))
        yield from (
            key_of_name(name) for name in names if name.base in variates - {"t"} and not is_event
        )
