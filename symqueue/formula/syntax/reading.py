"""Text into syntax trees: one expression, a list of ranges, or whole statements."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from symqueue.errors import SymqueueError, TooLarge
from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import read_binders
from symqueue.formula.syntax.characters import refuse_eaten_backslash, scan
from symqueue.formula.syntax.cursor import Cursor
from symqueue.formula.syntax.layout import join_thousands, strip_layout
from symqueue.formula.syntax.lexer import lex
from symqueue.formula.syntax.macros import Macros, expand
from symqueue.formula.syntax.parser import Parser
from symqueue.formula.syntax.statements.clauses import (
    INTRODUCERS,
    finished,
    read_conditions,
    read_statements,
    whole,
)
from symqueue.formula.syntax.statements.qualifiers import refuse_real_ranges
from symqueue.formula.tree import (
    Binder,
    Node,
    Statement,
)
from symqueue.limits import within


@contextmanager
def pointing_into(text: str | None) -> Iterator[None]:
    """Attach `text` to any error raised inside, so that its message can show a caret."""
    try:
        yield
    except RecursionError:
        raise TooLarge("this formula is over the nesting limit that Python allows") from None
    except SymqueueError as error:
        error.point_at(None, text)
        raise


@dataclass(frozen=True)
class Reader:
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    macros: Macros = field(default_factory=dict)
    from_tex: bool = False  # the text is LaTeX even without a backslash, and was never a string
    loose_slash: bool = False
    supposing: bool = False  # an equation that could be a claim or a condition is a condition
    concluding: bool = False  # the C of `A => B, C` is a second conclusion

    def _parser(self, text: str) -> Parser:
        within("formula_size", len(text), "the length of this formula")
        if not self.from_tex:
            refuse_eaten_backslash(text)
        latex = self.from_tex or "\\" in text
        characters = strip_layout(join_thousands(expand(scan(text), self.macros)))
        tokens = lex(characters, self.vocabulary, latex)
        while tokens and tokens[-1].text in (".", ",", ";") and tokens[-1].kind == "sign":
            tokens.pop()
        return Parser(Cursor(tokens, len(text)), self.vocabulary, latex, self.loose_slash)

    def expression(self, text: str) -> Node:
        with pointing_into(text):
            parser = self._parser(text)
            tree = finished(parser, whole(parser))
            refuse_real_ranges(tree, self.vocabulary)
            return tree

    def ranges(self, text: str) -> tuple[tuple[Binder, ...], Node | None]:
        """The ranges of a `for`, and any condition on them."""
        with pointing_into(text):
            parser = self._parser(text)
            items = parser.items(",", ";", *INTRODUCERS)
            return read_binders([finished(parser, item) for item in items])

    def statements(self, text: str) -> tuple[Statement, ...]:
        """The formulas of a line or display, each with the ranges and conditions that trail it."""
        with pointing_into(text):
            statements = read_statements(self._parser(text), self.supposing, self.concluding)
            for statement in statements:
                refuse_real_ranges(statement, self.vocabulary)
            return statements

    def conditions(self, text: str) -> tuple[Node, ...]:
        """The conditions and ranges of a line that claims nothing."""
        with pointing_into(text):
            return read_conditions(self._parser(text))
