"""How often the repair of a formula with one slip is the formula that was meant.

    python -m benchmarks.repairs [--seed N] [--slips PER_FORMULA] [--show]

The formulas are the claims of derivations/ and of the starters, and those of
`textbook_formulas.py`. `mutants.py` spoils each at random, and shares no code with the search. A
repair *restores* a formula if it has the same form, as `sameness.py` defines that. One that only
gives the spoilt side of an equation its value back is counted apart.
"""

import argparse
import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import symqueue as sq
from benchmarks.repairs.mutants import spoilt
from benchmarks.repairs.sameness import form
from benchmarks.repairs.textbook_formulas import FORMULAS, HELD_OUT
from symqueue.checking.claims import Claim, Result
from symqueue.checking.domain.goals import steps_of
from symqueue.checking.judge.points import Sampler
from symqueue.checking.reading.statements import namespace_of, read_claim
from symqueue.checking.verdicts import check_claim
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Chain, Node, Statement

ROOT = Path(__file__).parents[2]
STARTERS = ROOT / "symqueue" / "starters"
OUTCOMES = ("restored", "same value", "another repair", "no repair")


class Formula(NamedTuple):
    source: str
    claim: Claim
    namespace: Namespace


def shipped() -> Iterator[Formula]:
    for source, folder in (("derivations", ROOT / "derivations"), ("starters", STARTERS)):
        for path in sorted(folder.glob("*.toml")):
            document = sq.load(path)
            for claim in document.claims:
                if claim.expect is None:
                    yield Formula(source, claim, document.namespace)


def textbook(source: str, formulas: dict[str, list[str]]) -> Iterator[Formula]:
    for starter, texts in formulas.items():
        namespace = sq.load(STARTERS / f"{starter}.toml").namespace if starter else Namespace()
        for text in texts:
            yield Formula(source, Claim(Source(text)), namespace)


def outcome(result: Result, meant: Statement) -> tuple[str, Node]:
    """What became of a refuted mutant, and the step that its failing step was made from."""
    assert result.reading is not None and result.failing is not None
    typed = [step for statement in result.reading.statements for step in steps_of(statement)]
    original = steps_of(meant)[typed.index(result.failing)]
    fixed = result.repair.fixed
    if fixed is None:
        return "no repair", original
    if form(fixed) == form(original):
        return "restored", original
    return "same value" if keeps_a_side(fixed, original) else "another repair", original


def keeps_a_side(fixed: Node, original: Node) -> bool:
    """Whether two true equations have one side alike, so that the others are equal in value."""
    if not (isinstance(fixed, Chain) and isinstance(original, Chain)):
        return False
    sides = zip(fixed.operands, original.operands, strict=True)
    alike = any(form(one) == form(other) for one, other in sides)
    return alike and fixed.operators == original.operators == ("=",)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.repairs", description=__doc__)
    parser.add_argument("--seed", type=int, default=200)
    parser.add_argument("--slips", type=int, default=4, help="mutants of each formula")
    parser.add_argument("--show", action="store_true", help="print those that are not restored")
    options = parser.parse_args()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    others: Counter[str] = Counter()
    seconds = []
    formulas = [*shipped(), *textbook("textbook", FORMULAS), *textbook("held out", HELD_OUT)]
    for source, claim, namespace in formulas:
        statements = read_claim(claim, namespace_of(claim, namespace)).statements
        draw, sampler = random.Random(f"{options.seed} {claim.formula.text}"), Sampler()
        mutants = {}
        for _ in range(options.slips):
            meant = draw.choice(statements)
            if slip := spoilt(meant, draw):
                mutants[plain(slip.statement).replace("~=", "≈")] = (slip.kind, meant)
        for text, (kind, meant) in mutants.items():
            result = check_claim(replace(claim, formula=Source(text)), namespace, sampler)
            if result.verdict != "refuted":
                others[result.verdict] += 1
                continue
            start = time.process_time()
            found, original = outcome(result, meant)
            seconds.append(time.process_time() - start)
            for row in ("all", f"from {source}", kind):
                counts[row][found] += 1
            if options.show and (found != "restored" or seconds[-1] > 3):
                fixed = result.repair.fixed
                print(f"{found} ({kind}, {seconds[-1]:.1f} s)\n  meant  {plain(original)}")
                print(f"  typed  {text}", flush=True)
                if fixed is not None:
                    print(f"  got    {plain(fixed)}")
    print(f"{'':22} refuted " + "".join(f"{name:>16}" for name in OUTCOMES))
    for row, count in sorted(
        counts.items(), key=lambda item: (item[0][:4] not in "all from", item[0])
    ):
        shares = "".join(f"{count[name] / count.total():16.1%}" for name in OUTCOMES)
        print(f"{row:22} {count.total():7} {shares}")
    print("not refuted:", ", ".join(f"{count} {verdict}" for verdict, count in others.items()))
    seconds.sort()
    median, longest = seconds[len(seconds) // 2], seconds[-1]
    print(f"a search takes {median:.2f} s in the median, {longest:.1f} s at most")


if __name__ == "__main__":
    main()
