"""The interface of format version 1. Later releases may add to it, and may take nothing away.

`interface.json` and `starters.json` were recorded at commit 370468b, and are never renewed.
"""

import inspect
import json
from pathlib import Path

import pytest
import typer

import symqueue as sq
from symqueue import cli

HERE = Path(__file__).parent
STARTERS = sorted((HERE / "starters").glob("*.toml"))


def recorded(name):
    return json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))


def parameters(name):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(getattr(sq, name)).parameters.values()
    ]


def flags():
    commands = typer.main.get_command(cli.build()).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
        for name, command in commands.items()
    }


def members(folder):
    """The documented attributes of what the public functions return."""
    returned = {
        "result": sq.check("1 = 2"),
        "document": sq.load(HERE / "starters" / "mm1.toml"),
        "report": sq.appendix(sq.Queue("M/M/1"), folder / "appendix.tex"),
    }
    return {name: dir(value) for name, value in returned.items()}


def json_keys(run, folder):
    paper = folder / "paper.tex"
    paper.write_text(r"\[ r = x/y \] \[ r y - x = 0 \]")
    mm1 = HERE / "starters" / "mm1.toml"
    commands = {
        "derive": ("derive", mm1, "L"),
        "check": ("check", mm1),
        "check a paper": ("check", paper),
        "simulate": ("simulate", mm1, "L", "--set", "lambda=1", "--set", "mu=4"),
    }
    found = {}
    for name, command in commands.items():
        output = json.loads(run(*command, "--format", "json")[1])
        records = output.get("results") or output["claims"]
        found[name] = [*output, *(f"record.{key}" for key in records[0])]
    return found


def outcomes(run, starter):
    """A starter's verdicts, and the values of its main quantities."""
    claims = json.loads(run("check", starter, "--format", "json")[1])["claims"]
    results = json.loads(run("derive", starter, "--format", "json")[1])["results"]
    return {
        "verdicts": [[each["label"], each["verdict"]] for each in claims],
        "values": {each["expression"]: each["value"] for each in results},
    }


@pytest.mark.parametrize("name", recorded("interface")["names"])
def test_public_names_keep_their_parameters(name):
    then, now = recorded("interface")["names"][name], parameters(name)
    assert name in sq.__all__
    positional = [each for each in then if each[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [each for each in then if each not in now] == []
    added = [each for each in now if each not in then]
    assert [each for each in added if each[2] is None and not each[1].startswith("VAR")] == []


def test_flags_attributes_and_json_keys_stay(run, tmp_path):
    now = {"flags": flags(), "members": members(tmp_path), "json": json_keys(run, tmp_path)}
    for group, present in now.items():
        for name, then in recorded("interface")[group].items():
            assert set(then) <= set(present[name]), (group, name)


def test_models_keep_their_quantities():
    for name, then in recorded("interface")["quantities"].items():
        models = sq.load(HERE / "starters" / name).models.values()
        assert set(then) <= {quantity for model in models for quantity in model.quantities}


@pytest.mark.parametrize("starter", STARTERS, ids=lambda path: path.stem)
def test_starter_files_keep_their_verdicts_and_values(starter, run):
    now, then = outcomes(run, starter), recorded("starters")[starter.name]
    assert now["values"] == then["values"]
    for (label, verdict), before in zip(now["verdicts"], then["verdicts"], strict=True):
        assert before in ([label, verdict], [label, verdict.replace("proved", "tested")])


def test_the_imports_of_a_users_own_model_stay():
    from symqueue.formula.source import source_of
    from symqueue.models.base import Model, quantity
    from symqueue.models.finite import FiniteSystem

    assert issubclass(sq.Queue, Model)
    assert "pi" in FiniteSystem.signatures
    assert quantity()(lambda self: 1).quantity.signature.most == 0
    assert source_of("K").text == "K"
