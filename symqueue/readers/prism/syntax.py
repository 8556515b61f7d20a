"""The grammar of the PRISM language. Expressions become the package's own syntax trees."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from symqueue.errors import Unreadable
from symqueue.formula.tree import (
    Add,
    Apply,
    Cases,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    Text,
)
from symqueue.limits import within

# a => b => c, a^b^c and -a^b need brackets, so that no reading of them can be the wrong one.
EXPRESSIONS = r"""
?expr: implies | implies "?" implies ":" expr -> choice
?implies: iff | iff "=>" iff -> implication
?iff: either | iff "<=>" either -> equivalence
?either: both ("|" both)*
?both: negation ("&" negation)*
?negation: equality | "!" negation -> opposite
?equality: order | equality equals order -> comparison
?order: sum | order compares sum -> comparison
?sum: product (sign product)*
?product: power | product "*" power -> times | product "/" power -> over
?power: unary | atom "^" unary -> raised
?unary: atom | "-" unary -> minus
?atom: NUMBER -> number | NAME -> name | STRING -> label | "(" expr ")"
     | "true" -> true | "false" -> false
     | function "(" expr ("," expr)* ")" -> call | "func" "(" function ("," expr)+ ")" -> call
!equals: "=" | "!="
!compares: "<" | "<=" | ">" | ">="
!sign: "+" | "-"
function: FUNCTION

FUNCTION.2: /(min|max|floor|ceil|round|pow|mod|log)\b(?=\s*[(,])/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]*\.)?[0-9]+([eE][-+]?[0-9]+)?/
STRING: /"[^"\n]*"/
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*(.|\n)*?\*\//
"""

_MODEL = r"""
start: (kind | constant | formula | label_ | global_ | module | renamed | rewards)*
!kind: "ctmc" | "stochastic" | "dtmc" | "probabilistic" | "mdp" | "nondeterministic" | "pta"
     | "pomdp" | "popta" | "lts" | "smg" | "ctmdp" | "ma"
constant: ("const" [type] | old_type) NAME ["=" expr] ";"
!type: "int" | "double" | "bool" | "rate" | "prob"
!old_type: "rate" | "prob"
formula: "formula" NAME "=" expr ";"
label_: "label" STRING "=" expr ";"
global_: "global" variable
variable: NAME ":" (bounds | type) ["init" expr] ";"
bounds: "[" expr ".." expr "]"
module: "module" NAME (variable | command)* "endmodule"
renamed: "module" NAME "=" NAME "[" NAME "=" NAME ("," NAME "=" NAME)* "]" "endmodule"
command: action expr "->" (update | rated ("+" rated)*) ";"
!action: "[" [NAME] "]"
rated: expr ":" update
update: "true" | assignment ("&" assignment)*
assignment: "(" NAME "'" "=" expr ")"
rewards: "rewards" [STRING] reward* "endrewards"
!reward: [action] expr ":" expr ";"
"""

_UNSUPPORTED = {
    "init": "init ... endinit is not supported; give each variable its own init",
    "system": "system ... endsystem is not supported; all modules run in parallel",
    "invariant": "invariant ... endinvariant, of timed automata, is not supported",
    "clock": "clock variables are not supported",
    "observable": "observables are not supported",
    "observables": "observables are not supported",
    "player": "players are not supported",
    "filter": "filter(...) is not supported; a property is answered for the initial state",
    "multi": "multi(...) is not supported",
}


def _word(_: object, token: Token) -> str:
    return str(token)


@v_args(inline=True)
class Expressions(Transformer[Token, Any]):
    """Names stay as they are spelt; `prism_names` resolves them."""

    equals = compares = sign = function = _word

    def choice(self, condition: Node, then: Node, otherwise: Node) -> Node:
        if isinstance(otherwise, Cases):
            return Cases((then, *otherwise.values), (condition, *otherwise.conditions))
        return Cases((then, otherwise), (condition,))

    def implication(self, *sides: Node) -> Node:
        return Logic("=>", sides)

    def equivalence(self, *sides: Node) -> Node:
        return Logic("<=>", sides)

    def either(self, *parts: Node) -> Node:
        return Logic("or", parts)

    def both(self, *parts: Node) -> Node:
        return Logic("and", parts)

    def opposite(self, operand: Node) -> Node:
        return Logic("not", (operand,))

    def comparison(self, left: Node, operator: str, right: Node) -> Node:
        return Chain((left, right), (operator,))

    def sum(self, first: Node, *rest: Any) -> Node:
        pairs = zip(rest[::2], rest[1::2], strict=True)
        return Add((first, *(term if sign == "+" else Neg(term) for sign, term in pairs)))

    def times(self, left: Node, right: Node) -> Node:
        return Mul((*left.factors, right) if isinstance(left, Mul) else (left, right))

    def over(self, left: Node, right: Node) -> Node:
        return Div(left, right)

    def raised(self, base: Node, exponent: Node) -> Node:
        return Pow(base, exponent)

    def minus(self, operand: Node) -> Node:
        return Neg(operand)

    def number(self, token: Token) -> Node:
        mantissa, _, exponent = token.lower().partition("e")
        within("digits", len(mantissa) + abs(int(exponent[:13] or 0)), "a number")
        return Number(str(token))

    def name(self, token: Token) -> Node:
        return Name(str(token))

    def label(self, token: Token) -> Node:
        return Text(token[1:-1])

    def true(self) -> Node:
        return Apply("true")

    def false(self) -> Node:
        return Apply("false")

    def call(self, function: str, *arguments: Node) -> Node:
        return Apply(function, arguments)


def parse(parser: Lark, text: str, place: Callable[[int], str]) -> Any:
    """The parse of a whole text, or an error that points at the fault. `place` names a line."""
    try:
        return parser.parse(text)
    except UnexpectedInput as error:
        at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
        at = len(text.rstrip()) if at_end else error.pos_in_stream or 0
        word = re.match(r"\w+|\S?", text[at:])[0]  # type: ignore[index]
        before = re.findall(r"\w+", text[max(at - 30, 0) : at].rpartition("\n")[2])[-1:]
        message = next((_UNSUPPORTED[w] for w in (word, *before) if _is_construct(w, text)), "")
        if not message:
            shown = f'"{word}"' if word.isprintable() else f"the control character {word!r}"
            message = "this ends too early" if at_end else f"{shown} cannot stand here"
            if text.startswith(("^", "=>"), at):
                message += "; brackets may be needed"
            elif word.isprintable() and ";" in _expected(parser, error):
                message += "; a semicolon may be missing before it"
        line = text.count("\n", 0, at) + 1
        raise Unreadable(message, place(line)).point_at(at, text) from None


def _is_construct(word: str, text: str) -> bool:
    closed = word in ("init", "system", "invariant")
    return word in _UNSUPPORTED and (not closed or f"end{word}" in text)


def _expected(parser: Lark, error: UnexpectedInput) -> list[str]:
    names = getattr(error, "expected", None) or getattr(error, "allowed", None) or ()
    return [t.pattern.value for t in parser.terminals if t.name in names]


@cache
def _model_parser() -> Lark:
    return Lark(_MODEL + EXPRESSIONS, parser="lalr", transformer=Expressions())


def parse_model(text: str) -> Any:
    """A Lark tree of the declarations, whose expressions are syntax trees."""
    return parse(_model_parser(), text, lambda line: f"line {line}")
