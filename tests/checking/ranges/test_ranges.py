"""Random claims with ranges, conditions, cases and constants, against an independent evaluator.

Each fault is reported as a call of `sq.check` that shows it. With `-s` the counts are printed.
"""

from collections import Counter
from random import Random

import pytest

from .audit import Audit
from .claims import random_claim
from .wording import Wording, moved, random_wording, renamed, respelt


def drawn(seed: str) -> Wording:
    draw = Random(seed)
    return random_wording(random_claim(draw), draw)


def assert_sound_and_busy(audits: list[Audit], faults: list[str]) -> None:
    """No verdict is wrong, and enough of them say something."""
    counts = Counter(audit.verdict for audit in audits)
    confirmed = sum(audit.is_confirmed_refutation for audit in audits)
    faults = [*filter(None, map(Audit.fault, audits)), *faults]
    print(f"\n{len(audits)} checks: {dict(counts)}; {confirmed} confirmed; {len(faults)} faults")
    assert not faults, "\n".join(faults)
    assert counts["proved"] >= 0.3 * len(audits)
    assert confirmed >= 0.25 * len(audits)
    assert confirmed >= 0.9 * counts["refuted"]
    assert counts["unreadable"] <= 0.03 * len(audits)


def test_proofs_hold_and_counterexamples_fail_in_the_intended_domain(effort):
    audits = [Audit(drawn(f"alone {seed}")) for seed in range(80 * effort)]
    assert_sound_and_busy(audits, [])
    assert sum(audit.fails_only_off_the_positives for audit in audits) >= 0.08 * len(audits)


@pytest.mark.parametrize("reword", [renamed, moved, respelt])
def test_another_wording_has_the_same_verdict(reword, effort):
    """Only a letter from i to n may change a verdict, and then a qualifier must say so."""
    audits, faults = [], []
    for seed in range(30 * effort):
        before = Audit(drawn(f"{reword.__name__} {seed}"))
        after = Audit(reword(before.wording, Random(seed)))
        if str(before.wording) != str(after.wording):
            audits += [before, after]
            if before.verdict != after.verdict and not after.whole_by_letter:
                faults.append(f"two verdicts: {before}\n    but {after}")
    assert_sound_and_busy(audits, faults)
    assert len(audits) >= 40 * effort
