"""A model with the values that the caller, the comments and the paper's cases give it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from symqueue.checking.argument.models.terms.names import Names
from symqueue.checking.argument.models.terms.notation import Notation
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import source_of
from symqueue.formula.tree import INFINITY
from symqueue.models.queues.model import Queue

_ENDLESS = (INFINITY, "infinity", "inf", "\\infty", "∞")
_FIELDS = {"c": "servers", "K": "capacity", "N": "population"}


def with_freed(space: Namespace, names: Iterable[str]) -> Namespace:
    """Some of the file's constants as parameters."""
    for name in sorted(space.definitions.keys() & names):
        kept = {key: each for key, each in space.definitions.items() if key != name}
        space = replace(space, definitions=kept)
        space = space if name in space.parameters else space.declare([space.symbol(name)])
    return space


def can_be_set(space: Namespace, name: str) -> bool:
    """A name that follows from the rates, as ρ does, is given its value by a condition instead."""
    return Names(space).is_constant(name) and not (
        space.is_derived(name) and not space.definitions[name].setting
    )


def with_settings(space: Namespace, settings: Mapping[str, object]) -> Namespace:
    """With those settings that name a parameter or a constant. The others are the paper's own."""
    for key, value in settings.items():
        name = space.name_of(str(key))
        if can_be_set(space, name) and source_of(value).formula not in _ENDLESS:
            space = space.set({name: value})
    return space


def without_limit(space: Namespace, letter: str) -> Namespace | None:
    """A named queue with one size infinite: M/M/1 for M/M/1/K. Other models have no such form."""
    queue = Notation(Names(space)).station
    roles = [role for role, (own, _) in queue.counts.items() if own == letter] if queue else []
    if queue is None or space.default is None or not roles or "N" in roles:
        return None
    parts: list[str] = []
    sizes: dict[str, object] = {}
    for role, field in _FIELDS.items():
        own, source = queue.counts.get(role, (letter, None))
        if own == letter or source is None:
            parts.append("inf")
        elif own is None:
            parts.append(getattr(source.formula, "text", ""))
        else:
            sizes |= {} if own in parts else {field: source}
            parts.append(own)
    name = "/".join(["M", "M", *parts])
    endless = Queue(name, queue.aliases["lambda"], queue.aliases["mu"], **sizes)
    return replace(space, models={**space.models, space.default: endless})
