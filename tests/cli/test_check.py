import json
from importlib.metadata import version

import pytest

import symqueue as sq

PREMISE, SLIP = r"\[ x + y = 1 \]", r"\[ (a + 1)^2 = a^2 + 1 \]"


@pytest.fixture
def paper(tmp_path):
    def written(text, name="paper.tex"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def test_version(run):
    assert run("--version") == (0, f"symqueue {version('symqueue')}\n", "")


@pytest.mark.parametrize(
    ("claim", "verdicts"),
    [
        ("x + x = 2*x = x + x", ["proved", "proved"]),
        ("x = 2*x = x + x = 5*x", ["refuted", "proved", "refuted"]),
        ("x = x = 1/0", ["proved", "unreadable"]),
        ("x = (x", ["unreadable"]),
    ],
)
def test_each_step_of_a_claim_has_its_own_verdict(run, claim, verdicts):
    (record,) = json.loads(run("check", "--claim", claim, "--format", "json")[1])["claims"]
    assert [step["verdict"] for step in record["steps"]] == verdicts


def test_steps_are_judged_under_their_claims_conditions(run):
    claims = ("--claim", "x = 2*x < 2", "--claim", "x = x", "--assume", "x < 1", "--jobs", 2)
    record, _ = json.loads(run("check", *claims, "--format", "json")[1])["claims"]
    assert [step["verdict"] for step in record["steps"]] == ["refuted", "proved"]


@pytest.mark.parametrize(
    ("text", "options", "status"),
    [
        (PREMISE, [], 0),
        (PREMISE, ["--strict"], 1),
        ("% symqueue: expect assumed\n" + PREMISE, ["--strict"], 0),
        (SLIP, [], 1),
        (SLIP, ["--claim", "1 = 1"], 0),
    ],
)
def test_the_exit_status_of_a_paper(run, paper, text, options, status):
    assert run("check", paper(text), *options)[0] == status


def test_an_unreadable_row_is_told_once(run, paper):
    status, out, err = run("check", paper(r"\[ 2 = 1 + \frac{1} \]"))
    assert (status, out.count(": unreadable"), err) == (2, 1, "")


def test_a_paper_with_nothing_to_check_gets_a_report_and_fails(run, paper):
    file = paper(r"\input{absent} \[ m = a + b \]")
    status, out, err = run("check", file)
    assert (status, "no claim to check" in err) == (2, True)
    assert "warning: absent" in out
    assert "nothing was checked; 1 taken as a definition (m)" in out
    with pytest.raises(AssertionError, match="no claim"):
        sq.assert_holds(file)


def test_python_and_appendices_read_a_paper_as_an_argument(paper):
    file = paper(PREMISE + r" so \[ 2x + 2y = 2 \]")
    assert [result.verdict for result in sq.check_file(file)] == ["assumed", "proved"]
    assert "1 proved, 1 assumed" in sq.appendix(file).text
    sq.assert_holds(file)
    with pytest.raises(AssertionError, match=r"paper.tex:1:4: assumed"):
        sq.assert_holds(file, strict=True)


def test_the_page_is_written_beside_clean_json(run, paper, tmp_path):
    page = tmp_path / "out" / "report.html"
    for _ in range(2):  # the second run replaces the page of the first
        status, out, _ = run("check", paper(SLIP), "--report", page, "--format", "json")
        assert (status, json.loads(out)["claims"][0]["verdict"]) == (1, "refuted")
    assert 'data-verdict="refuted"' in page.read_text(encoding="utf-8")


def test_the_page_of_a_model_file(run, paper, tmp_path):
    claim = 'formula = "1 + 1 = 2 = 3"\nexpect = "refuted"\ncorrection = "2 = 2"'
    file, page = paper(f"[[claim]]\n{claim}", "sums.toml"), tmp_path / "sums.html"
    assert run("check", file, "--report", page)[0] == 0
    text = page.read_text(encoding="utf-8")
    assert "Step 2 of 2" in text
    assert "the correction offered is proved" in text


def test_the_page_never_replaces_somebodys_work(run, paper, tmp_path):
    file, theirs = paper(SLIP), paper("<p>mine</p>", "index.html")
    refusals = {
        "the file to check": (file, "--force"),
        "ends in .html": (tmp_path / "other.tex", "--force"),
        "did not write this file": (theirs,),
    }
    for message, target in refusals.items():
        status, out, err = run("check", file, "--report", *target)
        assert (status, out, message in err) == (2, "", True)
    assert (file.read_text(), theirs.read_text()) == (SLIP, "<p>mine</p>")
    assert "cannot be written" in run("check", "--claim", "1 = 1", "--report", file / "a.html")[2]
    assert run("check", "--claim", "1 = 1", "--report", theirs, "--force")[0] == 0
