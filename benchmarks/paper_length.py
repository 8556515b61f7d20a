"""How the time to check a paper grows with its length: ten times the rows, in one run.

python benchmarks/paper_length.py [ROWS]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import symqueue

# Six rows. Each copy has other numbers, so that no cache serves the next.
SECTION = r"""
\section{System NUMBER}
Let $\rho = \lambda/(NUMBER\mu)$. Balance gives
\[ \lambda q_j = NUMBER \mu q_{j+1}, \quad j \ge 0, \]
and the law is normalised, \[ \sum_{j=0}^\infty q_j = 1. \]
Solving, \[ q_j = (1-\rho) \rho^j. \]
The mean is \[ L = \sum_{j=0}^\infty j q_j = \frac{\rho}{1-\rho}
= \frac{\lambda}{NUMBER\mu - \lambda}, \]
and so \[ W = \frac{L}{\lambda} = \frac{1}{NUMBER\mu - \lambda}. \]
Moreover \[ V = (x + NUMBER)^2 - x^2 = NUMBER (2x SIGN NUMBER). \]
"""


def seconds_for(rows: int, first: int) -> float:
    sections = (
        SECTION.replace("NUMBER", str(number)).replace("SIGN", "+" if number % 5 else "-")
        for number in range(first, first + rows // 6)
    )
    with tempfile.TemporaryDirectory() as folder:
        paper = Path(folder) / "paper.tex"
        paper.write_text("".join(sections))
        start = time.perf_counter()
        results = symqueue.check_file(paper)
        seconds = time.perf_counter() - start
    print(f"{len(results)} rows in {seconds:.1f} s: {dict(Counter(r.verdict for r in results))}")
    return seconds


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    short = seconds_for(count, 2)
    print(f"ten times the rows take {seconds_for(10 * count, count) / short:.1f} times as long")
