"""A paper's report for a terminal: mistakes in full, other problems briefly, the rest in lines."""

from collections.abc import Iterable, Iterator

from symqueue.checking.argument.findings import DEFINED, Report, RowResult, Step
from symqueue.checking.claims import Result
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node
from symqueue.render.escaping import one_line
from symqueue.render.report import wording
from symqueue.render.terminal import Terminal, expectation, shortened

_MOST_ADVICE = 5
_MOST_NAMED = 6  # premises in the line of a row that holds
_BRIEF = 160  # characters of a premise or a condition
_GLIMPSE = 80  # characters of a formula that is shown only to be recognised


def _field(name: str, text: str, most: int = 600) -> str:
    return f"  {name:<10}{shortened(one_line(text), most)}"


def _head(place: object, *parts: str) -> str:
    return one_line(": ".join(filter(None, (str(place), *parts))))


class ReportTerminal(Terminal):
    """A terminal that also knows the rows of a paper."""

    def report(self, report: Report, strict: bool = False) -> str:
        rows = report.results
        problems = [(row, step) for row in rows for step in wording.problem_steps(row)]
        problems.sort(key=lambda pair: pair[0].verdict == pair[0].claim.expect)
        refuted, unreadable, undecided = (
            [self._problem(row, step) for row, step in problems if step.verdict == verdict]
            for verdict in wording.PROBLEMS
        )
        groups = [
            *([mistake] for mistake in refuted),
            unreadable,
            undecided,
            [_head(origin, "warning", text) for origin, text, _ in report.warnings],
            [self._line(row) for row in rows if row.verdict not in wording.PROBLEMS],
            list(self._names(report)),
            list(self._summary(report, strict)),
            list(self._advice(report)),
        ]
        return "\n\n".join("\n".join(group) for group in groups if group)

    def verdict(self, result: Result, with_place: bool = False) -> str:
        if not isinstance(result, RowResult):
            return super().verdict(result, with_place)
        problems = [self._problem(result, step) for step in wording.problem_steps(result)]
        return "\n".join(problems) or self._line(result)

    def _formulas(self, trees: Iterable[Node], joint: str = ", ") -> str:
        return self.math(joint.join(map(plain, dict.fromkeys(trees))))

    def _problem(self, row: RowResult, step: Step) -> str:
        verdict = step.verdict
        if verdict == row.verdict:
            verdict += expectation(row)
        origin = step.reference.origin
        label = wording.own_label(step.reference.label) or wording.own_label(row.label)
        if step.verdict == "refuted":
            lines = [_head(origin, label, verdict), *self._mistake(row, step)]
        else:
            lines = [
                _head(origin, label, verdict, shortened(wording.reason(step))),
                _field("typed", step.reference.typed, _BRIEF),
            ]
            if fault := wording.fault_of(step):
                lines.append(_field("fault at", fault))
        return "\n".join(lines)

    def _mistake(self, row: RowResult, step: Step) -> Iterator[str]:
        finding = step.finding
        if len(row.row_steps) > 1:
            yield _field("step", f"{row.row_steps.index(step) + 1} of {len(row.row_steps)}")
        yield _field("typed", step.reference.typed)
        yield _field("read as", self.math(step.read_as))
        for premise in finding.given:
            typed = shortened(premise.typed, _BRIEF)
            yield _field("given", _head(premise.origin, wording.own_label(premise.label), typed))
        if finding.provided:
            yield _field("provided", self._formulas(finding.provided))
        if finding.detail:
            yield _field("detail", finding.detail)
        if finding.witness:
            values = (f"{name} = {plain(value)}" for name, value in finding.witness.items())
            yield _field("fails at", self.math(", ".join(values)))
        for name, side in zip(("left", "right"), finding.sides, strict=False):
            yield _field(name, self.math(plain(side)))
        yield from (_field("note", remark) for remark in finding.remarks)
        repair = finding.repair
        if repair.change:
            yield _field("repair", self.math(repair.change))
        if repair.fixed:
            yield _field("giving", self.math(plain(repair.fixed)))
        if repair.derived and repair.derived != repair.fixed:
            yield _field("in fact", self.math(plain(repair.derived)))

    def _line(self, row: RowResult) -> str:
        """A row without a problem, with all that qualifies its verdict."""
        findings = [step.finding for step in row.row_steps if step.verdict != DEFINED]
        names = wording.premise_names(row)
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"and {len(names) - _MOST_NAMED + 1} more"]
        parts = [row.verdict + expectation(row)]
        if names:
            parts[0] += f", given {', '.join(names)}"
        if case := self._formulas(tree for each in findings for tree in each.provided):
            parts.append(f"provided {shortened(case, _BRIEF)}")
        if holes := self._formulas((tree for each in findings for tree in each.exceptions), " or "):
            parts.append(f"except where {shortened(holes, _BRIEF)}")
        parts += wording.caveats(row)
        if row.verdict == "assumed":
            parts[0] += f": {self.math(shortened(row.weakest.read_as, _GLIMPSE))}"
        return _head(row.place, wording.own_label(row.label), "; ".join(filter(None, parts)))

    def _names(self, report: Report) -> Iterator[str]:
        """What a model's notation binds, and the definitions of which there is more to say."""
        for name, origin, meaning, remark in report.bindings:
            yield _head(origin, "notation", self.math(f"{name} is read as {meaning}"), remark)
        for _, origin, meaning, remark in report.definitions:
            if remark:
                yield _head(origin, "defined", self.math(shortened(meaning, _GLIMPSE)), remark)

    def _summary(self, report: Report, strict: bool) -> Iterator[str]:
        yield one_line(wording.summary_of(report))
        lenient = sum(row.as_expected() and not row.as_expected(strict) for row in report.results)
        if lenient:
            yield f"--strict fails on {wording.counted(lenient, 'row')} without a proof"

    def _advice(self, report: Report) -> Iterator[str]:
        for advice in wording.best_advice(report, _MOST_ADVICE):
            gain = wording.counted(advice.rows, "more row") if advice.rows else "more rows"
            yield _head(advice.origin, f"this comment may let {gain} be checked")
            yield f"  {one_line(wording.comment_of(advice))}"
