"""Conditions on all members of a family, such as x_i < 1 beside a claim about x_1 and x_2."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

from symqueue.formula.counts import FAMILY_LETTERS, counts_in
from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.syntax.statements.members import (
    PLAIN_INDICES,
    FamilyCondition,
    Membership,
    Reach,
    all_of,
    as_calls,
    as_members,
    filters_on,
    generic_members,
    is_generic,
    is_member,
    letters_in,
    summed_in,
    within,
)
from symqueue.formula.syntax.statements.patterns import (
    FormulaInALetter,
    PatternCondition,
    refuse_unfollowed,
    unusual_family,
)
from symqueue.formula.syntax.statements.qualifiers import mentions, only_widens, with_conditions
from symqueue.formula.syntax.statements.ranged_members import with_ranged_members
from symqueue.formula.tree import (
    INFINITY,
    Apply,
    Binder,
    Chain,
    Logic,
    Name,
    Node,
    Over,
    Provenance,
    Statement,
    children,
    walk,
)


@dataclass(frozen=True)
class Background:
    """What a claim rests on without showing it."""

    trees: Sequence[Node] = ()  # the formulas of the definitions that it uses, and the parameters
    definitions: Mapping[Name, Node] = field(default_factory=dict)
    indexed: Set[Name] = frozenset()  # those whose formulas rest on an index of their subscripts


def with_families(
    statement: Statement, vocabulary: Vocabulary, background: Background, reach: Reach
) -> Statement:
    """Read each condition on x_i as one on each member of x that the claim has.

    Where the claim has a free i, a condition that narrows x_i may be meant of x_i alone, and is
    read so short of the widest `reach`.
    """
    bases = vocabulary.defined & vocabulary.arity.keys()
    trees = [as_members(tree, bases) for tree in background.trees]
    spread = _spread(
        as_members(statement, bases), vocabulary, replace(background, trees=trees), reach
    )
    return as_calls(spread, bases)


def _spread(
    statement: Statement, vocabulary: Vocabulary, background: Background, reach: Reach
) -> Statement:
    statement = _with_ranges_as_filters(with_ranged_members(statement, vocabulary), vocabulary)
    summed = summed_in([*statement.parts, *background.trees])
    membership = _membership(statement, vocabulary, background, reach)
    constants = list(_members_from_let(statement, membership, background.indexed))
    statement = with_conditions(statement, constants, "formula")
    behind = [*background.trees, *_defining_formulas(statement, membership, summed)]
    formulas = {name.base for name in membership.definitions if is_generic(name)}
    formulas |= {*vocabulary.defined, *_bases_defined_in(statement.conditions)}
    spreading = _Spreading(membership, summed, behind, statement.ranges, formulas)
    parts = tuple(map(spreading.in_hypotheses, statement.parts))
    conditions: list[Node] = []
    origins: list[Provenance] = []
    spread = spreading.of_list(statement.conditions, parts)
    for copies, origin in zip(spread, statement.origins or (), strict=True):
        conditions += copies
        origins += [origin] * len(copies)
    return replace(statement, parts=parts, conditions=tuple(conditions), origins=tuple(origins))


@dataclass(frozen=True)
class _Spreading:
    membership: Membership
    summed: Set[str]
    behind: Sequence[Node]
    ranges: Sequence[Binder]
    formulas: Set[str]  # the families that have a formula, and so are not positive by default

    def in_hypotheses(self, part: Node) -> Node:
        if not isinstance(part, Logic) or part.operator != "=>":
            return part
        hypothesis, conclusion = part.operands[0], self.in_hypotheses(part.operands[1])
        is_list = isinstance(hypothesis, Logic) and hypothesis.operator == "and"
        listed = list(children(hypothesis)) if is_list else [hypothesis]
        found = [copy for copies in self.of_list(listed, [conclusion]) for copy in copies]
        joined = replace(all_of(found), at=hypothesis.at) if found else hypothesis
        return replace(part, operands=(joined, conclusion))

    def of_list(self, conditions: Sequence[Node], claims: Sequence[Node]) -> list[list[Node]]:
        """What takes the place of each condition. A filter such as i != 1 goes into the copies."""
        vocabulary = self.membership.vocabulary
        families = list(_family_conditions(conditions, vocabulary, self.summed))
        filters = [each for family in families for each in family.filters]
        others = [x for x in conditions if x not in [*filters, *(f.condition for f in families)]]
        ranged = [Name(name) for binder in self.ranges for name in binder.names]
        for other in others:
            refuse_unfollowed(other, claims, others)

        def free_in(family: FamilyCondition) -> list[str]:
            return [x for x in family.letters if mentions([*claims, *self.behind, *ranged], [x])]

        def copies_of(family: FamilyCondition, trees: Sequence[Node]) -> Iterator[Node]:
            is_free = family.members[0].base not in self.formulas
            goes_on = self.membership.reach is Reach.POSSIBLE
            goes_on = goes_on or (is_free and only_widens(family.condition))
            is_a_formula = _defines_a_family(family, vocabulary)
            return family.copies(
                trees, self.membership, [] if goes_on or is_a_formula else free_in(family)
            )

        trees = [*claims, *self.behind, *(x for x in others if isinstance(x, Chain))]
        found: dict[Node, list[Node]] = {}
        for family, copies in zip(families, _in_turn(families, trees, copies_of), strict=True):
            free = free_in(family)
            is_kept = isinstance(family, FormulaInALetter)
            found |= {each: [] for each in family.filters if not free}
            if _defines_a_family(family, vocabulary):
                _refuse_recursion(family, claims)
                copies = [self._definition(family, is_shared=bool(free))]
            elif is_kept or free == family.letters or not (copies or family.filters):
                own = (family.condition, family.implication)
                copies = [family.condition, *(x for x in copies if x not in own)]
            found[family.condition] = copies
        return [found.get(condition, [condition]) for condition in conditions]

    def _definition(self, family: FamilyCondition, is_shared: bool) -> Node:
        """The formula of a family, for the indices that its filters and ranges admit.

        If the claim has the same index, these may be meant for the claim alone.
        """
        if is_shared and self.membership.reach is Reach.POSSIBLE:
            return family.condition
        letters = family.letters
        inside = [
            within(name, binder.domain)
            for binder in (() if self.membership.reach is Reach.POSSIBLE else self.ranges)
            for name in binder.names
            if name in letters
        ]
        return replace(family, filters=[*family.filters, *inside]).implication


def _family_conditions(
    conditions: Sequence[Node], vocabulary: Vocabulary, summed: Set[str]
) -> Iterator[FamilyCondition]:
    """The conditions on families, each with the other conditions that pick its indices."""
    for condition in conditions:
        members = generic_members(condition, vocabulary, summed)
        family = unusual_family(condition, vocabulary, summed)
        if members and not (family and set(family.members) - set(members)):
            family = FamilyCondition(condition, members)
        if isinstance(family, FormulaInALetter):
            yield family  # a condition on c is one on the claim's own c, and no range
        elif family:
            yield replace(family, filters=filters_on(family.letters, conditions))


def _bases_defined_in(conditions: Sequence[Node]) -> Iterator[str]:
    for node in (x for condition in conditions for x in walk(condition)):
        match node:
            case Chain((Name(base, subscripts), _), ("=" | ":=",)) if subscripts:
                yield base


def _in_turn(
    families: Sequence[FamilyCondition],
    trees: Sequence[Node],
    copies_of: Callable[[FamilyCondition, Sequence[Node]], Iterable[Node]],
) -> list[list[Node]]:
    """The copies of each condition, at the members that the trees have or the others bring in."""
    found: list[list[Node]] = [[] for _ in families]
    for _ in families:
        before = list(found)
        for place, family in enumerate(families):
            brought = [x for other, copies in enumerate(before) if other != place for x in copies]
            found[place] = list(dict.fromkeys(copies_of(family, [*trees, *brought])))
        if found == before:
            break
    return found


def _membership(
    statement: Statement, vocabulary: Vocabulary, background: Background, reach: Reach
) -> Membership:
    definitions = dict(background.definitions)
    for condition in statement.conditions:
        match condition:
            case Chain((Name() as name, value), ("=" | ":=",)) if not is_generic(name):
                definitions[name] = value
    trees = [*statement.parts, *background.trees]
    indices = {full_name(x) for tree in trees for x in counts_in(tree) if isinstance(x, Name)}
    indices |= {name for binder in statement.ranges for name in binder.names}
    indices |= {name.partition("_")[2] for name in vocabulary.reals if name[-1].isdigit()}
    return Membership(reach, vocabulary, indices | summed_in(trees), definitions)


def _members_from_let(
    statement: Statement, membership: Membership, indexed: Set[Name]
) -> Iterator[Node]:
    """The equation for d_1, where [let] gives d_k a formula in which no lone k stands."""
    vocabulary = membership.vocabulary
    for generic, value in membership.definitions.items():
        equation = Chain((generic, value), ("=",))
        is_generic_name = generic.subscripts and {*letters_in(generic)} <= PLAIN_INDICES | {"n"}
        if generic in indexed:
            pattern = unusual_family(equation, vocabulary, frozenset())
            copies = pattern.copies(statement.parts, membership) if pattern else ()
            yield from (copy for copy in dict.fromkeys(copies) if copy != equation)
        elif is_generic_name and full_name(generic) in vocabulary.defined:
            family = FamilyCondition(equation, [generic])
            for copy in dict.fromkeys(family.copies(statement.parts, membership)):
                subject = next(iter(children(copy)))
                if not (isinstance(subject, Name) and vocabulary.knows(full_name(subject))):
                    yield copy


def _with_ranges_as_filters(statement: Statement, vocabulary: Vocabulary) -> Statement:
    """A condition for all i >= 2 cannot be listed, and a family's formula need not be."""
    conditions: list[Node] = []
    origins: list[Provenance] = []
    for condition, origin in zip(statement.conditions, statement.origins or (), strict=True):
        clauses = [condition]
        match condition:
            case Over("all", body, (Binder((index,), Apply("range", (_, end)) as range_),), chosen):
                families = _family_conditions([body], vocabulary, frozenset())
                is_listed = end != INFINITY
                if any(not is_listed or _defines_a_family(x, vocabulary) for x in families):
                    clauses = [body, within(index, range_), *([chosen] if chosen else [])]
        conditions += clauses
        origins += [origin] * len(clauses)
    return replace(statement, conditions=tuple(conditions), origins=tuple(origins))


def _defines_a_family(family: FamilyCondition, vocabulary: Vocabulary) -> bool:
    """Whether a condition is like a_n = r^n, where a is no family of a model's parameters."""
    condition, generic = family.condition, family.members[0]
    if not isinstance(condition, Chain) or condition.operators not in (("=",), (":=",)):
        return False
    name, value = condition.operands
    if name != generic or not mentions([value], letters_in(generic)):
        return False
    if not all(isinstance(x, Name) and x.base in FAMILY_LETTERS for x in generic.subscripts):
        return False  # q_{ii} or W_{q,i} is given member by member
    is_known = generic.base in vocabulary.arity
    return not is_known and not any(x.startswith(f"{generic.base}_") for x in vocabulary.reals)


def _refuse_recursion(family: FamilyCondition, claims: Sequence[Node]) -> None:
    """Refuse p_n = r p_{n-1} beside a claim on other members, which it would have to reach."""
    generic = family.members[0]
    inside = {x for x in walk(family.condition) if isinstance(x, Name) and is_member(x, generic)}
    if any(x != generic and mentions(x.subscripts, letters_in(generic)) for x in inside):
        for name in (x for claim in claims for x in walk(claim) if isinstance(x, Name)):
            if is_member(name, generic) and name not in inside:
                message = "a recursion is not followed from member to member; give a closed form"
                raise unreadable(message, family.condition.at or name.at)


def _defining_formulas(
    statement: Statement, membership: Membership, summed: Set[str]
) -> Iterator[Node]:
    """The formulas of the names that a claim defines, and of the members of such a family."""
    families = list(_family_conditions(statement.conditions, membership.vocabulary, summed))
    patterns = [family.condition for family in families if isinstance(family, PatternCondition)]
    values = []
    for condition in (each for each in statement.conditions if each not in patterns):
        match condition:
            case Chain((Name() as name, value), ("=" | ":=",)) if not is_generic(name, summed):
                values.append(value)
    yield from values
    everyone = replace(membership, reach=Reach.POSSIBLE)
    formulas = [family for family in families if _defines_a_family(family, membership.vocabulary)]
    roots = [*statement.parts, *values]
    for copies in _in_turn(formulas, roots, lambda x, trees: x.copies(trees, everyone)):
        yield from copies
