"""The formulas in one display, and which of them only define a name."""

import re
from collections.abc import Iterator
from dataclasses import replace

from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Definition, Namespace
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Call, Cases, Chain, Logic, Name, Node, Statement, unplaced, walk
from symqueue.readers.paper.markup import blank

_ROW_ENVIRONMENTS = re.compile(
    r"\\(?:begin|end)\s*\{(?:split|aligned|gathered|align\*?|equation\*?)\}(?:\[[tbc]\])?"
)
_STRUCTURE = re.compile(
    r"\\\\(?:\[[^\]]{1,12}\])?|\\begin(?![A-Za-z])|\\end(?![A-Za-z])|\\.|[{}]", re.DOTALL
)
_LAYOUT = re.compile(
    r"\\(?:label|tag)\*?\s*\{[^{}]*\}|\\(?:nonumber|notag|q?quad)(?![A-Za-z])|\\[,;:! ]"
)
_INTERTEXT = re.compile(r"\\(?:short)?intertext\s*\{(?:[^{}]|\{[^{}]*\})*\}")
_RELATION = r"[=<>≤≥≠≈]|\\(?:leq?|geq?|neq?|approx|equiv|leqslant|geqslant)(?![A-Za-z])"
_OPERATOR = rf"{_RELATION}|[+*/]|\\(?:cdot|times|iff|implies|Rightarrow|Leftrightarrow)(?![A-Za-z])"
_CONTINUES = re.compile(rf"\s*(?:{_OPERATOR}|[-&]|\([^=]*$|\\(?:text|mbox|forall))")


def rows(text: str) -> Iterator[tuple[int, str]]:
    """Each formula of a display with its offset. Rows stay together unless they clearly part."""
    if not re.search(r"\\\{\s*\\begin", text):
        text = _ROW_ENVIRONMENTS.sub(lambda match: blank(match[0]), text)
    text = _INTERTEXT.sub(lambda match: blank(match[0]), text)
    breaks, depth = [], 0
    for match in _STRUCTURE.finditer(text):
        depth += (match[0] in ("{", r"\begin")) - (match[0] in ("}", r"\end"))
        if depth == 0 and match[0].startswith("\\\\"):
            breaks.append(match)
    start = 0
    for gap, following in zip(breaks, [*breaks[1:], None], strict=False):
        before = _LAYOUT.sub(" ", text[start : gap.start()]).rstrip()
        row = _LAYOUT.sub(" ", text[gap.end() : following.start() if following else len(text)])
        complete = re.search(_RELATION, before) and not re.search(
            rf"(?:{_OPERATOR}|-)$", before[-20:]
        )
        if complete and not _CONTINUES.match(row) and re.search(rf"&\s*(?:{_RELATION})|=", row):
            yield _trimmed(text, start, gap.start())
            start = gap.end()
    if _LAYOUT.sub("", text[start:]).strip(" \n\t\\"):
        yield _trimmed(text, start, len(text))


def _trimmed(text: str, start: int, end: int) -> tuple[int, str]:
    row = text[start:end]
    return start + len(row) - len(row.lstrip()), row.strip()


def label_of(row: str) -> str:
    match = re.search(r"\\tag\*?\s*\{([^{}]*)\}", row) or re.search(r"\\label\s*\{([^{}]*)\}", row)
    return "" if match is None else f"({match[1]})" if "tag" in match[0][:5] else match[1]


def definitions(row: str, space: Namespace) -> tuple[dict[str, Definition], bool]:
    """The new names that a formula introduces, and whether that is all that it does."""
    statements = _statements(row, space)
    found: dict[str, Definition] = {}
    rest = False
    for statement in statements:
        for part in statement.parts:
            new = (
                None if statement.conditions else _definition(part, statement, space.define(found))
            )
            found.update([new] if new else [])
            rest |= new is None or len(part.operands) > 2  # type: ignore[attr-defined]
    return found, bool(found) and not rest


def _statements(row: str, space: Namespace) -> tuple[Statement, ...]:
    """The statements, with an unknown f(x) at the start taken for a function."""
    reader = replace(space.reader, from_tex=True)
    call = re.match(
        r"\s*\\?([A-Za-z]+'*)\s*(?:\\left)?\([^()+\-]*\)[\s&]*(?::?=|\\coloneqq|\\equiv)",
        _LAYOUT.sub("", row),
    )
    if call and not reader.vocabulary.knows(call[1]):
        reader = replace(
            reader,
            vocabulary=replace(reader.vocabulary, arity={**reader.vocabulary.arity, call[1]: 9}),
        )
    try:
        return reader.statements(row)
    except SymqueueError:
        return ()


def _definition(
    part: Node, statement: Statement, space: Namespace
) -> tuple[str, Definition] | None:
    if not isinstance(part, Chain) or part.operators[0] not in ("=", ":="):
        return None
    head, body = part.operands[:2]
    if not isinstance(head, Name | Call) or head.owner:
        return None
    slots = head.arguments if isinstance(head, Call) else head.subscripts
    letters = [slot.base for slot in slots if isinstance(slot, Name) and not slot.subscripts]
    used = {node.base for node in walk(body) if isinstance(node, Name | Call)}
    known = space.reader.vocabulary.knows
    indexed = 0 < len(slots) == len(set(letters)) and all(
        x in used and not known(x) for x in letters
    )
    if isinstance(head, Call) and not indexed:
        return None
    name = head.base if indexed or isinstance(head, Call) else full_name(head)
    parameters = tuple(letters) if indexed else ()
    uses = space.uses([body], parameters)
    ranged = {index for binder in statement.ranges for index in binder.names}
    if known(name) or name in uses.free | uses.families or not ranged <= set(parameters):
        return None
    if indexed and (name in used or any(other.startswith(f"{name}_") for other in space.settable)):
        return None
    for binder in statement.ranges:  # outside its range, the name stays undefined
        inside = [Chain((Name(index), binder.domain), ("in",)) for index in binder.names]
        body = Cases((body,), (Logic("and", tuple(inside)),))
    return name, Definition(Source(unplaced(body)), parameters)
