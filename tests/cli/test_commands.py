import json

import pytest

import symqueue as sq
from symqueue.api.loading import starters

MODEL = '[model]\nkind = "skill-loss"\nskills = { 1 = [1, 2], 2 = [1] }\n'


@pytest.fixture
def write(tmp_path):
    def written(text, encoding="utf-8"):
        path = tmp_path / "my model.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return written


def test_derive_as_json_reads_back(run, write):
    file = write(MODEL)
    status, out, _ = run("derive", file, "pi({1})/pi({})", "blocking(1) < 1", "--format", "json")
    ratio, truth = json.loads(out)["results"]
    assert status == 0
    assert (ratio["expression"], ratio["value"]) == ("pi({1})/pi({})", "mu_1/(lambda_1 + lambda_2)")
    assert ratio["latex"] == r"\frac{\mu_{1}}{\lambda_{1} + \lambda_{2}}"
    assert truth["value"] == "true"


def test_exact_numeric_and_digits(run, write):
    file = write(MODEL + "arrival = [0.1, 0.2]\nservice = [1, 1]\n")
    values = [
        run("derive", file, "eta(1, {1, 2})", "--set", "lambda_2=0.5", *how)[1]
        for how in ([], ["--numeric"], ["--digits", 30])
    ]
    assert [value.split(" = ")[1].strip() for value in values] == [
        "18/35",
        "0.514285714285714",
        "0.514285714285714285714285714286",
    ]


def test_check_as_json(run, write):
    status, out, _ = run(
        "check", write(MODEL), "--claim", "eta({1}) = lambda_1", "--format", "json"
    )
    (claim,) = json.loads(out)["claims"]
    assert (status, claim["verdict"], claim["read_as"]) == (1, "refuted", "eta({1}) = lambda_1")
    assert claim["counterexample"]["lambda_2"] == "1"
    assert "lambda_1 + lambda_2" in claim["hint"]


@pytest.mark.parametrize(
    ("claim", "options", "status"),
    [
        ('formula = "1 + 1 = 2"', [], 0),
        ('formula = "1 + 1 = 3"', [], 1),
        ('formula = "1 + 1 = 3"\nexpect = "refuted"\ncorrection = "1 + 1 = 2"', [], 0),
        ('formula = "1 + 1 = 3"\nexpect = "refuted"\ncorrection = "1 + 1 = 4"', [], 1),
        ('formula = "1 + 1 = 3"\nexpect = "refuted"\ncorrection = "1 + (1"', [], 2),
        ('formula = "1 + 1 = 2"\nexpect = "refuted"', [], 1),
        ('formula = "1 + (1 = 2"', [], 2),
        ('formula = "sum(k*k! for k in 1..n) = (n + 1)! - 1"', [], 0),
        ('formula = "sum(k*k! for k in 1..n) = (n + 1)! - 1"', ["--strict"], 1),
    ],
)
def test_exit_status(run, write, claim, options, status):
    assert run("check", write(f"[[claim]]\n{claim}\n"), *options)[0] == status


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL + "arival = [1, 2]", 'model: there is no key "arival"; did you mean arrival?'),
        (MODEL.replace("skill-loss", "skil-loss"), "did you mean skill-loss?"),
        (MODEL + "arrival = [1, -2]", "arrival[2]: this must not be negative, but is -2"),
        (MODEL + 'arrival = [1, "1 - 3"]', "arrival[2]: a rate must not be negative"),
        (MODEL + 'arrival = [1, "(a"]', "arrival[2]: this bracket is never closed"),
        (MODEL + "arrival = [1, nan]", "not a finite number"),
        (MODEL + "service = { 3 = 1 }", "service: there is no label 3"),
        (MODEL + '[[claim]]\nformla = "G = 1"', 'toml:4: there is no key "formla"'),
        (MODEL + '[[claim]]\nformula = "pi({3}) = 1"', "toml:4: there is no server 3"),
        (MODEL + '[[claim]]\nformula = "G = 1"\nmodel = "x"', 'no model called "x"'),
        (MODEL + '[claim]\nformula = "G = 1"', "write [[claim]]"),
        (MODEL + '[[claim]]\nformula = "\\lambda_1 > 0"', "single quotes"),
        (MODEL + '[[claim]]\nformula = "\\frac{1}{2} > 0"', "single quotes"),
        (MODEL + '[let]\nrho = "1 +"', "let.rho: the formula ends"),
        ("", "no [model] and no [[claim]]"),
    ],
)
def test_bad_files_get_one_clear_message(run, write, text, message):
    status, _, err = run("check", write(text))
    assert status == 2
    assert message in err
    assert err.count("symqueue:") == 1


def test_bad_options(run, write):
    assert "did you mean lambda_1?" in run("derive", write(MODEL), "--set", "lamda_a1=1")[
        2
    ].replace("_2", "_1")
    assert "NAME=VALUE" in run("derive", write(MODEL), "--set", "lambda_1")[2]
    assert "needs a number for lambda_1" in run("derive", write(MODEL), "G", "--numeric")[2]
    assert "states limit of 2" in run("derive", write(MODEL), "E(busy)", "--limit", "states=2")[2]
    assert "cannot be read" in run("derive", "nowhere.toml")[2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_people_save_them(write, encoding):
    text = 'Title = "Leskelä"\n' + MODEL.replace("[model]", "[Model]").replace(
        'kind = "skill', 'KIND = "Skill'
    )
    document = sq.load(write(text.replace("\n", "\r\n"), encoding))
    assert (document.title, document.model.states) == ("Leskelä", 4)


@pytest.mark.parametrize("kind", starters())
def test_every_starter_derives_and_checks(run, tmp_path, kind):
    file = tmp_path / "new.toml"
    assert run("new", kind, "--out", file)[0] == 0
    assert run("new", kind, "--out", file)[0] == 2
    status, out, err = run("derive", file)
    assert (status, "offers:" in out) == (0, True), err
    sq.assert_holds(file)


@pytest.mark.parametrize(
    "command", ["reproduce", "derive", "check", "appendix", "new", "plot", "simulate"]
)
def test_help_has_an_example(run, command):
    assert f"  symqueue {command}" in run(command, "--help")[1].partition("Example")[2]


def test_every_public_name_exists():
    assert all(getattr(sq, name).__doc__ for name in sq.__all__)


def test_a_models_own_rate_is_not_hidden_by_another_models_symbol(write):
    text = MODEL.replace("[model]", "[models.a]") + MODEL.replace("[model]", "[models.b]")
    sq.assert_holds(
        write(text + 'arrival = [2, 3]\n[[claim]]\nmodel = "b"\nformula = "lambda_2 = 3"')
    )


def test_jobs_give_the_same_report(run, write):
    claims = ("G > 1", "eta({1}) = lambda_1", "pi({3}) = 1")
    file = write(MODEL + "".join(f'[[claim]]\nformula = "{claim}"\n' for claim in claims))
    alone = run("check", file, "--format", "json")
    assert "eta({1}) = lambda_1 + lambda_2" in alone[1]
    assert run("check", file, "--format", "json", "--jobs", 2) == alone


def test_a_definition_reaches_the_model_that_its_claim_picks(run, write):
    text = MODEL.replace("[model]", "[models.a]") + MODEL.replace("[model]", "[models.b]")
    file = write(text + '[let]\nG = "1/model.G"\n[[claim]]\nmodel = "b"\nformula = "G = pi({})"')
    sq.assert_holds(file)
    assert "several models" in run("derive", file, "G")[2]
