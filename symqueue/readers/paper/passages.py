"""The pieces of a page into the passages of an argument: rows, asides, scopes and models."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from symqueue.checking.argument.passages import (
    Aside,
    Closing,
    Display,
    Formula,
    Member,
    ModelChoice,
    Note,
    Opening,
    Paper,
    Passage,
    Row,
)
from symqueue.checking.claims import Claim, Origin
from symqueue.checking.verdicts import namespace_of
from symqueue.errors import SymqueueError, Unreadable, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.names import split_names
from symqueue.formula.source import Source
from symqueue.formula.syntax.macros import Macros
from symqueue.formula.tree import Chain, Node
from symqueue.readers.paper import words
from symqueue.readers.paper.clauses import Line, lines_of
from symqueue.readers.paper.comments import Directive, Pending, directive
from symqueue.readers.paper.formulas import Formulas, joined_displays
from symqueue.readers.paper.prose import (
    Mentions,
    ProseReader,
    as_string,
    last_sentence,
    split_tail,
    trimmed,
)
from symqueue.readers.paper.rows import Contents, label_in
from symqueue.readers.paper.text.pieces import Block, Comment, Gap, Heading, Math, Piece, Prose


class PassageReader:
    def __init__(self, models: Mapping[Origin, Namespace], macros: Macros) -> None:
        self.models = models
        # A paper's only model holds from its start, wherever the comment stands.
        self.namespace = (
            next(iter(models.values())) if len(models) == 1 else Namespace(macros=macros)
        )
        self.passages: list[Passage] = []
        self.skipped: list[Note] = []
        self.warnings: list[Note] = []
        self.queues: list[Note] = []
        self.mentions = Mentions()
        self.pending = Pending()
        self.text: list[Prose | Math] = []  # the running text that is not yet read
        self.lead = ""  # all the running text since the last display
        self.last_rows: list[int] = []  # the positions of the last display's rows
        self.last_member: Member | None = None  # what a display that starts with = continues
        self.undefined: set[str] = set()

    def read(self, pieces: Iterable[Piece]) -> Paper:
        listed = joined_displays(pieces)
        self.formulas = Formulas(listed)
        if len(self.models) == 1:
            self.passages.append(ModelChoice(self.namespace, next(iter(self.models))))
        for piece in listed:
            if isinstance(piece, Prose) or (isinstance(piece, Math) and not piece.displayed):
                self.text.append(piece)
            else:
                self._read_text()
                self._take(piece)
        self._read_text()
        if self.pending.directives:
            place = str(self.pending.directives[-1].origin)
            raise SymqueueError("no displayed equation follows this comment", place)
        return Paper(
            tuple(self.passages),
            tuple(self.skipped),
            tuple(self.warnings),
            tuple(self.queues),
            frozenset(self.mentions.matrices),
        )

    def _take(self, piece: Math | Heading | Block | Comment | Gap) -> None:
        match piece:
            case Gap(message, origin):
                self.warnings.append(Note(origin, message))
            case Comment():
                with located(str(piece.origin)):
                    self._comment(directive(piece))
            case Heading(level, title, origin):
                name = as_string(title)
                forgets = bool(words.SEPARATE_BLOCKS.search(name))
                self.passages.append(Opening(level, name, origin, forgets))
                self._note_queues(name, origin)
                self.passages += self._prose.asides(_with_formulas(title), in_heading=True)
                self.lead, self.last_rows, self.last_member = f"{name}.", [], None
            case Block(name, opens, origin):
                self._block(name, opens, origin)
            case Math():
                self._display(piece)

    def _block(self, name: str, opens: bool, origin: Origin) -> None:
        forgets = bool(words.SEPARATE_BLOCKS.search(name))
        if name == "item":
            self.lead += " Next item."
            self.last_rows = []
        if not forgets and not words.SCOPED_BLOCKS.search(name):
            return
        last = self.passages[-1] if self.passages else None
        answers = opens and re.search("solution|answer|proof", name) and isinstance(last, Closing)
        if answers:  # a solution goes on in the scope of its exercise
            self.passages.pop()
        else:
            self.passages.append(Opening(None, name, origin, forgets) if opens else Closing())
        self.lead, self.last_rows, self.last_member = f"{name}.", [], None

    @property
    def _prose(self) -> ProseReader:
        return ProseReader(lambda math: self.formulas.inline(math, self.namespace), self.mentions)

    def _note_queues(self, text: str, origin: Origin) -> None:
        bare = re.sub(r"\\(?:text|math)[a-z]+|[${}]", "", text)
        self.queues += [Note(origin, m[0].replace(" ", "")) for m in words.QUEUE.finditer(bare)]

    def _read_text(self) -> None:
        text, self.text = trimmed(self.text), []
        whole = as_string(text)
        if not whole.strip(" .,;"):
            return
        first = text[0]
        self._note_queues(whole, first.origin if isinstance(first, Prose) else first.start)
        tail, rest = split_tail(text) if self.last_rows else ((), text)
        if tail:
            self._attach(tail)
        self.passages += self._prose.asides(rest)
        self.lead += f" {as_string(rest)}" if rest else " and"
        self.last_rows = []

    def _attach(self, tail: Sequence[Prose | Math]) -> None:
        """Give the last display the conditions that follow it, and put its "where" before it."""
        asides = [each for each in self._prose.asides(tail) if isinstance(each, Aside)]
        defining = [a for a in asides if _is_equation(a.tree) and a.role != "condition"]
        conditions = tuple(aside.tree for aside in asides if aside not in defining)
        for position in self.last_rows:
            row = self.passages[position]
            assert isinstance(row, Row)
            beside = f"{row.beside} {as_string(tail)}"
            self.passages[position] = replace(
                row, conditions=row.conditions + conditions, beside=beside
            )
        self.passages[self.last_rows[0] : self.last_rows[0]] = reversed(defining)

    def _comment(self, comment: Directive) -> None:
        if comment.key == "model":
            if len(self.models) > 1:
                self._choose(self.models[comment.origin], comment)
        elif comment.key == "symbols":
            self._choose(self.namespace.with_symbols(split_names(comment.text)), comment)
        elif comment.key == "use" and comment.lasting:
            self._choose(
                namespace_of(Claim(Source(""), model=comment.text), self.namespace), comment
            )
        elif comment.key == "let" or comment.lasting:
            for tree in self.formulas.commented(comment, self.namespace):
                role = "definition" if comment.key == "let" else "case"
                self.passages.append(
                    Aside(tree, role, comment.text, comment.origin, commented=True)
                )
        else:
            self.pending.directives.append(comment)
            self.pending.applied(Claim(Source("")))  # so that a fault is reported at its comment

    def _choose(self, namespace: Namespace, comment: Directive) -> None:
        self.namespace = namespace
        self.passages.append(ModelChoice(namespace, comment.origin, comment.lasting))

    def _display(self, math: Math) -> None:
        pending, self.pending = self.pending, Pending()
        lead, self.lead, self.last_rows = self.lead.strip(), "", []
        if pending.texts("skip"):
            self.skipped.append(Note(math.start, "a comment skips it"))
            self.last_member = None
            return
        display = Display(math.text, math.environment, math.start)
        conditions: list[Node] = []
        for comment in pending.directives:
            if comment.key in ("assume", "for"):
                with located(str(comment.origin)):
                    conditions += self.formulas.commented(comment, self.namespace)
        lines = self._lines(math)
        for line, contents in lines:
            claim = pending.applied(_claim(math, line, alone=len(lines) == 1))
            formulas = self._linked(contents.formulas)
            if not formulas:
                self.skipped.append(Note(claim.origin or math.start, "it states no relation"))
                continue
            beside = " ".join([last_sentence(lead), *line.prose])
            self.last_rows.append(len(self.passages))
            self.passages.append(
                Row(
                    claim,
                    display,
                    formulas,
                    (*contents.conditions, *conditions),
                    tuple(contents.remarks),
                    lead,
                    beside,
                    pending.makes_a_claim,
                )
            )
            lead = ""

    def _lines(self, math: Math) -> list[tuple[Line, Contents]]:
        """The rows of a display. One whose very structure is broken is one unreadable row."""
        try:
            if math.fault:
                raise Unreadable(math.fault)
            reader, tokens = self.formulas.reader(math, self.namespace)
            return [(line, reader.contents(line)) for line in lines_of(tokens, len(math.text))]
        except SymqueueError as error:
            origin = math.origin(error.offset or 0)
            error.point_at(None, math.text).place = str(origin)
            typed = " ".join(math.typed(0, len(math.text)).split())
            formula = Formula((Member(None, typed, origin, error),), (), is_broken=True)
            return [(Line(0, len(math.text)), Contents([formula], [], []))]

    def _linked(self, formulas: list[Formula]) -> tuple[Formula, ...]:
        """The formulas that relate something; one that starts with a sign continues the last."""
        kept = []
        for formula in formulas:
            if formula.members and len(formula.members) == len(formula.signs):
                if self.last_member is None:
                    formula = replace(formula, signs=formula.signs[1:])
                else:
                    members = (self.last_member, *formula.members)
                    formula = replace(formula, members=members, continued=True)
            readable = [member for member in formula.members if member.tree]
            if not formula.defines:
                self.last_member = readable[-1] if readable else None
            if formula.signs or formula.is_broken:
                kept.append(formula)
            for member in readable:
                self._warn_of_undefined(member)
        return tuple(kept)

    def _warn_of_undefined(self, member: Member) -> None:
        for command in member.undefined:
            if command not in self.undefined:
                self.undefined.add(command)
                message = f"{command} is not defined in the paper, and is read as a name"
                self.warnings.append(Note(member.origin, message))


def _is_equation(tree: Node) -> bool:
    return isinstance(tree, Chain) and tree.operators[0] in ("=", ":=")


def _claim(math: Math, line: Line, alone: bool) -> Claim:
    text = math.text if alone else math.text[line.start : line.end]
    starts = [clause.tokens[0].at for clause in line.clauses]
    origin = math.origin(min(starts, default=0))
    label = label_in(text) or line.number or math.label or f"line {origin.line}"
    typed = math.text[line.start : line.end].strip()
    return Claim(Source(typed), label, place=str(origin), origin=origin)


def _with_formulas(title: Sequence[Prose | Math]) -> list[Prose | Math]:
    """A heading in which a relation typed as text, as in "Case s = 2", is a formula."""
    found: list[Prose | Math] = []
    for piece in title:
        if isinstance(piece, Math):
            found.append(piece)
            continue
        parts = re.split(r"(?<!\w)([^\W\d_]\s*[=<>≤≥≠]\s*[0-9]+(?:\.[0-9]+)?)(?![\w/])", piece.text)
        for position, part in enumerate(parts):
            found.append(
                Math(part, (), piece.origin, False) if position % 2 else Prose(part, piece.origin)
            )
    return found
