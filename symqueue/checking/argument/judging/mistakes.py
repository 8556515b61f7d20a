"""Whether an equation that does not follow is a mistake, or a premise.

A counterexample alone is no evidence, since a premise has counterexamples too. The step must also
rewrite an expression, or be one edit away from a step that follows.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from symqueue.algebra.rational import Variable, factors, parts
from symqueue.algebra.unknowns import Constant, Opaque, key_of, leaves
from symqueue.checking.argument.context.facts import Fact, free_names, subjects_in, with_supports
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.evidence.mutations import Mutation
from symqueue.checking.argument.evidence.slips import is_within_an_edit, normal, repair_of, slip_by
from symqueue.checking.argument.evidence.witnesses import (
    Sample,
    counterexample,
    is_evaluable,
    is_vague,
)
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.judging import cues, explanations
from symqueue.checking.argument.judging.attempts import Attempts
from symqueue.checking.argument.judging.links import Ruling, is_literal
from symqueue.checking.argument.judging.numbers import fails_when_rounded
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS, Key
from symqueue.formula.tree import Div, Mul, Name, Node, Number, Over, Unknown, walk

_RECENT_DISPLAYS, _LONG = 6, 10
_SHORT = 3  # terms of a factor that can be read as a substitution, such as p + q - 1


@dataclass
class Inquiry:
    """The evidence against one step, in one view of the context."""

    attempts: Attempts
    comparison: Comparison

    @cached_property
    def sample(self) -> Sample | None:
        """A counterexample that meets the whole context."""
        full = self.attempts.full or self.comparison
        is_beyond_us = full.is_cut_short or is_vague(full.left, full.right)
        full = self.comparison if is_beyond_us else full
        found = counterexample(full)
        return found if found and fails_when_rounded(self.attempts.link, full, found) else None

    @cached_property
    def facts(self) -> frozenset[Fact]:
        return with_supports(self.comparison.used)

    @cached_property
    def slip(self) -> Mutation | None:
        link = self.attempts.link
        solved = [fact for each in self.comparison.solved for fact in each.used]
        others = [fact.tree for fact in dict.fromkeys([*self.comparison.used, *solved])]
        if not is_within_an_edit(self.comparison):
            return None
        slip = slip_by(link.equation, self.comparison, others[:6])
        if (
            slip
            and is_literal(slip.old) != is_literal(slip.new)
            and any(f.is_a_number for f in self.facts)
        ):
            return None  # some name or other often has the number that is needed
        return slip

    @property
    def is_firm(self) -> bool:
        """Whether all that bears was used, and is stated nearby and in earnest."""
        if self.comparison.view.presumed or self.comparison.passed_over:
            return False
        return all(fact.section.is_near and not fact.soft for fact in self.facts)

    @property
    def is_recent(self) -> bool:
        """Whether no unknown has its value from far back, or from before a change."""
        context = self.attempts.context
        for fact in self.facts:
            is_far = context.display - fact.display > _RECENT_DISPLAYS
            if is_far and (
                fact.head is None or fact.is_a_member or fact.number < context.last_change
            ):
                return False
        return True

    @property
    def is_long(self) -> bool:
        """Whether the step has too many tokens for one edit to make it follow by chance."""
        tokens = [
            node
            for node in walk(self.attempts.link.tree)
            if isinstance(node, Name | Number | Unknown)
        ]
        return len(tokens) >= _LONG and self.is_in_mind

    @property
    def is_plain(self) -> bool:
        """Whether the ground is firm, recent, and holds no premise about means or integrals."""
        is_clear = not any(fact.has_operators and not fact.head for fact in self.facts)
        return self.is_firm and self.is_recent and is_clear

    @property
    def is_in_mind(self) -> bool:
        """Whether all that is used was said just now, or is a formula that defines a name."""
        display = self.attempts.context.display
        for fact in self.comparison.used:
            age = display - fact.display
            is_lasting = fact.commented or not (
                fact.is_a_number or fact.has_operators or fact.head is None
            )
            is_fresh = fact.section.is_near and age <= _RECENT_DISPLAYS
            if not (is_lasting or is_fresh):
                return False
        return True

    def is_mended(self) -> bool:
        """Whether one edit of a step with a counterexample makes it follow from firm ground."""
        found = self.comparison
        if self.is_stale or is_vague(found.left, found.right) or not is_within_an_edit(found):
            return False
        is_sure = self.is_long or self.is_plain
        return (
            is_sure
            and self.slip is not None
            and self.sample is not None
            and not self._substitutes()
        )

    @property
    def is_stale(self) -> bool:
        """Whether it uses a value that the prose may have changed since."""
        context = self.attempts.context
        limit = context.numbers_stale_before
        aliases = (fact for fact in self.facts if fact.head and isinstance(fact.head.body, Name))
        if any(not fact.commented and fact.display < context.display - 1 for fact in aliases):
            return True  # as after "with A = B", which served one argument
        numbers = (fact for fact in self.facts if fact.is_a_number and not fact.commented)
        if not any(fact.number <= limit or not fact.section.is_near for fact in numbers):
            return False
        cases = [fact for fact in self.facts if fact.status == "case" and fact.is_a_number]
        if any(context.display - fact.display > _RECENT_DISPLAYS for fact in cases):
            return True
        return not (self.is_long and any(leaves(self.comparison.residual)) and self.slip)

    @property
    def is_definite(self) -> bool:
        """Whether the counterexample gave no value to something that has one of its own."""
        return all(map(is_evaluable, leaves(self.comparison.residual))) and not (
            self.comparison.recurrences and subjects_in(self.comparison.residual)
        )

    def shows_a_mistake(self) -> bool:
        if self.is_stale or is_vague(self.comparison.left, self.comparison.right):
            return False
        if is_within_an_edit(self.comparison) or self.is_definite:
            return self.sample is not None and self._has_evidence()
        return False

    def _has_evidence(self) -> bool:
        link = self.attempts.link
        if not any(leaves(self.comparison.residual)):
            return self._is_bad_arithmetic()
        if self._puts_values_in() and not self.is_long:
            return False
        if is_literal(link.left) or is_literal(link.right):
            return self._is_a_wrong_sum()
        if not link.is_later and self._has_a_fixed_point():
            return self.is_long and bool(self.facts) and self.is_mended()
        if self._is_posed():
            return (self.is_long or bool(self.comparison.solved)) and self.is_mended()
        if self._rewrites() and not self._puts_values_in():
            return True
        if not ((link.is_later and self.is_in_mind) or self.is_plain or self.is_long):
            return False
        return self.slip is not None and not self._substitutes()

    def _puts_values_in(self) -> bool:
        """Whether this view leaves out the values of names that only one side holds."""
        found, full = self.comparison, self.attempts.full
        if found.view.unfolds or full is None or not full.used:
            return False
        return set(leaves(found.left)) != set(leaves(found.right))

    def _is_bad_arithmetic(self) -> bool:
        """The sides differ by a number. If premises made them so, it may be a new premise."""
        link = self.attempts.link
        premises = [fact for fact in self.facts if fact.head is None]
        if self.is_firm and self.is_recent and not premises:
            return True
        if any(normal(link.left) in map(normal, fact.tree.operands) for fact in premises):
            return False
        return (link.is_later or self.is_firm) and self.is_recent and self.slip is not None

    def _is_a_wrong_sum(self) -> bool:
        """A sum that has a closed form is set to a number, and no constant is there to be fixed."""
        tree = self.attempts.link.tree
        sums = [node for node in walk(tree) if isinstance(node, Over) and node.operation == "sum"]
        if not sums or not self.is_definite or not self.is_firm:
            return False
        unknowns = subjects_in(self.comparison.residual) or any(
            isinstance(v, Constant | Opaque) for v in leaves(self.comparison.residual)
        )
        return not unknowns and not _has_a_constant_factor(tree) and not self._is_posed()

    def _has_a_fixed_point(self) -> bool:
        """Whether a lone name on one side recurs on the other, or in its value."""
        link = self.attempts.link
        pairs = ((link.left, link.right), (link.right, link.left))
        lone = [(side, other) for side, other in pairs if isinstance(side, Name | Unknown)]
        recurs = any(side in walk(other) for side, other in lone)
        return recurs and not any(fact.head and fact.head.tree == lone[0][0] for fact in self.facts)

    def _is_posed(self) -> bool:
        link = self.attempts.link
        return not link.is_later and bool(
            cues.POSING.search(cues.without_formulas(link.row.beside))
        )

    def _rewrites(self) -> bool:
        """Whether the step only rearranges what it has, so that it must hold for all values."""
        link, found = self.attempts.link, self.comparison
        if not (self.is_firm and self.is_recent and self.is_definite):
            return False
        if any(Key(key_of(v), False) in found.scope.kinds.random for v in leaves(found.residual)):
            return False  # a random variable may take only values at which the step holds
        left, right = set(leaves(found.left)), set(leaves(found.right))
        unknowns = [v for v in leaves(found.residual) if isinstance(v, Constant | Opaque)]
        evaluates = any(isinstance(node, Over) for node in walk(link.tree)) and not unknowns
        if not (link.is_later or evaluates):
            same = free_names(link.left) == free_names(link.right)
            return same and left == right and not unknowns and not subjects_in(found.residual)
        if left == right or (evaluates and free_names(link.left) == free_names(link.right)):
            return True
        nested = left <= right or right <= left
        return nested and not unknowns and not self._could_fix(left ^ right)

    def _could_fix(self, variables: set[Variable]) -> bool:
        """Whether some simple value for one of these variables would make the step hold."""
        found = factors(parts(self.comparison.residual)[0])[1]
        short = [f for f, _ in found if 1 < len(f.num) <= _SHORT or len(found) == 1]
        subjects = subjects_in(self.comparison.residual) & variables
        return bool(subjects) or any(variables & set(leaves(factor)) for factor in short)

    def _substitutes(self) -> bool:
        """Whether the slip only undoes a change of name that is made throughout one side."""
        assert self.slip is not None
        old, new = self.slip.old, self.slip.new
        first, second = (set(walk(side)) for side in self.attempts.link.tree.operands)
        named = [node for node in (old, new) if isinstance(node, Name | Unknown)]
        if old not in second:
            first, second = second, first
        apart = [node for node in named if (node in first) != (node in second)]
        known = {node for fact in self.facts for node in walk(fact.tree)}
        if not (named and _is_leaf(new) and _is_leaf(old)) or known.issuperset(named):
            return False
        return apart == named and not (isinstance(old, Name) and old.base in INDEX_LETTERS)

    def ruling(self, detail: str = "", side: int | None = None) -> Ruling:
        """A step that is refuted supports nothing, and one that is excused is a premise."""
        finding = self.refutation(detail, is_a_value=side is not None)
        return Ruling(finding, "refuted" if finding.verdict == "refuted" else "premise", side)

    def refutation(self, detail: str = "", is_a_value: bool = False) -> Finding:
        """The finding on a step that fails, unless something excuses it."""
        attempts, link = self.attempts, self.attempts.link
        assert self.sample is not None
        if not link.row.is_claim:
            excuse = (
                explanations.misreading(attempts, self.comparison, self.slip is not None)
                or explanations.from_a_refuted_step(attempts)
                or explanations.excuse(attempts, may_be_solved=not (link.is_later or is_a_value))
                or explanations.unread_condition(attempts, self.comparison)
            )
            if excuse:
                return excuse
        repair = repair_of(link.equation, self.comparison, self.slip)
        if "add brackets" in repair.change and not link.row.is_claim:
            return Finding("undecided", repair.change)
        finding = attempts.finding("refuted", detail, attempts.full or self.comparison)
        return replace(finding, witness=self.sample.witness, sides=self.sample.sides, repair=repair)


def _is_leaf(node: Node) -> bool:
    return isinstance(node, Name | Unknown) or is_literal(node)


def _has_a_constant_factor(tree: Node) -> bool:
    """Whether a name stands once, as a factor, as the c does in the sum of c r^n."""
    names = [node for node in walk(tree) if isinstance(node, Name)]
    products = (node for node in walk(tree) if isinstance(node, Mul))
    bound = {name for node in walk(tree) for name in getattr(node, "names", ())}
    found = [f for product in products for f in product.factors if isinstance(f, Name)]
    found += [
        x.numerator for x in walk(tree) if isinstance(x, Div) and isinstance(x.numerator, Name)
    ]
    return any(names.count(factor) == 1 and factor.base not in bound for factor in found)


def inquiries(attempts: Attempts) -> list[Inquiry]:
    """The step with no name replaced, in the context without its numbers, and in all of it."""
    return [Inquiry(attempts, each) for each in _views_of(attempts)]


def _views_of(attempts: Attempts) -> list[Comparison]:
    found: list[Comparison] = []
    for comparison in (attempts.general, attempts.full):
        if comparison and all(comparison.residual != each.residual for each in found):
            found.append(comparison)
    bare = attempts.bare
    if bare and found and found[0].used and all(bare.residual != each.residual for each in found):
        found.append(bare)
    return found
