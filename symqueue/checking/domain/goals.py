"""The goals of a statement: each step of each chain, and each row of its cases."""

from collections.abc import Iterator
from dataclasses import replace

from symqueue.checking.domain.records import Goal
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Apply,
    Call,
    Cases,
    Chain,
    Logic,
    Name,
    Node,
    Over,
    Statement,
    children,
    swap,
    walk,
)


def steps_of(statement: Statement) -> list[Node]:
    """The relations of a statement, with a = b = c as two."""
    return [step for part in statement.parts for step in _links(part)]


def _links(part: Node) -> list[Node]:
    if not isinstance(part, Chain):
        return [part]
    return [
        Chain(part.operands[i : i + 2], (operator,), at=part.operands[i + 1].at)
        for i, operator in enumerate(part.operators)
    ]


def with_step(statement: Statement, step: Node) -> Statement:
    return replace(statement, parts=(step,))


def asks_a_model(node: Node, space: Namespace) -> bool:
    """Whether the value of a tree needs a model to be solved."""
    if not space.models:
        return False
    results = space.reader.vocabulary.results
    return any(
        bool(part.owner) or part.base in results or _spelling(part) in results
        for part in walk(node)
        if isinstance(part, Name | Call)
    )


def _spelling(node: Name | Call) -> str:
    return full_name(node) if isinstance(node, Name) else node.base


def is_supposition(part: Node, space: Namespace) -> bool:
    """Whether a claim is an implication whose hypothesis is a condition on the symbols."""
    return (
        isinstance(part, Logic)
        and part.operator == "=>"
        and not asks_a_model(part.operands[0], space)
    )


def hypotheses_and_goals(statement: Statement, space: Namespace) -> tuple[list[Node], list[Goal]]:
    """The goals. A lone implication gives its conclusion, and its hypothesis as conditions."""
    hypotheses: list[Node] = []
    steps = [
        Goal(step, _where_defined(step, part, space))
        for part in statement.parts
        for step in _links(part)
    ]
    while len(steps) == 1 and is_supposition(steps[0].node, space):
        hypothesis, conclusion = children(steps[0].node)
        is_list = isinstance(hypothesis, Logic) and hypothesis.operator == "and"
        hypotheses += children(hypothesis) if is_list else [hypothesis]
        steps = [Goal(steps[0].step, link) for link in _links(conclusion)]
    return hypotheses, [goal for step in steps for goal in _with_rows(step)]


def _where_defined(step: Node, chain: Node, space: Namespace) -> Node:
    """The last step of L = ρ/(1 - ρ) > 0 is claimed only where the model gives L a value."""
    if not isinstance(step, Chain) or step.operators == ("=",) or asks_a_model(step, space):
        return step
    result = next((side for side in children(chain) if asks_a_model(side, space)), None)
    return step if result is None else Logic("and", (Chain((result, result), ("=",)), step))


def _with_rows(goal: Goal) -> list[Goal]:
    """The goal itself, which takes the first case that applies; then each later case too."""
    goals = [goal]
    for cases in cases_in(goal.node):
        if len(cases.values) == len(cases.conditions):  # with "otherwise", order is meant
            for value, condition in list(zip(cases.values, cases.conditions, strict=True))[1:]:
                row = Cases((swap(goal.node, cases, value), Apply("true")), (condition,))
                goals.append(Goal(goal.step, row))
    return goals


def cases_in(node: Node) -> Iterator[Cases]:
    """The outermost cases of a tree, without those in a sum or an argument."""
    if isinstance(node, Cases):
        yield node
    elif not isinstance(node, Over | Call):
        for child in children(node):
            yield from cases_in(child)


def is_identity(goal: Goal) -> bool:
    return isinstance(goal.node, Chain) and goal.node.operators == ("=",)
