"""CSV files as spreadsheets save them: the same matrix, or an error that names the cause."""

import contextlib
import random

import pytest
from sympy import Rational

import symqueue as sq
from symqueue.readers.csv.matrices import fields_from_csv

Q = ((Rational(-3, 2), Rational(3, 2)), (1200, -1200))
WORDS, NUMBERS = ("up", "down"), (0, 1)
LABELLED = "state,up,down\nup,-1.5,1.5\ndown,1200,-1200\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    ("content", "states"),
    [
        (LABELLED, WORDS),
        (LABELLED.replace("\n", "\r\n").encode("utf-8-sig"), WORDS),
        (LABELLED.replace(",", "\t").encode("utf-16"), WORDS),
        ("Größe, in 1/h;;\n;;\n;up;down\nup;-1,5;1,5\ndown;1.200;-1.200\n".encode("cp1252"), WORDS),
        ("sep=;\n;up;down\nup;-1,5;1,5E+00\ndown;1 200,00;-1200\n", WORDS),
        (',up,down\nup,(1.5),1.5\ndown,"1,200",−1200\n', WORDS),
        ('"up","down"\n"up",-1.5,1.5\n"down",1200,-1200\n', WORDS),
        ("Rates; hourly\n\n,,,,\n,from \\ to,UP,DOWN,\n,up,,3/2,\n\n,down,1200,-,\n", WORDS),
        ("Rates per hour, measured\n" + LABELLED + "Source: the log\n", WORDS),
        (",down,up,Total\nup,1.5,-1.5,0\ndown,-1200,1200,0\n", WORDS),
        ("up,down\n-1.5,1.5\n1200,-1200\n", WORDS),
        ("up,-1.5,1.5\ndown,1200,-1200\n", WORDS),
        (",up,down\n0,-1.5,1.5\n1,1200,-1200\n", WORDS),
        ("from,to,rate\nup,down,1.5\ndown,up,1200\n", WORDS),
        ("-1.5,1.5\n1200,-1200", NUMBERS),
        ("# rates\n-1.5e+00   1.5e+00\n 1.2e+03  -1.2e+03\n", NUMBERS),
        (",0,1\n0,-1.5,1.5\n1,1200,-1200\n", NUMBERS),
        ("0,1\n-1.5,1.5\n1200,-1200\n", NUMBERS),
        (',"(0,1)",all busy\n"(0,1)",-1.5,1.5\nall busy,1200,-1200\n', ((0, 1), "all busy")),
    ],
)
def test_generators(saved, content, states):
    chain = sq.load(saved(content)).model
    assert (chain.state_order, chain.generator) == (states, Q)


def test_a_symmetric_matrix_is_not_taken_for_labels(saved):
    assert sq.load(saved("-3,1,2\n1,-4,3\n2,3,-5\n")).model.pi(0) == Rational(1, 3)


def test_symbols_with_decimal_commas(saved):
    path = saved(";up;down\nup;-λ;λ\ndown;0,5*mu;-0,5*mu\n")
    assert sq.check("pi(up) = mu/(2*lambda + mu)", path)


def test_a_diagonal_rounded_by_the_spreadsheet(saved):
    third = "0.333333333333333"
    path = saved(f"-0.666666666666667,{third},{third}\n1,-1,0\n1,0,-1\n")
    with pytest.warns(UserWarning, match="rounding"):
        assert sq.derive(path, "rate(0, 1)") == Rational(third)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("-1,1\n2,-3\n", "line 2, column 2: .* state 1 sums to -1"),
        ("-1,0.333,0.666\n1,-1,0\n1,0,-1\n", "sums to -1/1000"),
        ("0.5,0.5\n0.2,0.8\n", "stochastic"),
        ("1,-1\n2,-2\n", "line 1, column 2: a rate must not be negative"),
        ("-1,1,0\n2,-2\n0,1,-1\n", "line 2: this row has 2 cells"),
        ("-1,1,0\n2,-3,1\n,,\n", "needs a 0"),
        ("-1.234;1.234\n2;-2\n", "may be 1.234 or 1234"),
        (",a,b\na,,01-Feb\nb,1,\n", "date"),
        (",a,b\na,,NaN\nb,1,\n", "neither a number"),
        (",up,down\nup,,1\ndwn,2,\n", "dwn has no column"),
        (",up,up\nup,,1\ndown,2,\n", "twice"),
        (",up,down,note\nup,,1,x\ndown,2,,y\n", '"note" has no row'),
        (",1,2\n1,,3\n2,4,\n", "labels or rates"),
        ('-1,"1\n2,-2\n', "not valid CSV"),
    ],
)
def test_refused_generators(saved, content, message):
    with pytest.raises(sq.SymqueueError, match=message):
        sq.load(saved(content))


@pytest.mark.parametrize(
    ("content", "skills"),
    [
        ("1,1\n1,0\n", {1: [1, 2], 2: [1]}),
        ("Who serves whom;\n1,0;1,0\n1,0;0,0\n", {1: [1, 2], 2: [1]}),
        ("x,x\nx,\n", {1: [1, 2], 2: [1]}),
        (",1\n1,1\n", {1: [2], 2: [1, 2]}),
        (",1,2\n1,1,1\n2,1,0\n", {1: [1, 2], 2: [1]}),
        (",0,1\n0,1,1\n1,1,0\n", {0: [0, 1], 1: [0]}),
        ("a,b\nTRUE,TRUE\nTRUE,FALSE\n", {"a": [1, 2], "b": [1]}),
        ("red,1,1\nblue,1,0\n", {1: ["red", "blue"], 2: ["red"]}),
        ("type,Desk 1,b\nFrançais,x,\nred,,x\n", {"Desk_1": ["Francais"], "b": ["red"]}),
    ],
)
def test_skills(saved, content, skills):
    assert fields_from_csv("skills", saved(content)) == {"skills": skills}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,0\n0,2\n", "line 2, column 2: an entry must be 0 or 1"),
        ("1,l\n0,1\n", "line 1, column 2"),
        ("1,\n,\n,1\n", "line 2: this empty row"),
        ("type,a,b\n", "no entries"),
        ("type,a,b\nЗета,1,1\n".encode("cp1251"), "Latin letters"),
    ],
)
def test_refused_skills(saved, content, message):
    with pytest.raises(sq.SymqueueError, match=message):
        fields_from_csv("skills", saved(content))


def test_rates_follow_the_rows_of_a_skills_file(saved):
    path = saved(",a,b\nred,0,1\nblue,1,1\nunserved,0,0\n").with_name("model.toml")
    path.write_text('[model]\nkind = "skill-loss"\nskills = "table.csv"\narrival = [1, 2, 3]\n')
    assert sq.check("lambda_red = 1 and lambda_blue = 2 and blocking(unserved) = 1", path)


def test_damaged_files_give_only_symqueue_errors(saved):
    draw = random.Random(4)
    pieces = [*',;\t\n"-.01x #(', "\n,,\n", "up", "Total", "1,5", "sep=;\n"]
    read = 0
    for _ in range(100):
        text = draw.choice(
            [LABELLED, "-1,1\n2,-2\n", ",a,b\nc,1,0\nd,1,1\n", "from,to,rate\na,b,1"]
        )
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(pieces) + text[at + draw.choice((0, 1, 1, 9)) :]
        with contextlib.suppress(sq.SymqueueError):
            read += bool(fields_from_csv("skills", saved(text)))
        with contextlib.suppress(sq.SymqueueError):
            read += bool(sq.load(saved(text)))
    assert read
