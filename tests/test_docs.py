"""The examples in the README and the manual run, and print what they show.

A block is written to a file if its first line is `# name.toml`, or the line before it is
`<!-- file: name -->`. A `console` block is run, and each line that it shows must be printed, in
order, with `...` for anything; `echo $?` shows the exit status. A `pycon` block is a doctest. In a
table with the columns Paper and Steps, each paper is checked for those verdicts. So is each claim
in a table with the columns Model, Claim and Verdict.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import symqueue as sq
from symqueue.checking.argument.checker import check_paper

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- file: (\S+) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def rows_under(*columns):
    """The first cells of each row in the tables that start with these columns."""
    head = re.escape("| " + " | ".join(columns) + " |")
    table = re.compile(rf"^{head}.*\n.*\n((?:\|.*\n)+)", re.MULTILINE)
    bodies = (body for page in PAGES for body in table.findall(page.read_text(encoding="utf-8")))
    rows = (re.split(r" \|(?= |$)", row[1:]) for body in bodies for row in body.splitlines())
    found = [[cell.strip() for cell in row[: len(columns)]] for row in rows]
    assert found
    return found


def assert_shown(shown, printed):
    lines = iter(" ".join(line.split()) for line in printed.splitlines())
    for line in filter(None, (" ".join(line.split()) for line in shown.splitlines())):
        pattern = ".*".join(map(re.escape, line.split("...")))
        assert line == "..." or any(re.fullmatch(pattern, x) for x in lines), f"{line}\n{printed}"


def run_console(text, run):
    status = None
    for example in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        if command == "echo $?":
            assert shown.strip() == str(status)
            continue
        program, *arguments = shlex.split(command, comments=True)
        assert program == "symqueue"
        target = arguments[-1] if arguments[-2:-1] == [">"] else None
        status, out, err = run(*(arguments[:-2] if target else arguments))
        assert status != 2 or "symqueue:" in shown, err
        if target:
            Path(target).write_text(out, encoding="utf-8")
        assert_shown(shown, out + err)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_and_links(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("derivations").symlink_to(ROOT / "derivations")
    text = page.read_text(encoding="utf-8")
    names = {}
    for file, language, body in BLOCK.findall(text):
        if file := file or (re.match(r"# (\S+\.toml)\n", body) or ["", ""])[1]:
            Path(file).write_text(body, encoding="utf-8")
        elif language == "console":
            run_console(body, run)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            report = []
            runner = doctest.DocTestRunner(
                optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            )
            assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(
                report
            )
            names = test.globs
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", text))
    links = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", prose):
        assert anchor in anchors_of(page.parent / file if file else page)


@pytest.mark.parametrize(("paper", "verdicts"), rows_under("Paper", "Steps"))
def test_short_papers(paper, verdicts, tmp_path):
    file = tmp_path / "paper.tex"
    file.write_text(paper.strip("`"), encoding="utf-8")
    rows = check_paper(sq.load(file).paper).rows
    assert ", ".join(step.verdict for row in rows for step in row.row_steps) == verdicts


@pytest.mark.parametrize(("starter", "claim", "verdict"), rows_under("Model", "Claim", "Verdict"))
def test_short_claims(starter, claim, verdict, tmp_path):
    model = None
    if starter:
        (tmp_path / "model.toml").write_text(sq.new(starter), encoding="utf-8")
        model = sq.load(tmp_path / "model.toml")
    assert sq.check(claim.strip("`"), model).qualified_verdict == verdict
