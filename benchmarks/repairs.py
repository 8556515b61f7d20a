"""How often a formula with one wrong token is refuted, and how often it is then repaired.

    python benchmarks/repairs.py [MUTANTS_PER_CLAIM]

Each proved claim in derivations/ has one digit, sign, Greek letter or index changed, at random
under a fixed seed. A mutant that is not refuted is evaluated at 20 points that the checker never
uses, to confirm that the change did not alter its truth.
"""

import random
import re
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import symqueue as sq
from symqueue.checking.claims import Claim
from symqueue.checking.judge.judging import Judge
from symqueue.checking.judge.points import Sampler
from symqueue.checking.verdicts import check_claim, complete, namespace_of, read_claim
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.source import Source

TOKEN = re.compile(r"\\?[A-Za-z]+|\d+\.\d+|\d+|.", re.DOTALL)
FAMILIES = (["+", "-"], [r"\lambda", r"\mu"], ["lambda", "mu"], ["alpha", "beta"], ["i", "j", "k"])
FAMILIES += ([r"\alpha", r"\beta"], [r"\min", r"\max"], ["min", "max"])
MOST_INSTANCES = 200


def mutant(text: str, draw: random.Random) -> str | None:
    tokens = TOKEN.findall(text)
    options = []
    for at, token in enumerate(tokens):
        if token.isdigit():
            options.append((at, str(abs(int(token) + draw.choice((-1, 1))))))
        elif family := next((f for f in FAMILIES if token in f), None):
            options.append((at, draw.choice([other for other in family if other != token])))
    if not options:
        return None
    at, tokens[at] = draw.choice(options)
    return "".join(tokens)


def judges(claim: Claim, namespace: Namespace) -> list[Judge]:
    space = namespace_of(claim, namespace)
    reading = read_claim(claim, space)
    return [Judge(complete(statement, reading), space) for statement in reading.statements]


def fails_at_fresh_points(claim: Claim, namespace: Namespace) -> bool:
    return any(
        judge.sampler.numbered(goal.node, instance, judge.region(instance), number).holds is False
        for judge in judges(claim, namespace)
        for number in range(10_000, 10_020)
        for goal in judge.goals
        for instance in judge.small
    )


def main(per_claim: int) -> None:
    counts: Counter[str] = Counter()
    for path in sorted((Path(__file__).parents[1] / "derivations").glob("*.toml")):
        document, sampler = sq.load(path), Sampler()
        space = document.namespace
        for claim in (claim for claim in document.claims if claim.expect is None):
            if len(judges(claim, space)[0].small) > MOST_INSTANCES:
                continue
            draw = random.Random(f"{path.name} {claim.label}")
            texts = (mutant(claim.formula.text or "", draw) for _ in range(per_claim))
            for text in dict.fromkeys(filter(None, texts)):
                changed = replace(claim, formula=Source(text))
                result = check_claim(changed, space, sampler)
                outcome = result.verdict
                if outcome == "refuted":
                    outcome += ", repaired" if result.repair.fixed else ", not repaired"
                elif outcome != "unreadable" and fails_at_fresh_points(changed, space):
                    outcome = "MISSED"
                if outcome in ("MISSED", "refuted, not repaired"):
                    print(f"{outcome}: {claim.label}: {' '.join(text.split())}", file=sys.stderr)
                counts[outcome] += 1
    for outcome, count in sorted(counts.items()):
        print(f"{count:5}  {outcome}")
    repaired, rest = counts["refuted, repaired"], counts["refuted, not repaired"]
    print(f"{repaired / (repaired + rest):.1%} of the refuted mutants got a repair that holds")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
