"""A paper's tree in the model's own terms: its quantities called, and abbreviations put in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from symqueue.checking.argument.meaning.kinds import is_capital
from symqueue.checking.argument.models.terms.names import OF_THE_STATE, Names
from symqueue.checking.argument.models.terms.notation import (
    STATE,
    Binding,
    Notation,
    is_an_event,
    moment,
)
from symqueue.checking.argument.models.terms.records import Place, Record, StateBy
from symqueue.checking.argument.models.terms.rules import Rule, applicable, as_cases
from symqueue.errors import TooLarge
from symqueue.formula.expression import name_tree
from symqueue.formula.names import CONSTANTS, FUNCTIONS
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.syntax.paper.limits import UNNAMED
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import (
    Add,
    Apply,
    Binder,
    Call,
    Chain,
    Mul,
    Name,
    Node,
    Over,
    Text,
    Unknown,
    map_children,
    walk,
)
from symqueue.limits import within

_EVALUATED = {*FUNCTIONS, *CONSTANTS, "pi", "e", "everything"}
_OPERATIONS = ("sum", "prod", "max", "min", "set", "all", "any")
_MOST_RULES = 400  # uses of abbreviations in one formula; each may double its size


@dataclass
class Lowering:
    notation: Notation
    rules_for: Callable[[Node], Sequence[Rule]]
    readings: Mapping[str, Node] = field(default_factory=dict)  # other than the usual ones
    kept: dict[str, Node] = field(default_factory=dict)  # abbreviations that keep their names
    record: Record = field(default_factory=Record)
    uses: int = 0

    @property
    def names(self) -> Names:
        return self.notation.names

    def apart(self, node: Node, place: Place | None = None) -> tuple[Node, Record]:
        """The tree in the model's terms, with a record of its own."""
        outer, self.record = self.record, Record()
        try:
            return self.lower(node, place or Place()), self.record
        finally:
            self.record = outer

    def lower(self, node: Node, place: Place) -> Node:
        match node:
            case Name() | Unknown():
                return self._named(node, place)
            case Call():
                return self._call(node, place)
            case Over():
                return self._over(node, place)
            case Apply(function) if function not in _EVALUATED:
                return self._unknown(node)
            case Text(text) if text not in self.names.space.labels:
                return self._unknown(node)
            case Chain(_, signs) if {"~", "->", "<-"} & {*signs}:
                return self._unknown(node)
        lowered: Node = map_children(node, lambda child: self.lower(child, place))
        return replace(lowered, at=None)

    def _all(self, nodes: Sequence[Node], place: Place) -> tuple[Node, ...]:
        return tuple(self.lower(node, place) for node in nodes)

    def _unknown(self, node: Node) -> Node:
        self.record.unknown.append(node)
        return node

    def _over(self, node: Over, place: Place) -> Node:
        if node.operation not in _OPERATIONS or UNNAMED in node.binders[0].names:
            return self._unknown(node)
        passed = [value for name, value in place.bound.items() if value != name_tree(name)]
        taken = self.names.symbols(*passed)
        binders = []
        for binder in node.binders:
            domain = self.lower(binder.domain, place)
            fresh = {name: name + "''" * (name in taken) for name in binder.names}
            indices = {name: name_tree(new) for name, new in fresh.items()}
            place = place._replace(bound={**place.bound, **indices})
            binders.append(Binder(tuple(fresh.values()), domain))
        condition = node.condition and self.lower(node.condition, place)
        return Over(node.operation, self.lower(node.body, place), tuple(binders), condition)

    def _named(self, node: Name | Unknown, place: Place) -> Node:
        if isinstance(node, Name) and node.owner:
            self.record.asks = True
            return replace(node, subscripts=self._all(node.subscripts, place), at=None)
        if isinstance(node, Name) and full_name(node) in place.bound:
            return place.bound[full_name(node)]
        if isinstance(node, Name) and node.base == "rho" and plain(node) in self.readings:
            return self.readings[plain(node)]
        if isinstance(node, Name) and isinstance(vector := place.bound.get(node.base), Name):
            return Name(vector.base, self._all(node.subscripts, place))
        return (
            self._abbreviated(node, place, overriding=True)
            or self.of_the_model(node, place)
            or self._abbreviated(node, place, overriding=False)
            or self._undefined(node, place)
        )

    def of_the_model(self, node: Name | Unknown, place: Place) -> Node | None:
        """A parameter, constant or quantity, in the model's spelling or in a textbook's."""
        if isinstance(node, Name) and (found := self._constant(node, place)):
            return found
        if isinstance(node, Name) and place.state_by:
            return self._random(node, place)
        if is_an_event(node):
            return self._event(node, place)
        if self.notation.disowning(node) and not place.is_commented:
            return None
        binding = self.notation.measure(node) if isinstance(node, Name) else None
        if binding and not (place.is_commented and self.names.is_quantity(binding.name)):
            return self._bound(binding)
        if isinstance(node, Name) and self.names.is_quantity(full_name(node)):
            self.record.asks = True
            return Name(full_name(node))
        arguments = (*node.subscripts, *(node.arguments if isinstance(node, Unknown) else ()))
        if any(isinstance(part, Apply) and part.function == "above" for part in arguments):
            return None
        is_transient = node.base == "pi" and self.notation.count and arguments[1:]  # pi_n(t)
        if arguments and not is_transient and self.names.is_applied_in(node):
            return self._call(Call(node.base, arguments, None, len(node.subscripts)), place)
        if binding := self.notation.function(node, {*INDEX_LETTERS, *place.bound}):
            called = self._bound(binding)
            assert isinstance(called, Call)
            return replace(called, arguments=self._all(arguments, place))
        return None

    def _event(self, node: Name | Unknown, place: Place) -> Node | None:
        """P_{N>k} or P_{n>k} as a probability. With no capital in it, n is the state."""
        count, event = self.notation.count, node.subscripts[0]
        if not isinstance(node, Name) or node.base not in ("p", "P", "pi", "Pr") or count is None:
            return None
        if node.subscripts[1:] or not isinstance(event, Chain):
            return None
        sides = [x for x in event.operands if isinstance(x, Name)]
        if (
            Name("n") not in sides
            or "n" in place.bound
            or any(is_capital(x.base) and not self.names.is_input(full_name(x)) for x in sides)
        ):
            return self.mean(Call("Prob", (event,)), place)
        state = Name(STATE + count)
        lowered = self.lower(event, place._replace(bound={**place.bound, "n": state}))
        return self._bound(Binding(plain(node), Call("Prob", (lowered,))))

    def _constant(self, node: Name, place: Place) -> Node | None:
        name, names = full_name(node), self.names
        if names.is_indexed(node):
            members = (f"{node.base}_{label.text}" for label in names.families[node.base])
            self.record.needs_file |= any(map(names.has_value, members))
            return Name(node.base, self._all(node.subscripts, place))
        if not names.is_constant(name) and name not in names.space.labels:
            return None
        self._note_constant(name)
        return name_tree(name)

    def _note_constant(self, name: str) -> None:
        self.record.needs_file |= self.names.has_value(name)
        if name in self.names.space.definitions:
            self.record.asks |= self.names.rests_on_quantity(name)

    def _bound(self, binding: Binding) -> Node:
        self.record.asks = True
        self.record.bindings[binding.name] = binding
        return self.readings.get(binding.name, binding.meaning)

    def _random(self, node: Name, place: Place) -> Node | None:
        """A name under E or Prob, where W is a random wait and no longer its mean."""
        name = full_name(node)
        if name in self.names.variables and (place.state_by == "variable" or place.is_commented):
            return Name(STATE + name)
        if self.names.picks_a_variable(node):
            return Name(node.base, self._all(node.subscripts, place))
        if place.state_by == "textbook" and (binding := self.notation.random_variable(node)):
            return self._bound(binding)
        if self.notation.measure(node) or self.names.is_quantity(name):
            return self._unknown(node)
        return None

    def _call(self, node: Call, place: Place) -> Node:
        if node.base in self.names.space.definitions and not node.owner:
            self._note_constant(node.base)
        elif node.base in (*OF_THE_STATE, "Var", "Cov") and not node.owner:
            return (
                self._abbreviated(node, place, overriding=True)
                or self.mean(node, place)
                or self._abbreviated(node, place, overriding=False)
                or self._unknown(node)
            )
        else:
            self.record.asks = True
        model = self.names.space.owners.get(node.owner or "model")
        signature = model.quantities.get(node.base) if model else None
        of_state = signature.of_state if signature else ()
        arguments = tuple(
            self.lower(part, place._replace(state_by="variable") if at in of_state else place)
            for at, part in enumerate(node.arguments)
        )
        return replace(node, arguments=arguments, at=None)

    def mean(self, node: Call, place: Place) -> Node | None:
        """An expectation, a variance or a probability, if it is about the model's state."""
        if node.subscripted or place.state_by or "E" not in self.names.quantities:
            return None
        redefined = any(rule.overrides for rule in self.rules_for(node.arguments[0]))
        binding = self.notation.measure(node)
        if binding and not (redefined and self._of_the_state(node, place, "abbreviation")):
            return self._bound(binding)
        ways: tuple[StateBy, ...] = ("abbreviation", "textbook", "variable")
        for way in ways:
            if found := self._of_the_state(node, place, way):
                self.record.absorb(found[1])
                self.record.asks = True
                return found[0]
        return None

    def _of_the_state(self, node: Call, place: Place, way: StateBy) -> tuple[Node, Record] | None:
        inner = place._replace(state_by=way)
        lowered, record = self.apart(Mul(node.arguments), inner)
        assert isinstance(lowered, Mul)
        symbols = self.names.symbols(lowered)
        defined = [Name(name) for name in symbols if name in self.names.space.definitions]
        by_file = self.names.space.uses(defined).free & self.names.variables
        own = [name for name in self.names.free(lowered) if not name.startswith(STATE)]
        letters = {binding.name[-1] for binding in record.bindings.values()} & {"N", "L"}
        if record.unknown or len(letters) > 1 or any(map(is_capital, own)):
            return None
        picked = (
            x for x in walk(lowered) if isinstance(x, Name) and self.names.picks_a_variable(x)
        )
        if not (by_file or any(picked) or any(name.startswith(STATE) for name in symbols)):
            return None
        tree = moment(replace(node, arguments=lowered.factors, at=None))
        return (tree, record) if tree else None

    def _abbreviated(self, node: Node, place: Place, overriding: bool) -> Node | None:
        if isinstance(node, Name) and self.names.is_input(full_name(node)):
            return None  # its values are conditions on the model
        rules = [rule for rule in self.rules_for(node) if rule.overrides or not overriding]
        rules = [rule for rule in rules if rule not in place.inside]
        if place.state_by:  # "when N = 0" does not make the random variable a constant
            rules = [rule for rule in rules if rule.overrides or not _is_random(node, rule)]
        branches = []
        for rule, arguments, conditions in applicable(rules, node):
            self.uses += 1
            within("nesting", len(place.inside), "the depth of the paper's abbreviations")
            if self.uses > _MOST_RULES:
                raise TooLarge("its abbreviations make it too long to write out")
            self.record.rules[rule] = None
            passed = {letter: self.lower(part, place) for letter, part in arguments.items()}
            inner = Place({**place.bound, **passed}, place.state_by, (*place.inside, rule))
            own = [each for each in rule.conditions if not self.apart(each, inner)[1].asks]
            needed = (*self._all(conditions, place), *self._all(own, inner))
            branches.append((self.lower(rule.body, inner), needed))
        if not branches:
            return None
        return self._kept(node, as_cases(branches))

    def _kept(self, node: Node, value: Node) -> Node:
        """An abbreviation in the parameters alone keeps its name, so that a repair can use it."""
        if not isinstance(node, Name) or node.subscripts or node.base in INDEX_LETTERS:
            return value
        names, name = self.names, node.base
        symbols = names.symbols(value)
        in_parameters = all(names.is_input(each) or each in self.kept for each in symbols)
        taken = names.is_constant(name) or name in names.quantities or name in names.variables
        opaque = any(isinstance(part, Call | Unknown) for part in walk(value))
        if taken or opaque or not symbols or not in_parameters or name in (*symbols, "e"):
            return value
        return Name(name) if self.kept.setdefault(name, value) == value else value

    def _undefined(self, node: Name | Unknown, place: Place) -> Node:
        if isinstance(node, Unknown):
            return self._product(node, place) or self._unknown(node)
        is_taken = bool(node.subscripts) or self.names.is_quantity(node.base)
        if is_an_event(node) or (is_taken and self.notation.disowning(node)):
            return self._unknown(node)
        inner = [part for script in node.subscripts for part in walk(script)]
        moving = {*INDEX_LETTERS, *place.bound}
        if place.state_by:  # the N of E[μ_N]
            names = (x for x in inner if isinstance(x, Name))
            moving |= {x.base for x in names if self.notation.random_variable(x)}
        if any(isinstance(x, Apply) or getattr(x, "base", None) in moving for x in inner):
            return self._unknown(node)
        if node.base.startswith(("bold(", "vec(")) and is_capital(node.base):
            return self._unknown(node)
        return name_tree(full_name(node))

    def _product(self, node: Unknown, place: Place) -> Node | None:
        """lambda(1 - p_K) as the product that it is, where lambda is a number and no function."""
        if len(node.arguments) != 1 or not isinstance(node.arguments[0], Add):
            return None
        product, record = self.apart(
            Mul((Name(node.base, node.subscripts), *node.arguments)), place
        )
        if record.unknown or set(self.names.free(product)) - self.kept.keys():
            return None
        self.record.absorb(record)
        return product


def _is_random(node: Node, rule: Rule) -> bool:
    return isinstance(node, Name) and node.base in ("N", "L") and rule.is_a_number
