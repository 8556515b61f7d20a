"""How often the repair of a formula with one slip is the formula that was meant.

    python -m benchmarks.repairs [--half tuning|held-out] [--seed N] [--slips PER_FORMULA] [--show]

The formulas are the claims of derivations/ and of the starters, and those of `textbook.py`. They
are dealt alternately into two halves, and the search was tuned on the first alone. `slips.py`
spoils each at random, and shares no code with the search. A repair *restores* a formula if it has
the same form, as `forms.py` defines that; to have the same value is not enough.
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
from benchmarks.repairs.sameness import form
from benchmarks.repairs.mutants import spoilt
from benchmarks.repairs.textbook_formulas import FORMULAS
from symqueue.checking.claims import Claim, Result
from symqueue.checking.domain.goals import steps_of
from symqueue.checking.judge.points import Sampler
from symqueue.checking.reading.statements import namespace_of, read_claim
from symqueue.checking.verdicts import check_claim
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node, Statement

ROOT = Path(__file__).parents[2]
STARTERS = ROOT / "symqueue" / "starters"
OUTCOMES = ("restored", "another repair", "no repair")
HALVES = ("tuning", "held-out")


class Formula(NamedTuple):
    source: str
    claim: Claim
    namespace: Namespace


def formulas() -> Iterator[Formula]:
    for source, folder in (("derivations", ROOT / "derivations"), ("starters", STARTERS)):
        for path in sorted(folder.glob("*.toml")):
            document = sq.load(path)
            for claim in document.claims:
                if claim.expect is None:
                    yield Formula(source, claim, document.namespace)
    for starter, texts in FORMULAS.items():
        namespace = sq.load(STARTERS / f"{starter}.toml").namespace if starter else Namespace()
        for text in texts:
            yield Formula("textbook", Claim(Source(text)), namespace)


def outcome(result: Result, meant: Statement) -> tuple[str, Node]:
    """What became of a refuted mutant, and the step that its failing step was made from."""
    assert result.reading is not None
    typed = [step for statement in result.reading.statements for step in steps_of(statement)]
    original = steps_of(meant)[typed.index(result.failing)]
    if result.repair.fixed is None:
        return "no repair", original
    same = form(result.repair.fixed) == form(original)
    return "restored" if same else "another repair", original


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.repairs", description=__doc__)
    parser.add_argument("--half", choices=HALVES, default="held-out")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--slips", type=int, default=5, help="mutants of each formula")
    parser.add_argument("--show", action="store_true", help="print those that are not restored")
    options = parser.parse_args()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    others: Counter[str] = Counter()
    seconds = []
    for source, claim, namespace in list(formulas())[HALVES.index(options.half) :: 2]:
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
                print(f"  typed  {plain(result.failing)}", flush=True)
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
    print(
        f"a search takes {seconds[len(seconds) // 2]:.2f} s in the median, {seconds[-1]:.1f} s at most"
    )


if __name__ == "__main__":
    main()
