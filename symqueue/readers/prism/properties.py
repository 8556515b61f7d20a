"""A PRISM property as a formula about the model: S=? [ n=0 ] is Prob(n = 0)."""

import re
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lark import Lark, v_args

from symqueue.errors import Unreadable
from symqueue.formula.source import Source, source_of
from symqueue.formula.tree import (
    Add,
    Apply,
    Call,
    Chain,
    Logic,
    Neg,
    Node,
    Number,
    Text,
    children,
)
from symqueue.readers.prism.names import Names, provided
from symqueue.readers.prism.syntax import EXPRESSIONS, Expressions, parse

_PROPERTIES = r"""
start: (STRING ":")? expr ";"?
%extend atom: "S" query "[" expr "]" -> steady
    | ("P" | "Pmin" | "Pmax") query "[" path "]" -> probability
    | ("R" | "Rmin" | "Rmax") ["{" expr "}"] ("min" | "max")? query "[" earning "]" -> reward
query: "=" "?" | compares sum
path: "X" expr -> next_ | "F" window expr -> eventually | "G" window expr -> always
    | expr "U" window expr -> until | expr "W" window expr -> unless
    | expr "R" window expr -> release
    | "(" path ")" -> bracketed | "!" "(" path ")" -> denied
window: -> ever | compares sum -> bounded | "=" sum -> at | "[" expr "," expr "]" -> between
earning: "S" -> in_the_long_run | "F" expr -> reaching | "C" ("<=" expr)? -> summed
    | "I" "=" expr -> instant
"""

_IS_PROPERTY = re.compile(
    r"\b[PSR](min|max)?\s*(\{[^{}]*\}\s*(min|max)?\s*)?(=\s*\?|[<>]=?[^\[\]]{1,80}\[)|\bfilter\s*\("
)
_NESTED = re.compile(
    r"\[[^\[\]]*(\[[^\[\]]*\][^\[\]]*)?\b[PSR]\s*(\{|=\s*\?|[<>]=?\s*[0-9.]+\s*\[)"
)
_TEMPORAL = re.compile(r"\b[FGXUW]\b")
_QUOTED = re.compile(r'"[^"]*"')

Window = tuple[Node, ...]  # no times, or the earliest, or the earliest and the latest


@dataclass(frozen=True)
class Property(Source):
    """A translated property, which is reported as it was written."""

    written: str = ""
    is_condition: bool = False

    @property
    def text(self) -> str:
        return self.written


def _complement(chance: Node) -> Node:
    return Add((Number("1"), Neg(chance)))


def _not(condition: Node) -> Node:
    return Logic("not", (condition,))


def _has_operator(node: Node) -> bool:
    work = [node]
    while work and not isinstance(work[-1], Call):
        work += children(work.pop())
    return bool(work)


@v_args(inline=True)
class _Operators(Expressions):
    def __init__(self, names: Names, hidden: Container[str]) -> None:
        super().__init__()
        self._names, self._hidden = names, hidden

    def _call(self, name: str, *arguments: Node) -> Node:
        return Call(name, arguments, "model" if name in self._hidden else None)

    def _condition(self, node: Node) -> Node:
        if _has_operator(node) or _has_operator(node := self._names.resolve(node, "bool")):
            raise Unreadable("a P, S or R operator inside another is not supported")
        return node

    def _time(self, node: Node) -> Node:
        return self._names.resolve(node, "double", constant=True)

    def start(self, *parts: Any) -> tuple[Node, str]:
        return self._names.with_type(parts[-1], constant=True)

    def query(self, *bound: Any) -> tuple[Any, ...]:
        return bound

    def probability(self, bound: tuple[Any, ...], value: Node) -> Node:
        if not bound:
            return value
        operator, limit = bound
        is_probability = Chain((Number("0"), limit, Number("1")), ("<=", "<="))
        return Chain((value, provided(limit, is_probability)), (operator,))

    def steady(self, bound: tuple[Any, ...], condition: Node) -> Node:
        return self.probability(bound, self._call("Prob", self._condition(condition)))

    def reward(self, which: Node | None, bound: tuple[Any, ...], asked: tuple[Any, ...]) -> Node:
        if not isinstance(which, Text):
            which = self._names.resolve(which or Number("1"), "int", constant=True)
        value = self._call(asked[0], which, *asked[1:])
        return Chain((value, bound[1]), (bound[0],)) if bound else value

    def in_the_long_run(self) -> tuple[Any, ...]:
        return ("reward",)

    def reaching(self, event: Node) -> tuple[Any, ...]:
        return "earned", self._condition(event)

    def summed(self, time: Node | None = None) -> tuple[Any, ...]:
        return ("earned",) if time is None else ("earned_by", self._time(time))

    def instant(self, time: Node) -> tuple[Any, ...]:
        return "reward_at", self._time(time)

    def ever(self) -> Window:
        return ()

    def bounded(self, operator: str, time: Node) -> Window:
        time = self._time(time)
        if operator == "<":
            time = provided(time, Chain((time, Number("0")), (">",)))
        return (Number("0"), time) if operator[0] == "<" else (time,)

    def at(self, time: Node) -> Window:
        return self.between(time, time)

    def between(self, earliest: Node, latest: Node) -> Window:
        return self._time(earliest), self._time(latest)

    def bracketed(self, chance: Node) -> Node:
        return chance

    def denied(self, chance: Node) -> Node:
        return _complement(chance)

    def next_(self, event: Node) -> Node:
        return self._call("after_move", self._condition(event))

    def until(self, meanwhile: Node, window: Window, event: Node) -> Node:
        return self._call("until", self._condition(meanwhile), self._condition(event), *window)

    def eventually(self, window: Window, event: Node) -> Node:
        return self.until(Apply("true"), window, event)

    def always(self, window: Window, condition: Node) -> Node:
        return _complement(self.eventually(window, _not(condition)))

    def unless(self, meanwhile: Node, window: Window, event: Node) -> Node:
        failure = Logic("and", (_not(meanwhile), _not(event)))
        return _complement(self.until(Logic("and", (meanwhile, _not(event))), window, failure))

    def release(self, releases: Node, window: Window, condition: Node) -> Node:
        return _complement(self.until(_not(releases), window, _not(condition)))


class Translator:
    """Turns a property into a formula, and leaves any other expression as it is."""

    def __init__(self, names: Names, hidden: Container[str]) -> None:
        self._names, self._hidden = names, hidden

    @cached_property
    def _parser(self) -> Lark:
        operators = _Operators(self._names, self._hidden)
        return Lark(EXPRESSIONS + _PROPERTIES, parser="lalr", transformer=operators)

    def __call__(self, given: object) -> Source:
        if not isinstance(given, str):
            return source_of(given)
        is_named = given.strip() in (f'"{name}"' for name in self._names.properties)
        return self.define("", given) if is_named or _IS_PROPERTY.search(given) else Source(given)

    def define(self, name: str, given: str) -> Property:
        """A property, which later ones may use by its name if it has one."""
        if name in self._names.properties or name in (self._names.labels or ()):
            raise Unreadable(f'the name "{name}" is taken already')
        bare = _QUOTED.sub("", given)
        paths = re.findall(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]", bare)
        if not _NESTED.search(bare) and any(len(_TEMPORAL.findall(path)) > 1 for path in paths):
            raise Unreadable("a path with several temporal operators (LTL) is not supported")
        if re.search(r"\{[^{}]*\}\s*(\{[^{}]*\}\s*)?\]", bare):
            raise Unreadable("a filter in curly brackets is not supported")
        tree, kind = parse(self._parser, given, lambda _: "")
        if name:
            self._names.properties[name] = tree, kind
        return Property(tree, written=given, is_condition=kind == "bool")
