"""The campaign's own syntax trees, and a reader of plain formulas that rests on Python's parser."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

CONSTANTS = ("e", "pi", "infinity")
NUMBER_SETS = ("reals", "integers", "naturals", "naturals_0")
MIRRORED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
DENIED = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}

_OPERATIONS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_RELATIONS = {ast.Eq: "=", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


@dataclass(frozen=True)
class Tree:
    """A formula. `text` has the digits of a number, a name, or the relations of a chain."""

    kind: str
    parts: tuple["Tree", ...] = ()
    text: str = ""

    def walk(self) -> Iterator["Tree"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def symbols(self) -> set[str]:
        """The names that are free in the formula."""
        if self.kind == "symbol":
            return {self.text}
        found = {name for part in self.parts for name in part.symbols()}
        return found - {self.text} if self.kind == "sum" else found

    def put(self, values: Mapping[str, "Tree"]) -> "Tree":
        """The formula with other formulas in the place of some symbols."""
        if self.kind == "symbol":
            return values.get(self.text, self)
        return replace(self, parts=tuple(part.put(values) for part in self.parts))


def symbol(name: str) -> Tree:
    return Tree("symbol", text=name)


def relation(left: Tree, operator: str, right: Tree) -> Tree:
    return Tree("chain", (left, right), operator)


@cache
def read(text: str) -> Tree:
    """The tree of a plain formula: a law of the campaign, or a value or exception in a result."""
    python = re.sub(r"(?<![<>!])=", "==", text).replace("^", "**").replace("..", " | ")
    python = re.sub(r"(\w+|\([^()]*\))!(?!=)", r"factorial(\1)", python)
    python = re.sub(r"\d+\.\d+", r'"\g<0>"', python)
    return _tree(ast.parse(re.sub(r"\blambda\b", "lambda_", python), mode="eval").body)


def _tree(node: ast.expr) -> Tree:
    match node:
        case ast.Constant(value):
            return Tree("number", text=str(value))
        case ast.Name(name):
            kind = "constant" if name in CONSTANTS + NUMBER_SETS else "symbol"
            return Tree(kind, text=name.rstrip("_"))
        case ast.UnaryOp(operator, operand):
            return Tree("not" if isinstance(operator, ast.Not) else "minus", _trees(operand))
        case ast.BinOp(first, ast.BitOr(), last):
            return Tree("steps", _trees(first, last))
        case ast.BinOp(left, operator, right):
            return Tree(_OPERATIONS[type(operator)], _trees(left, right))
        case ast.BoolOp(operator, operands):
            return Tree("and" if isinstance(operator, ast.And) else "or", _trees(*operands))
        case ast.Compare(member, [ast.In()], [values]):
            return Tree("in", _trees(member, values))
        case ast.Compare(first, operators, others):
            relations = " ".join(_RELATIONS[type(operator)] for operator in operators)
            return Tree("chain", _trees(first, *others), relations)
        case ast.IfExp(row, value, otherwise):
            return Tree("cases", _trees(row, value, otherwise))
        case ast.Set(members):
            return Tree("set", _trees(*members))
        case ast.Call(ast.Name("sum"), [ast.GeneratorExp(term, [loop])]):
            return Tree("sum", (_tree(term), *_tree(loop.iter).parts), _tree(loop.target).text)
        case ast.Call(ast.Name(function), arguments):
            return Tree(function, _trees(*arguments))
    raise SyntaxError(f"the campaign cannot read {ast.unparse(node)}")


def _trees(*nodes: ast.expr) -> tuple[Tree, ...]:
    return tuple(map(_tree, nodes))
