"""Markdown, its dialects, plain text and notebooks."""

import json
import random
import re

import pytest

from symqueue.errors import SymqueueError
from symqueue.readers.paper.text.pieces import Block, Comment, Gap, Heading, Math
from symqueue.readers.paper.text.typeset import typeset


@pytest.fixture
def read(tmp_path):
    def pieces(text, name="notes.md"):
        (tmp_path / name).write_text(text)
        return typeset(tmp_path / name).pieces

    return pieces


def displays(pieces):
    return [piece for piece in pieces if isinstance(piece, Math) and piece.displayed]


def outline(pieces):
    def shown(piece):
        if isinstance(piece, Heading):
            return f"#{piece.level} " + "".join(part.text for part in piece.title)
        if isinstance(piece, Block):
            return f"<{piece.name}>" if piece.opens else f"</{piece.name}>"
        if isinstance(piece, Math):
            return f"[{piece.text}]" if piece.displayed else f"${piece.text}$"
        return "%" + piece.text if isinstance(piece, Comment) else piece.text.strip()

    return [text for text in map(shown, pieces) if text]


DISPLAYS = [
    ("So $$a = b$$ and $$c$$.", ["a = b", "c"]),
    ("So $$a\n- b\n=\n+ c\n# d\n$$ holds.", ["a - b = + c # d"]),
    ("$$\na\n\n= b\n$$\n\n$$c$$", ["a = b", "c"]),
    ("- One\n  $$\n  a\n  - b\n  $$\n- Two $$c$$", ["a - b", "c"]),
    ("1. One\n$$\na\n- b\n$$\n2. Two", ["a - b"]),
    ("> So\n> $$\n> a\n> > b\n> $$", ["a > b"]),
    ("\\[ a \\] and \\[12\\] and \\\\[ b \\\\]", ["a", "b"]),
    ("\\begin{align}\na &= b \\\\[2pt]\n- c\n\\end{align}", [r"a &= b \\[2pt] - c"]),
    ("$$\\begin{align} a \\end{align}$$ $\\begin{align} b \\end{align}$", ["a", "b"]),
    ("> ```math\n> a\n> ```", ["a"]),
    ("1. One\n   - Two\n\n     ```math\n     a\n     ```", ["a"]),
    ("- One\n\n    ```math\n    a\n    ```\n1. Two\n    ```math\n    b\n    ```", ["a", "b"]),
    ("> - One\n>   > ~~~math\n>   > a\n>   > ~~~", ["a"]),
    ("A stray ` mark\n\n```math\na\n```\n\nand `code`", ["a"]),
    ("A stray ` mark\n```math\na\n```\nand `code`", ["a"]),
    ("A stray ` mark\n$$a$$\nand `code`", ["a"]),
    ("````{note}\n```{math}\na\n```\n````\n:::{math}\nb\n:::", ["a", "b"]),
    ("```python\n$$ 1 $$\n```\n`$$` and\n```{r x}\n$$ 2 $$\n```\n<!--\n\n$$ 3 $$\n-->", []),
    ("<div align=center>\n$$a < b > c$$\n</div>", ["a < b > c"]),
    ("<center>\n$$\na\n\n= b\n$$\n</center>", ["a = b"]),
    ("Text\n\n    $$a$$\n\nText\n\n    x = '$$'", ["a"]),
    ("| a | $$|x|$$ |\n|---|---|\n\n# On $$y$$ #", ["|x|", "y"]),
    ("It costs $5, so $$a$$ and $6.", ["a"]),
    ("$$ a % remark\n + b $$", ["a + b"]),
    ("$$a * b_1 * c_2$$\t$$\td$$", ["a * b_1 * c_2", "d"]),
]


@pytest.mark.parametrize(("text", "expected"), DISPLAYS)
def test_displays_are_found_at_their_places(read, text, expected):
    pieces = read(text)
    assert [(math.text, math.fault) for math in displays(pieces)] == [(e, "") for e in expected]
    assert not [piece for piece in pieces if isinstance(piece, Gap)]
    lines = text.split("\n")
    for math in displays(pieces):
        for token in re.finditer(r"\\.|\S", math.text):
            _, line, column = math.origin(token.start())
            assert lines[line - 1].startswith(token[0], column - 1)


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("$$ a $$ (first)", "first"),
        ("$$\na\n$$ {#eq-first}", "eq-first"),
        ("$$ a $$\n(3)\nText", "(3)"),
        ("$$ a $$\n\n (3.1)\n", "(3.1)"),
        ("$$ a $$\n\n$$\\tag{7}$$", "(7)"),
        ("```{math}\n:label: first\n\na\n```", "first"),
        (":::{math}\n:label: first\na\n:::", "first"),
        ("$$ a $$\n(3) is false.", ""),
    ],
)
def test_labels(read, text, label):
    assert [(math.text, math.label) for math in displays(read(text))] == [("a", label)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("From $5 to $10, or $5-$10, with $x$.", ["x"]),
        (r"\$1 and \(a\), $ b = 1 $, $`c`$, {math}`d`, $2x$", ["a", "b = 1", "c", "d", "2x"]),
        (r"$\text{if $a$}$ and $b$$c$", [r"\text{if $a$}", "b", "c"]),
    ],
)
def test_inline_formulas(read, text, expected):
    assert [piece.text for piece in read(text) if isinstance(piece, Math)] == expected


def test_a_formula_in_the_address_of_an_image(read):
    text = r"![p](https://latex.codecogs.com/svg.image?\dpi{110}p=(1-r)&space;%5Crho&plus;1)"
    assert [math.text for math in displays(read(text))] == [r"p=(1-r) \rho+1"]


NOTES = r"""---
title: "On queues"
header-includes:
  - \newcommand{\m}{\mu}
---
\newcommand{\la}{\lambda}
$\def\r{\rho}$

# The load $\r$ {#load}

<!-- symqueue: model = M/M/1 -->
*Let* <b>it</b> be [small](http://x), by {eq}`first`.

**Case 1**

::: {.example #one}
$$ \r = \la/\m % symqueue: skip
$$
:::

```{prf:theorem} Little
:label: little
- $L$
```
"""


@pytest.mark.parametrize("name", ["notes.md", "notes.Rmd", "notes.qmd"])
def test_notes_in_reading_order(read, tmp_path, name):
    assert outline(read(NOTES, name)) == [
        *(r"#1 The load \rho", "%model = M/M/1", "Let it be small, by (ref:first).", "#4 Case 1"),
        *("<example>", "%skip", r"[\rho = \lambda/\mu]", "</example>"),
        *("<theorem>", "Little", "<itemize>", "<item>", "$L$", "</itemize>", "</theorem>"),
    ]
    assert typeset(tmp_path / name).title == "On queues"


def test_short_lines_of_plain_text_are_headings(read):
    text = "3 Assigning jobs\n\nExample 2:\n\nand hence:\n\n2 servers are idle.\n\n$$a$$"
    assert outline(read(text, "paper.txt")) == [
        *("#1 3 Assigning jobs", "#4 Example 2:", "and hence:", "2 servers are idle.", "[a]")
    ]


@pytest.mark.parametrize(
    "damage",
    ["$$ y", "$$\ny", "\\begin{align} y", "<!-- y", "```python\ny", "```math\ny", "$$ {y $$"],
)
@pytest.mark.parametrize("prose", ["", "Some more words follow.\n\n"])
def test_damage_costs_only_itself(read, damage, prose):
    pieces = read(f"$$a$$\n\n{damage}\n\n{prose}$$\nb\n$$\n\n$$c$$\n")
    assert [math.text for math in displays(pieces) if not math.fault] == [*"abc"]
    assert any(isinstance(piece, Gap) or getattr(piece, "fault", "") for piece in pieces)


def test_included_files(read, tmp_path):
    (tmp_path / "_macros.qmd").write_text("\\def\\n{1}\n\n{{< include notes.md >}}")
    pieces = read("{{< include _macros.qmd >}}\n\n$$\\n$$")
    assert [math.text for math in displays(pieces)] == ["1"]
    assert "includes itself" in next(p.message for p in pieces if isinstance(p, Gap))


def test_a_notebook_points_at_its_own_lines(read):
    cells = [
        {"cell_type": "markdown", "source": '$\\def\\n{1}$ "é😀"'},
        {"cell_type": "code", "source": ["# $$ 0 $$"], "outputs": []},
        {"source": ["é\n", "$$\\mu =\n", "\\n + x$$"], "cell_type": "markdown"},
    ]
    text = json.dumps({"cells": cells}, indent=1)
    (math,) = displays(read(text, "notes.ipynb"))
    _, line, column = math.origin(len(math.text) - 1)
    assert math.text == r"\mu = 1+ x"
    assert text.split("\n")[line - 1][column - 1 :] == 'x$$"'
    assert math.typed(0, 3) == r"\mu"


def test_a_cell_of_an_unknown_type_is_reported(read):
    cells = [{"cell_type": kind, "source": "$$a$$"} for kind in ("raw", "latex", "markdown")]
    pieces = read(json.dumps({"cells": cells}), "notes.ipynb")
    (gap,) = (piece for piece in pieces if isinstance(piece, Gap))
    assert 'unknown type "latex"' in gap.message
    assert len(displays(pieces)) == 1


@pytest.mark.parametrize("text", ["{", "[]", '{"cells": [1]}', '{"cells": [{"cell_type": []}]}'])
def test_a_broken_notebook_is_an_error(read, text):
    with pytest.raises(SymqueueError, match="notebook"):
        read(text, "notes.ipynb")


def test_damaged_notes_always_give_a_result(read, effort):
    text = "\n\n".join([NOTES, *(text for text, _ in DISPLAYS)])
    tokens = re.findall(r"\\[A-Za-z]+|```|:::|\$\$|.", text, re.DOTALL)
    for seed in range(100 * effort):
        draw, damaged = random.Random(seed), tokens[:]
        for _ in range(draw.randint(1, 30)):
            at = draw.randrange(len(damaged))
            damaged[at : at + draw.randint(0, 6)] = draw.choices(tokens, k=draw.randint(0, 4))
        for piece in read("".join(damaged), draw.choice(["notes.md", "notes.txt"])):
            assert not isinstance(piece, Math) or len(piece.spans) == len(piece.text)
