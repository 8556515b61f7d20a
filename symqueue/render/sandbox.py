"""Jinja2's sandbox, made to escape for LaTeX or Markdown wherever it would escape for HTML.

Jinja2 escapes text when it prints it, but also when it joins it to markup: by `~`, `+` and `%`,
by some filters, and by the methods of markup. Each of those goes through one function here.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import jinja2
from jinja2 import nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.filters import make_attrgetter
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from symqueue.formula.tree import Node


class _Generator(CodeGenerator):
    def visit_Concat(self, node: nodes.Concat, frame: Frame) -> None:
        self.write("environment.joined((")
        for part in node.nodes:
            self.visit(part, frame)
            self.write(", ")
        self.write("))")


class Sandbox(ImmutableSandboxedEnvironment):
    """`escape` gives the markup that prints a text or a syntax tree."""

    code_generator_class = _Generator
    intercepted_binops = frozenset("+%")

    def __init__(self, escape: Callable[[object], str]) -> None:
        super().__init__(
            loader=jinja2.PackageLoader("symqueue.render"),
            undefined=jinja2.StrictUndefined,
            autoescape=True,
            # With the context as an argument, Jinja2 leaves the template's own text alone.
            finalize=jinja2.pass_context(lambda _, value: self.printed(value)),
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )
        self._escape = escape
        self.filters |= {
            "e": self.printed,
            "escape": self.printed,
            "forceescape": lambda value: self.printed(str(value)),
            "join": self._join,
            "replace": self._replace,
            "format": lambda form, *parts, **named: self._formatted(form, named or parts),
        }

    def printed(self, value: object) -> Markup:
        return value if isinstance(value, Markup) else Markup(self._escape(value))

    def joined(self, parts: Iterable[object], between: object = "") -> str:
        """Text if all the parts are text, and otherwise markup."""
        listed = list(parts)
        if any(isinstance(part, Markup | Node) for part in (between, *listed)):
            return self.printed(between).join(map(self.printed, listed))
        return str(between).join(map(str, listed))

    def _join(self, parts: Iterable[object], d: object = "", attribute: str | None = None) -> str:
        picked = parts if attribute is None else map(make_attrgetter(self, attribute), parts)
        return self.joined(picked, d)

    def _replace(self, text: object, old: object, new: object, count: int = -1) -> str:
        if isinstance(text, Markup):
            return text.replace(Markup(old), self.printed(new), count)
        return self.joined(str(text).split(str(old), count), new)

    def _formatted(self, form: object, values: object) -> str:
        return form % self._as_markup(values) if isinstance(form, Markup) else str(form) % values

    def _as_markup(self, value: object) -> object:
        """An argument for a method of markup, with every text in it escaped."""
        if isinstance(value, Mapping):
            return {key: self._as_markup(each) for key, each in value.items()}
        if isinstance(value, Iterable) and not isinstance(value, str | Node):
            return tuple(map(self._as_markup, value))
        return value if isinstance(value, int | float) else self.printed(value)

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if operator == "%" and isinstance(left, Markup):
            return self._formatted(left, right)
        if operator == "+" and (isinstance(left, Markup) or isinstance(right, Markup)):
            return self.joined((left, right))
        return super().call_binop(context, operator, left, right)

    def getattr(self, obj: object, attribute: str) -> object:
        return self._guarded(obj, attribute, super().getattr(obj, attribute))

    def getitem(self, obj: object, argument: Any) -> object:
        return self._guarded(obj, argument, super().getitem(obj, argument))

    def _guarded(self, owner: object, name: object, found: object) -> object:
        """A member of an object. The methods that put text into markup get it escaped."""
        if not isinstance(owner, Markup) or not callable(found):
            return found
        if name == "replace":
            return lambda *parts: self._replace(owner, *parts)
        if name == "escape":
            return self.printed
        if name in ("join", "format", "format_map"):
            return lambda *parts, **named: found(
                *map(self._as_markup, parts), **{k: self._as_markup(v) for k, v in named.items()}
            )
        return found
