"""Where output goes: pipes, links, oddly named folders, and templates of the user's own."""

import io
import os
import stat
import sys

import pytest

import symqueue as sq
from symqueue.cli import main
from symqueue.render.latex.compiling import compile_pdf

MODEL = r"""
title = 'λ & \input{x}'
derive = "pi(0)"
[model]
kind = "chain"
edges = [[0, 1, 1], [1, 0, 1]]
"""
TITLE, HALF = r"\ensuremath{\lambda} \& \textbackslash{}input\{x\}", r"\frac{1}{2}"


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "model.toml").write_text(MODEL, encoding="utf-8")
    return path


@pytest.mark.parametrize("arguments", [["new", "mm1"], ["--version"], ["--help"]])
def test_a_closed_pipe_is_no_refutation(monkeypatch, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        monkeypatch.setattr(sys, "stderr", io.StringIO())
        with pytest.raises(SystemExit) as stop:
            main(arguments)
    assert stop.value.code == 141


def test_a_complaint_into_a_closed_pipe_is_no_refutation(monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", buffering=1) as pipe:
        monkeypatch.setattr(sys, "stdout", io.StringIO())
        monkeypatch.setattr(sys, "stderr", pipe)
        with pytest.raises(SystemExit) as stop:
            main(["derive", "missing.toml", "L"])
    assert stop.value.code == 141


@pytest.mark.parametrize(("command", "sign"), [("appendix", "λ"), ("new", "∞")])
def test_a_piped_file_is_utf_8(monkeypatch, file, command, sign):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(data := io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit):
        main(["new", "mminf"] if command == "new" else [command, str(file), "--markdown"])
    assert sign in data.getvalue().decode()


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_is_followed_and_its_target_keeps_its_mode(file):
    (target := file.with_name("target.tex")).touch(0o640)
    (link := file.with_name("link.tex")).symlink_to(target)
    sq.appendix(file, link, sections="results")
    assert link.is_symlink()
    assert HALF in target.read_text()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@pytest.mark.tex
@pytest.mark.parametrize("name", ["run-18:00", "a,{b} $HOME"])
def test_a_document_finds_its_inputs_in_any_folder(tmp_path, name):
    (folder := tmp_path / name).mkdir()
    (folder / "part.tex").write_text("Words")
    source = folder / "whole.tex"
    source.write_text(r"\documentclass{article}\begin{document}\input{part}\end{document}")
    assert compile_pdf(source).pdf.startswith(b"%PDF")


def test_text_that_a_template_joins_to_a_formula_stays_text(file):
    joins = [
        "title ~ half",
        "title + half",
        "[title, half] | join",
        "['', half] | join(title)",
        "(title | e) ~ half",
        "('%s%s' | safe) % (title, half)",
        "'%s%s' | safe | format(title, half)",
        "('{}{}' | safe).format(title, half)",
        "('' | safe).join([title, half])",
        "('@' ~ half) | replace('@', title)",
        "('@' ~ half).replace('@', title)",
        "(title ~ '@') | replace('@', half)",
        "title ~ own()",
    ]
    start = "{% set half = formulas[0].value | latex %}{% macro own() %}{{ half }}{% endmacro %}"
    (template := file.with_name("own.j2")).write_text(
        start + "".join(f"{{{{ {join} }}}}\n" for join in joins)
    )
    printed = sq.appendix(file, template=template).text.splitlines()
    assert dict(zip(joins, printed, strict=True)) == dict.fromkeys(joins, TITLE + HALF)
