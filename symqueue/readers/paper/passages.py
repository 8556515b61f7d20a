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
    Release,
    Role,
    Row,
)
from symqueue.checking.claims import Claim, Origin
from symqueue.checking.reading.statements import namespace_of
from symqueue.errors import SymqueueError, Unreadable, located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.names import split_names
from symqueue.formula.source import Source
from symqueue.formula.syntax.macros import Macros
from symqueue.formula.tree import Name, Node, walk
from symqueue.readers.paper import words
from symqueue.readers.paper.branches import Branches
from symqueue.readers.paper.clauses import Line, lines_of
from symqueue.readers.paper.comments import Directive, Pending, directive
from symqueue.readers.paper.definitions import share_range
from symqueue.readers.paper.formulas import Formulas, joined_displays
from symqueue.readers.paper.last_display import LastDisplay
from symqueue.readers.paper.mentions import Mentions
from symqueue.readers.paper.prose import (
    ProseReader,
    as_string,
    first_sentence,
    last_sentence,
    rest_of_sentence,
    split_tail,
    trimmed,
    with_formulas,
)
from symqueue.readers.paper.rows import Contents, label_in
from symqueue.readers.paper.text.pieces import Block, Comment, Gap, Heading, Math, Piece, Prose

_FULL_STOP = re.compile(
    r"(?<!\.)(?<!\\right)(?<!\\right )\."
    r"(?:[\s&}~]|\\[\\,;! ]|\\(?:q?quad|nonumber|notag|qedhere)|\\(?:end|label|tag\*?)\s*\{[^{}]*\}"
    r"|\(\\#eq:[^()]*\))*+$"
)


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
        self.last = LastDisplay(self.passages)
        self.last_member: Member | None = None  # what a display that starts with = continues
        self.undefined: set[str] = set()
        self.supposition: Aside | None = None  # the latest case or condition of the running text
        self.branches = Branches()
        self.supposed: set[Node] = set()  # the names that cases are about
        self.item_start: int | None = None  # the position at which the last item of a list began

    def read(self, pieces: Iterable[Piece]) -> Paper:
        listed = joined_displays(pieces)
        self.formulas = Formulas(listed)
        if len(self.models) == 1:
            self.passages.append(ModelChoice(self.namespace, next(iter(self.models))))
        for piece in listed:
            if isinstance(piece, Math):
                self.formulas.note_declarations(piece, self.namespace, self.mentions)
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
            matrices=frozenset(self.mentions.matrices),
            random=frozenset(self.mentions.random),
            signed=frozenset(self.mentions.signed),
            complex=frozenset(self.mentions.complex),
            vanishing=frozenset(self.mentions.vanishing),
            variates=frozenset(self.mentions.variates),
            sizes=frozenset(self.mentions.sizes),
        )

    def _take(self, piece: Math | Heading | Block | Comment | Gap) -> None:
        match piece:
            case Gap(message, origin):
                self.warnings.append(Note(origin, message, is_a_gap=True))
            case Comment():
                with located(str(piece.origin)):
                    self._comment(directive(piece))
            case Heading(level, title, origin):
                name = as_string(title)
                forgets = bool(words.SEPARATE_BLOCKS.search(name))
                self.passages += [Release(), Opening(level, name, origin, forgets, self.lead)]
                self.supposition = self.item_start = None
                self.branches = Branches()
                self._note_queues(name, origin)
                self._say(self._prose.asides(with_formulas(title), in_heading=True))
                self.lead, self.last_member = f"{name}.", None
                self.last.close()
            case Block(name, opens, origin):
                self._block(name, opens, origin)
            case Math():
                self._display(piece)

    def _block(self, name: str, opens: bool, origin: Origin) -> None:
        forgets = bool(words.SEPARATE_BLOCKS.search(name))
        if name == "item":
            self.lead += " Next item."
            self.last.close()
            if self.item_start is not None and any(
                isinstance(each, Aside) and each.role == "condition"
                for each in self.passages[self.item_start :]
            ):
                self.passages.append(Release())
            self.item_start = len(self.passages)
        if not forgets and not words.SCOPED_BLOCKS.search(name):
            return
        last = self.passages[-1] if self.passages else None
        answers = opens and re.search("solution|answer|proof", name) and isinstance(last, Closing)
        if answers:  # a solution goes on in the scope of its exercise
            self.passages.pop()
        else:
            self.passages.append(
                Opening(None, name, origin, forgets, self.lead) if opens else Closing(self.lead)
            )
        self.lead, self.last_member = f"{name}.", None
        self.last.close()

    @property
    def _prose(self) -> ProseReader:
        return ProseReader(lambda math: self.formulas.inline(math, self.namespace), self.mentions)

    def _note_queues(self, text: str, origin: Origin) -> None:
        bare = re.sub(r"\\(?:text|math)[a-z]+|[${}]", "", text)
        for match in words.QUEUE.finditer(bare):
            queue = match[0].replace(" ", "")
            self.queues.append(Note(origin, queue))
            self.mentions.sizes.update(re.findall(r"/([A-Za-z])\b", queue[3:]))

    def _say(self, said: Sequence[Aside | Release]) -> None:
        self.passages += said
        asides = [x for x in said if isinstance(x, Aside) and x.role in ("case", "condition")]
        self.branches.add([aside.tree for aside in asides])
        for aside in asides:
            self.supposition = aside
            if aside.role == "case":
                self.supposed.update(x for x in walk(aside.tree) if isinstance(x, Name))

    def _read_text(self) -> None:
        text, self.text = trimmed(self.text), []
        whole = as_string(text)
        if not whole.strip(" .,;"):
            if "." in whole and self.last.rows:
                self.passages.append(Release())
            return
        first = text[0]
        self._note_queues(whole, first.origin if isinstance(first, Prose) else first.start)
        tail: Sequence[Prose | Math] = ()
        rest = text
        if self.last.rows:
            self.last.attach_unit(whole)
            if re.match(r"[\s,]*(?:otherwise|elsewhere)\s*(?:[.;]|$)", whole):
                self.last.attach_otherwise(self.branches.otherwise())
            tail, rest = split_tail(text)
            if tail:
                self._attach(tail)
            else:
                said = self._prose.asides(rest_of_sentence(text))
                self.last.attach_ranges([each.tree for each in said if isinstance(each, Aside)])
            is_over = tail[-1].text.rstrip().endswith(".") if tail else whole[0].isupper()
            if is_over or words.CONTRASTING.search(first_sentence(whole)):
                self.passages.append(Release())
        in_a_case = self.supposition is not None and self.supposition.role == "case"
        if in_a_case and re.match(r"[\s.,;]*(?:and )?otherwise\b", as_string(rest), re.IGNORECASE):
            self.passages.append(Release(all_cases=True))
        self._say(self._prose.asides(rest))
        self.lead += f" {as_string(rest)}" if rest else " and"
        self.last.close(is_joined=whole.strip(" ,") == "and")

    def _attach(self, tail: Sequence[Prose | Math]) -> None:
        """Give the last display the words that finish its sentence."""
        said = self._prose.asides(tail, subject=self.last.formula)
        if Release(all_cases=True) in said and self._names_a_case(tail):
            self.last.put_before([Release(all_cases=True)])
        asides = [each for each in said if isinstance(each, Aside)]
        self.branches.add(self.last.attach_tail(asides, as_string(tail)))

    def _names_a_case(self, text: Sequence[Prose | Math]) -> bool:
        """Whether "for arbitrary c" frees a name that some case is about, or names nothing."""
        formulas = [piece for piece in text if isinstance(piece, Math)]
        trees = (tree for math in formulas for tree in self.formulas.inline(math, self.namespace))
        return not formulas or any(node in self.supposed for tree in trees for node in walk(tree))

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
                role: Role = "definition" if comment.key == "let" else "case"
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
        lead, self.lead = self.lead.strip(), ""
        self.last.close(is_joined=lead.strip(" ,") == "and")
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
        if not words.only_links(lead):
            self.last_member = None
        sentence = last_sentence(lead)
        if turn := words.IN_OTHER_CASES.search(sentence):
            is_trailing = re.fullmatch(r"\W*otherwise\s*[.;]", sentence)
            if self.branches.conditions and not is_trailing:
                conditions += self.branches.otherwise(is_exact="$" not in sentence[turn.end() :])
        lines = self._lines(math, pending.makes_a_claim)
        share_range(math.text, lines)
        self.last.share_ranges(lines[-1][1].conditions if lines else ())
        for line, contents in lines:
            claim = pending.applied(_claim(math, line, alone=len(lines) == 1))
            formulas = self._linked(contents.formulas)
            if not formulas and not contents.conditions:
                self.skipped.append(Note(claim.origin or math.start, "it states no relation"))
            if not formulas:
                continue
            beside = " ".join([last_sentence(lead), *line.prose])
            self.branches.add(contents.conditions)
            if any(map(words.IN_OTHER_CASES.match, line.prose)):
                contents.conditions += self.branches.otherwise(is_exact=not contents.conditions)
            self.last.add(
                Row(
                    claim,
                    display,
                    formulas,
                    (*contents.conditions, *conditions),
                    tuple(contents.remarks),
                    lead,
                    beside,
                    pending.makes_a_claim,
                    line.has_equivalence or bool(words.EQUIVALENCE.search(beside)),
                )
            )
            lead = ""
        if _FULL_STOP.search(math.text):
            self.passages.append(Release())

    def _lines(self, math: Math, is_demanded: bool) -> list[tuple[Line, Contents]]:
        """The rows of a display. One whose very structure is broken is one unreadable row."""
        try:
            if math.fault:
                raise Unreadable(math.fault)
            reader, tokens = self.formulas.reader(math, self.namespace)
            lines = lines_of(tokens, len(math.text))
            return [(line, reader.contents(line, is_demanded)) for line in lines]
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


def _claim(math: Math, line: Line, alone: bool) -> Claim:
    text = math.text if alone else math.text[line.start : line.end]
    starts = [clause.tokens[0].at for clause in line.clauses]
    origin = math.origin(min(starts, default=0))
    label = label_in(text) or line.number or math.label or f"line {origin.line}"
    typed = math.text[line.start : line.end].strip()
    return Claim(Source(typed), label, place=str(origin), origin=origin)
