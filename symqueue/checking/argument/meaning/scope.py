"""Evaluation of a paper's tree. Whatever has no value is an unknown, so nearly every tree has one.

Names that the context defines are replaced by their values as they are met.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from typing import Protocol

from symqueue.algebra import functions
from symqueue.algebra.calculus import linear
from symqueue.algebra.conditions import Condition, Relation, all_of, any_of, negate
from symqueue.algebra.decide.signs import Facts, is_integer
from symqueue.algebra.rational import (
    Symbol,
    Value,
    all_variables,
    is_number,
    of_variable,
    tidy,
    total,
    variables_of,
)
from symqueue.algebra.unknowns import HOLE, Form, Nature, unknown
from symqueue.checking.argument.meaning import chance, matrices
from symqueue.checking.argument.meaning.kinds import (
    MOMENTS,
    Kinds,
    is_capital,
    key_of_name,
    letter_of,
)
from symqueue.errors import NeedsNumber, Undefined, Unreadable
from symqueue.formula.evaluation import operations, values
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope, has_index_in
from symqueue.formula.names import FUNCTIONS, GREEK
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.paper.limits import UNNAMED
from symqueue.formula.syntax.paper.names import is_word
from symqueue.formula.tree import (
    EVERYTHING,
    INFINITY,
    Add,
    Apply,
    Call,
    Cases,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    Text,
    Unknown,
    Vector,
    children,
    split_scripts,
    walk,
)
from symqueue.limits import spend, within

ENDLESS = unknown(Form("infinity", "vague"))
ORDERS_OF_GROWTH = ("o", "O", "Theta", "Omega", "cal(O)", "cal(o)")

_ON_SETS = ("union", "intersect", "setminus", "subsets", "permutations", "range", "entry", "ind")
_ARITHMETIC = FUNCTIONS.keys() - _ON_SETS
_VECTORS = frozenset({Name("pi"), Apply("pi"), Name("e")})
_REAL_ONLY = ("abs", "sqrt", "log")
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_LONGEST_LISTED, _TERMS_APART = 300, 3


class Knowledge(Protocol):
    """The values that a context gives to names and unknowns."""

    def value_of(self, scope: "PaperScope", asked: Value) -> Value: ...
    def exceptional(self, tree: Node) -> bool: ...


def is_differential(node: Node) -> bool:
    """Whether a factor is an operator such as ∂_x or ∇², which acts on what follows it."""
    name = node.base if isinstance(node, Pow) else node
    return isinstance(name, Name) and letter_of(name.base) in ("partial", "nabla")


class _Noting(Scope):
    """A scope that only notes the conditions that it needs."""

    def require(self, condition: Condition, otherwise: str = "") -> None:
        self.notes.provisos[condition] = None


@lru_cache(maxsize=2048)
def _power(
    base: Value, exponent: Value, known: tuple[Condition, ...]
) -> tuple[Value, tuple[Condition, ...]]:
    """A power, and the conditions under which it is real. A paper has the same few many times."""
    scope = _Noting(Namespace(), facts=Facts(known))
    return scope.power(base, exponent), tuple(scope.notes.provisos)


@dataclass(frozen=True, eq=False)
class PaperScope(Scope):
    kinds: Kinds = field(default_factory=Kinds)
    knowledge: Knowledge | None = None
    nesting: int = 0  # how many times names have been bound around this evaluation
    held: frozenset[Value] = frozenset()  # conditions in force that are no arithmetic
    decimals: dict[str, Value] = field(default_factory=dict)  # those met, each with its nudge

    def known(self, value: Value) -> Value:
        return self.knowledge.value_of(self, value) if self.knowledge else value

    def scalar(self, node: Node) -> Value:
        """The value of a node, with a written matrix as one linear form."""
        return tidy(matrices.as_scalar(self.operand(node)))

    def argument(self, node: Node) -> Value:
        return matrices.as_scalar(self.evaluate(node))

    def require(self, condition: Condition, otherwise: str = "it has no value here") -> None:
        """What each term of a sum needs in order to have a value is taken for granted."""
        if not has_index_in(self.facts.settle(condition)):
            super().require(condition, otherwise)

    def evaluate(self, node: Node) -> Value:
        """A tree that was evaluated before, outside all sums, is not evaluated again."""
        if self.local or self.depth or isinstance(node, Number):
            return super().evaluate(node)
        key = (id(node), id(self.facts), id(self.knowledge))
        if key not in self.notes.memo:
            self.notes.memo[key] = (super().evaluate(node), node, self.facts, self.knowledge)
        return self.notes.memo[key][0]

    def _new_index(self, integer: bool) -> Symbol:
        """An index that no enclosing binder has. Its name repeats, so that caches serve."""
        return Symbol(f"#index at {self.nesting}", positive=False, integer=integer)

    def _evaluate(self, node: Node) -> Value:
        spend(1)
        match node:
            case Number(text):
                return node.value + (self.decimals.setdefault(text, 0) if "." in text else 0)
            case Name() | Unknown():
                return self._named(node)
            case Add(parts) | Mul(parts) if DOTS in parts or Neg(DOTS) in parts:
                return self._structure(node)
            case Mul(factors) if any(map(is_differential, factors[:-1])):
                cut = next(place for place, factor in enumerate(factors) if is_differential(factor))
                applied = self._structure(Mul(factors[cut:]), "operator")
                return matrices.multiply(self.operand(Mul((Number("1"), *factors[:cut]))), applied)
            case Add(terms):
                return values.add([self.operand(term) for term in terms])
            case Neg():
                return super()._evaluate(node)
            case Mul(factors):
                return self._product(factors)
            case Div(above, below):
                return matrices.multiply(self.operand(above), self.power(self.operand(below), -1))
            case Pow(base, exponent):
                return self.power(self.operand(base), self.number(exponent))
            case Apply():
                return self._applied(node)
            case Call(base) if base in (*MOMENTS, "Prob") and not node.owner:
                return self._chance(node)
            case Over():
                return self._over(node)
            case Cases():
                return self._cases(node)
            case Vector(entries, tall) if DOTS not in entries:
                rows = [getattr(row, "entries", (row,)) for row in entries] if tall else [entries]
                return tuple(tuple(map(self.argument, row)) for row in rows)
            case Chain(operands, signs):
                sides = list(map(self.argument, operands))
                return chance.joint(list(map(chance.event, sides, signs, sides[1:])))
            case Logic("and", operands):
                return chance.joint(list(map(self.argument, operands)))
            case Text(text):
                return self.known(unknown(Form(text.replace(HOLE, " "), "operator", random=True)))
        return self._structure(node)

    def _product(self, factors: tuple[Node, ...]) -> Value:
        """A product. Beside a matrix, π, e, a capital or the y of x^T y may be one too."""
        found = list(map(self.operand, factors))
        if "e" in self.kinds.matrices:
            found = [matrices.word(x) if x == functions.E else x for x in found]
        if any(not isinstance(x, tuple) and matrices.has_matrix(x) for x in found):
            found = list(map(self._beside_a_matrix, factors, found, (None, *factors)))
        return reduce(matrices.multiply, found)

    def _beside_a_matrix(self, factor: Node, value: Value, before: Node | None) -> Value:
        if isinstance(value, tuple) or is_number(value) or matrices.has_matrix(value):
            return value
        is_capital_name = isinstance(factor, Name) and is_capital(factor.base)
        follows_a_row = isinstance(before, Apply) and before.function == "transpose"
        if factor in _VECTORS or ((is_capital_name or follows_a_row) and not is_integer(value)):
            return matrices.word(value)
        return value

    def holds_chance(self, value: Value) -> bool:
        """Whether a value holds a random variable."""
        measure = chance.Measure(self.kinds, (), self.known)
        return any(map(measure.is_random, variables_of(value)))

    def _structure(self, node: Node, nature: Nature = "vague") -> Value:
        """An unknown that is told from others by the node's kind and by its parts' values."""
        parts = list(children(node))
        name = getattr(node, "function", "") or getattr(node, "base", "") or type(node).__name__
        if isinstance(node, Apply) and node.function == "verbatim":
            name = f"[{getattr(parts.pop(0), 'text', '')}]"
        elif isinstance(node, Logic | Call):
            name = f"{getattr(node, 'owner', '') or ''}{getattr(node, 'operator', name)}"
        form = Form(f"{name}({', '.join(HOLE * len(parts))})", nature)
        return self.known(unknown(form, map(self.argument, parts)))

    def _named(self, node: Name | Unknown) -> Value:
        if isinstance(node, Name) and (name := full_name(node)) in self.local:
            return self.local[name]
        if node == Name("e"):
            return functions.E
        template, arguments = self._scripts(node)
        if isinstance(node, Unknown):
            holes = [HOLE] * len(node.arguments)
            before, after = ", ".join(holes[: node.given]), ", ".join(holes[node.given or 99 :])
            template += f"({before} | {after})" if after else f"({before})"
            arguments += map(self.argument, node.arguments)
        if arguments or isinstance(node, Unknown):
            random = key_of_name(node) in self.kinds.random
            is_member = isinstance(node, Name) and not random
            rate = is_member and self.kinds.is_positive_family(node.base)
            nature: Nature = "vague" if node.base in ORDERS_OF_GROWTH else "free"
            value = unknown(Form(template, nature, rate, random), arguments)
        elif node.subscripts and key_of_name(node) in self.kinds.random:
            value = unknown(Form(template, random=True))
        else:
            value = of_variable(self.kinds.symbol(template))
        found = self.known(value)
        is_matrix = self.kinds.is_matrix(node) and not isinstance(found, tuple)
        return matrices.word(found) if is_matrix and found == value else found

    def _scripts(self, node: Name | Unknown) -> tuple[str, list[Value]]:
        """A name with a hole for each script that is a value and no label, and those values."""
        arguments: list[Value] = []

        def spelt(scripts: Iterable[Node]) -> str:
            texts = []
            for script in (part for each in scripts for part in self._spread(each)):
                if self._is_label(script):
                    texts.append(full_name(script) if isinstance(script, Name) else "")
                else:
                    texts.append(HOLE)
                    arguments.append(self.argument(script))
            text = ",".join(texts)
            return text if text.replace("_", "").isalnum() or text == HOLE else f"{{{text}}}"

        below, above = split_scripts(node.subscripts)
        owner = f"{node.owner}." if isinstance(node, Name) and node.owner else ""
        template = owner + node.base
        template += f"_{spelt(below)}" if below else ""
        template += f"^[{spelt(above)}]" if above else ""
        whole = [name for name in self.local if letter_of(name) == letter_of(node.base)]
        if whole and (below or isinstance(node, Unknown)) and whole[0] not in self.kinds.integers:
            template += f"[{HOLE}]"  # x_1 under a sum over the vector x
            arguments.append(self.local[whole[0]])
        return template, arguments

    def _spread(self, script: Node) -> list[Node]:
        """The st of x_{st} as s and t, under a sum over one of them."""
        word = script.base if isinstance(script, Name) and not script.subscripts else ""
        if len(word) == 2 and word not in (*GREEK, *self.local) and {*word} & self.local.keys():
            return [Number(letter) if letter.isdigit() else Name(letter) for letter in word]
        return [script]

    def _is_label(self, script: Node) -> bool:
        if not isinstance(script, Name) or full_name(script) in self.local:
            return False
        if script.base in self.kinds.drawn:
            return False
        if script.subscripts and not is_word(script.base):
            return all(map(self._is_label, script.subscripts))
        return is_word(script.base) or script.base not in self.kinds.indices

    def power(self, base: Value, exponent: Value) -> Value:
        if isinstance(base, tuple) or matrices.has_matrix(base) or matrices.has_matrix(exponent):
            return matrices.power(base, exponent)
        if isinstance(exponent, int):
            return super().power(base, exponent)
        value, provisos = _power(base, exponent, self.facts.conditions)
        for condition in provisos:
            self.require(condition)
        return value

    def _applied(self, node: Apply) -> Value:
        name, arguments = node.function, node.arguments
        if node == INFINITY:
            return ENDLESS
        if name == "transpose":
            return matrices.transposed(self.operand(arguments[0]))
        if name == "ind":
            truth = self.truth(arguments[0])
            if isinstance(truth, bool) and not self._is_uncertain(arguments[0]):
                return int(truth)
            return unknown(chance.INDICATOR, [self.argument(arguments[0])])
        if name == "diff":
            return self._derivative(*arguments)
        if name == "matrix":
            return matrices.word(self._structure(node))
        if name in _REAL_ONLY and self.kinds.complex & {getattr(x, "base", "") for x in walk(node)}:
            return self._structure(node)
        if name == "pi" or name in _ARITHMETIC:
            found = [self.operand(argument) for argument in arguments]
            if any(isinstance(x, tuple) or matrices.has_matrix(x) for x in found):
                return matrices.word(self._structure(node))
            try:
                return operations.apply(self, node)
            except NeedsNumber:
                is_whole = name == "binomial" and all(map(is_integer, found))
                return self._binomial(*found) if is_whole else self._structure(node)
            except Unreadable:
                return self._structure(node)
        return self._structure(node)

    def _is_uncertain(self, event: Node) -> bool:
        """Whether an event is about more than indices, whose signs are all that we rely on."""
        sides = event.operands if isinstance(event, Chain) else ()
        return not sides or not all(is_integer(self.scalar(side)) for side in sides)

    def _binomial(self, top: Value, bottom: Value) -> Value:
        """A binomial coefficient whose lower argument is not known to lie between 0 and the top."""
        self.require(
            all_of([self.facts.compare(bottom, ">="), self.facts.compare(top, ">=", bottom)])
        )
        below = functions.factorial(bottom) * functions.factorial(top - bottom)
        return functions.factorial(top) * self.inverse(below)

    def _derivative(self, body: Node, variable: Node, order: Node) -> Value:
        """Only numbers come out of a derivative, since any name may depend on its variable."""
        if not isinstance(variable, Name):
            return self._structure(Apply("diff", (body, variable, order)))
        index = self._new_index(integer=False)
        term = self.binding({full_name(variable): of_variable(index)}).scalar(body)
        form = Form("diff(·: · at ·, order ·)", "operator")
        place = (self.argument(variable), self.argument(order))
        return total(
            coefficient * self.known(linear.bound(form, index, shape, *place))
            for shape, coefficient in linear.shapes_of(term, lambda _: True).items()
        )

    def _chance(self, node: Call) -> Value:
        if node.base == "Prob" and any(map(self._has_no_plain_opposite, walk(node))):
            return self._structure(node, "operator")
        scripts = tuple(map(self.argument, node.arguments[: node.subscripted]))
        measure = chance.Measure(self.kinds, scripts, self.known)
        inside = [self.scalar(each) for each in node.arguments[node.subscripted : node.given]]
        after = [self.scalar(each) for each in node.arguments[node.given or 99 :]]
        given = chance.joint(after) if after else None
        match node.base, inside:
            case "Prob", [happens]:
                return measure.probability(happens, given)
            case "E", [value]:
                return measure.mean(value, given)
            case ("Var", [first as second]) | ("Cov", [first, second]) if not matrices.has_matrix(
                first
            ):
                return measure.covariance(first, second, given)
        return self._structure(node)

    def _has_no_plain_opposite(self, event: Node) -> bool:
        """Whether a comparison is of vectors, or goes on in words such as "for all n"."""
        if not isinstance(event, Chain) or "=" in event.operators:
            return False
        factors = (x for side in event.operands if isinstance(side, Mul) for x in side.factors)
        return any(isinstance(factor, Text) for factor in factors) or any(
            isinstance(side, Name) and self.kinds.is_matrix(side) for side in event.operands
        )

    def _cases(self, node: Cases) -> Value:
        for value, condition in zip(node.values, [*node.conditions, None], strict=False):
            truth = True if condition is None else self.truth(condition)
            if truth is True:
                return self.evaluate(value)
            if truth is not False:
                break
        return self._structure(node)

    def binding(self, names: Mapping[str, Value], *conditions: Condition) -> "PaperScope":
        facts = self.facts.given(*conditions) if conditions else self.facts
        return replace(self, local={**self.local, **names}, facts=facts, nesting=self.nesting + 1)

    def truth(self, node: Node) -> Condition | None:
        """A condition on the symbols, or None if it is about something else, such as a set."""
        match node:
            case Chain(operands, signs):
                found = list(map(self._compared, operands, signs, operands[1:]))
            case Logic("and" | "or" | "not", operands):
                found = list(map(self.truth, operands))
            case _:
                found = [None]
        known = [part for part in found if part is not None]
        operator = node.operator if isinstance(node, Logic) else "and"
        if len(known) < len(found):
            if operator == "and" and all_of(known) is False:
                return False
            return True if self.held and self.argument(node) in self.held else None
        return (
            any_of(known)
            if operator == "or"
            else negate(known[0])
            if operator == "not"
            else all_of(known)
        )

    def _compared(self, left: Node, sign: str, right: Node) -> Condition | None:
        if sign == "in" and isinstance(left, Vector):
            return self.truth(Logic("and", tuple(Chain((x, right), (sign,)) for x in left.entries)))
        if sign == "in" and isinstance(right, Apply) and right.function == "range":
            return self.truth(Chain((right.arguments[0], left, right.arguments[1]), ("<=", "<=")))
        if sign == "in" and isinstance(right, SetOf) and DOTS not in right.members:
            return self.truth(Logic("or", tuple(Chain((left, x), ("=",)) for x in right.members)))
        if sign == "in" and isinstance(right, Name) and right.base in ("NN", "RR", "ZZ"):
            return bool(self.scalar(left) != ENDLESS)
        if sign not in (*_COMPARISONS, ":="):
            return None
        first, second = self.scalar(left), self.scalar(right)
        sign = sign.replace(":=", "=")
        heights = [(side == ENDLESS) - (side == -ENDLESS) for side in (first, second)]
        if any(heights):
            return self.facts.compare(heights[0], sign, heights[1])
        if matrices.has_matrix(first - second) or matrices.cells_of(first, second):
            return None
        return self.facts.compare(first, sign, second)

    def _over(self, node: Over) -> Value:
        first, *rest = node.binders
        names, domain = first.names, first.domain
        inner = replace(node, binders=tuple(rest)) if rest else node.body
        if len(names) > 1 and isinstance(domain, Apply) and domain.function == "range":
            apart = tuple(replace(first, names=(name,)) for name in names)
            return self._over(replace(node, binders=(*apart, *rest)))
        plain = len(names) == 1 and (bool(rest) or node.condition is None)
        if plain and node.operation in ("sum", "prod"):
            if isinstance(domain, SetOf) and all(isinstance(x, Number) for x in domain.members):
                return self._listed(
                    node.operation, inner, names[0], map(self.number, {*domain.members})
                )
            if isinstance(domain, Apply) and domain.function == "range":
                low, high = map(self.scalar, domain.arguments)
                if is_integer(low) and (
                    is_integer(high) or (high == ENDLESS and node.operation == "sum")
                ):
                    return self._run(node.operation, inner, names[0], low, high)
        return self._unevaluated(node, inner)

    def _listed(self, operation: str, body: Node, name: str, places: Iterable[Value]) -> Value:
        found = [self.binding({name: tidy(place)}).operand(body) for place in places]
        self.notes.count(20 * len(found))
        if operation == "sum":
            return values.add(found)
        result = 1
        for factor in found:
            result = matrices.multiply(result, factor)
        return result

    def _run(self, operation: str, body: Node, name: str, low: Value, high: Value) -> Value:
        """A sum or product over whole numbers."""
        length = None if high == ENDLESS else tidy(high - low + 1)
        if isinstance(length, int) and length <= _LONGEST_LISTED:
            return self._listed(operation, body, name, (low + k for k in range(length)))
        apart = 0  # the first terms, for which the context may have values of their own
        if isinstance(low, int) and self.knowledge and self.knowledge.exceptional(body):
            apart = max(_TERMS_APART - 1 - low, 0) if length is None else max(1 - low, 0)
        head = self._listed(operation, body, name, (low + k for k in range(apart)))
        low, index = low + apart, self._new_index(integer=True)
        ends = [Relation(of_variable(index) - low, ">=")]
        outer = self
        if length is not None:
            proper = self.facts.compare(high - low + 1, ">=")
            self.require(proper, "this range is reversed")
            outer = self.binding({}, proper)
            ends.append(Relation(high - of_variable(index), ">="))
        self.notes.count(500)
        term = outer.binding({name: of_variable(index)}, *ends).scalar(body)
        if operation == "sum":
            end = None if length is None else high
            return head + linear.sum_over(term, index, low, end, outer.facts, self.require)
        if matrices.has_matrix(term):
            return matrices.word(
                linear.bound(Form("prod(·: ·, ·, ·)", "vague"), index, term, low, high)
            )
        if (
            is_integer(term)
            and is_integer(top := tidy(term + of_variable(index)))
            and index not in all_variables(top)
        ):
            falling = outer.facts.compare(top, ">", high)  # as in M(M - 1)...(M - n + 1)
            if falling is not False:
                self.require(falling)
                outer = outer.binding({}, falling)
        return head * linear.product_over(term, index, low, high, outer.facts)

    def _unevaluated(self, node: Over, inner: Node) -> Value:
        """An integral, a limit, an extremum, or a sum over a set that is only named."""
        first = node.binders[0]
        index = self._new_index(integer=False)
        names = {
            name: unknown(Form(f"part {position} of {HOLE}"), [of_variable(index)])
            for position, name in enumerate(first.names)
        }
        scope = self.binding(names if first.names[1:] else {first.names[0]: of_variable(index)})
        last = node.condition if len(node.binders) == 1 else None
        domain = self.argument(first.domain)
        if first.domain == EVERYTHING:  # sums over i and over j may run over different sets
            domain = unknown(Form(f"all {' '.join(first.names)}", "vague"))
        where = (domain, scope.argument(last) if last else 0)
        if len(first.names) == 1:
            member = chance.event(of_variable(index), "in", domain)
            scope = replace(scope, held=self.held | {member})
        within("nesting", len(scope.local), "the depth of this formula")
        term = scope.scalar(inner)
        form = Form(f"{node.operation}(·: · over ·, ·)", "operator")
        if node.operation not in ("sum", "integral") or first.names == (UNNAMED,):
            return self.known(linear.bound(form, index, term, *where))
        if ENDLESS in (term, -term):
            raise Undefined("the term is infinite")
        return linear.linearly(form, index, term, *where)
