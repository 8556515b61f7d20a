"""A claim about a model that is too large for exact arithmetic, evaluated in doubles.

Floating point can support a claim, and never decides it.
"""

from symqueue.algebra.fields import DOUBLES
from symqueue.checking.domain.instances import Instance
from symqueue.checking.judge import points
from symqueue.checking.judge.regions import Region
from symqueue.formula.evaluation import comparing, values
from symqueue.formula.evaluation.scope import Notes
from symqueue.formula.tree import Chain, Node


def holds_in_doubles(goal: Node, instance: Instance, region: Region, notes: Notes) -> bool | None:
    """Whether a goal holds to nine digits at one point; None if that point is not admitted."""
    scope = instance.scope(field=DOUBLES, point=region.point(points.seeded(0)))
    if not all(scope.condition(condition) is True for condition in instance.conditions):
        return None
    holds = scope.condition(goal) is True
    if not holds and isinstance(goal, Chain) and goal.operators == ("=",):
        left, right = comparing.sides(scope, *goal.operands)
        scalars = values.is_scalar(left) and values.is_scalar(right)
        holds = scalars and scope.facts.knows((left - right) ** 2 * 10**18, "<=", left**2)
    notes.absorb(scope.notes)
    return holds
