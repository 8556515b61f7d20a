"""How many seeded slips the checker finds in the chains that it proves, for any papers.

    python benchmarks/seeded_slips.py FOLDER_OR_PAPER... [--each 2] [--seed 0] [--show]

A slip changes one token on the right of a proved equation: a whole number by one, the sign of a
term, or a letter into another of the same equation. The row is then judged again in its context.
Slips that leave the value as it was are set apart, by floating-point arithmetic that shares nothing
with the checker's algebra. The benchmark forks, so it needs Linux or macOS.
"""

import argparse
import math
import multiprocessing
import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

import symqueue
from symqueue.checking.argument.checker import Argument, check_paper
from symqueue.checking.argument.evidence.mutations import negated, places
from symqueue.checking.argument.findings import Report
from symqueue.checking.argument.passages import Member, Paper, Row
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Add, Apply, Div, Mul, Name, Neg, Node, Number, Over, Pow, walk
from symqueue.readers.files import PAPERS

TERMS = 40  # of an endless sum


def number(node: Node, seed: int, bound: dict[str, int]) -> float:
    """The value of a tree where each name, and all that is not arithmetic, is a random number."""
    match node:
        case Number(text):
            return float(text)
        case Name(base, ()) if base in bound:
            return bound[base]
        case Add(terms):
            return sum(number(term, seed, bound) for term in terms)
        case Mul(factors):
            return math.prod(number(factor, seed, bound) for factor in factors)
        case Neg(operand):
            return -number(operand, seed, bound)
        case Div(above, below):
            return number(above, seed, bound) / number(below, seed, bound)
        case Pow(base, exponent):
            return math.pow(number(base, seed, bound), number(exponent, seed, bound))
        case Apply("factorial", (argument,)):
            return math.gamma(number(argument, seed, bound) + 1)
        case Over("sum", body, (binder,), None) if (
            getattr(binder.domain, "function", "") == "range"
        ):
            low, high = binder.domain.arguments
            end = TERMS if high == Apply("infinity") else round(number(high, seed, bound))
            indices = range(round(number(low, seed, bound)), end + 1)
            return sum(number(body, seed, bound | {binder.names[0]: k}) for k in indices)
    inside = [bound.get(part.base) for part in walk(node) if isinstance(part, Name)]
    draw = random.Random(f"{seed} {plain(node)} {inside}")
    is_count = isinstance(node, Name) and not node.subscripts and node.base in "cijkKmMnN"
    return draw.randint(3, 7) if is_count else draw.uniform(0.1, 0.45)


def changes_the_value(old: Node, new: Node) -> bool:
    for seed in range(3):
        try:
            if not math.isclose(number(old, seed, {}), number(new, seed, {}), rel_tol=1e-9):
                return True
        except (ArithmeticError, ValueError):
            return True
    return False


def slips_of(member: Node, other: Node) -> Iterator[tuple[str, Node]]:
    """Each tree that one token tells from `member`, by kind. `other` lends its letters too."""
    found = (node for tree in (member, other) for node in walk(tree) if isinstance(node, Name))
    letters = sorted({node.base for node in found if not node.subscripts} - {"e"})
    for node, parent, put in places(member):
        if isinstance(node, Number) and node.text.isdigit():
            yield "number", put(Number(str(int(node.text) + 1)))
        if isinstance(parent, Add) and node is not parent.terms[0]:
            yield "sign", put(negated(node))
        if isinstance(node, Name) and not node.subscripts and node.base in letters:
            rest = [letter for letter in letters if letter != node.base]
            yield from (
                [("letter", put(Name(random.Random(plain(member)).choice(rest))))] if rest else []
            )


def with_member(row: Row, old: Member, tree: Node) -> Row:
    new = replace(old, tree=tree, other_reading=None)
    formulas = (
        replace(each, members=tuple(new if member is old else member for member in each.members))
        for each in row.formulas
    )
    return replace(row, formulas=tuple(formulas))


def judged(argument: Argument, row: Row, place: int, answer: Connection) -> None:
    argument.rows, argument.chains.waiting = [], []
    argument.rows.append((row, argument.steps_of(row, place)))
    steps = argument.report().rows[0].row_steps
    answer.send([(step.verdict, step.read_as, step.finding.detail) for step in steps])


def outcomes(paper: Paper, report: Report, each: int, seed: int) -> Iterator[tuple[str, str, str]]:
    """What becomes of some slips in each proved step, with a line that describes each."""
    results = {id(result.claim): result for result in report.rows}
    argument, forking = Argument(paper), multiprocessing.get_context("fork")
    for place, row in enumerate(paper.passages):
        result = results.get(id(row.claim)) if isinstance(row, Row) else None
        if isinstance(row, Row) and result and result.verdict == "proved":
            pairs = [
                (formula.members[k], sign, formula.members[k + 1])
                for formula in row.formulas
                for k, sign in enumerate(formula.signs)
            ]
            aligned = (
                zip(pairs, result.row_steps, strict=True)
                if len(pairs) == len(result.row_steps)
                else ()
            )
            for position, ((left, sign, right), step) in enumerate(aligned):
                if step.verdict != "proved" or sign != "=" or not (left.tree and right.tree):
                    continue
                slips = list(slips_of(right.tree, left.tree))
                for kind, tree in random.Random(f"{seed} {place}").sample(
                    slips, min(each, len(slips))
                ):
                    if not changes_the_value(right.tree, tree):
                        yield kind, "same value", ""
                        continue
                    receiving, sending = forking.Pipe(duplex=False)
                    arguments = (argument, with_member(row, right, tree), place, sending)
                    forking.Process(target=judged, args=arguments).start()
                    sending.close()
                    steps = receiving.recv()
                    verdict, read_as, detail = steps[min(position, len(steps) - 1)]
                    if any(earlier[0] == "refuted" for earlier in steps[:position]):
                        verdict = "refuted too early"
                    yield (
                        kind,
                        verdict,
                        f"{right.origin}: {read_as}, from {plain(right.tree)}: {detail}",
                    )
        argument.read(range(place, place + 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("papers", nargs="+", type=Path)
    parser.add_argument("--each", type=int, default=2, help="slips in each proved step")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", action="store_true", help="list the slips that are not refuted")
    options = parser.parse_args()
    files = [
        file
        for path in options.papers
        for file in ([path] if path.is_file() else sorted(path.rglob("*")))
    ]
    rows: Counter[str] = Counter()
    slips: Counter[str] = Counter()
    by_kind: dict[str, Counter[str]] = defaultdict(Counter)
    for file in (file for file in files if file.suffix.lower() in PAPERS):
        start = time.process_time()
        try:
            paper = symqueue.load(file).paper
        except symqueue.SymqueueError as error:
            print(error)
            continue
        assert paper is not None
        report = check_paper(paper)
        rows += report.counts
        print(
            f"{file.name}: {dict(report.counts)} in {time.process_time() - start:.1f} s", flush=True
        )
        for kind, verdict, line in outcomes(paper, report, options.each, options.seed):
            slips[verdict] += 1
            by_kind[kind][verdict] += 1
            if verdict == "proved" or (options.show and verdict not in ("refuted", "same value")):
                print(f"  {verdict}: {line}", flush=True)
    for kind, counts in by_kind.items():
        print(f"{kind}: {dict(counts)}")
    changed = slips.total() - slips["same value"]
    print(f"rows: {dict(rows)}\nslips: {dict(slips)}")
    print(f"{slips['refuted']} of {changed} slips that change the value are refuted at their step")


if __name__ == "__main__":
    main()
