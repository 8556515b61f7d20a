"""CSV files as spreadsheets save them: the same matrix, or an error that names the cause."""

import contextlib
import random

import numpy as np
import pytest
from scipy.sparse import csr_array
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
        ("Rates,Target,\nstate,up,down\n,1/h,1/h\nup,-1.5,1.5\ndown,1200,-1200\n", WORDS),
        (",,To,\n,,up,down\nFrom,up,-1.5,1.5\n,down,1200,-1200\n", WORDS),
        ("up,state,down\n-1.5,up,1.5\n1200,down,-1200\n", WORDS),
        (",state,up,down\n0,up,-1.5,1.5\n1,down,1200,-1200\n", WORDS),
        (",up,down,Remarks\nup,-1.5,1.5,measured\ndown,1200,-1200,\n", WORDS),
        (",up,down,Why\nup,-1.5,1.5,from the log book\ndown,1200,-1200,\n", WORDS),
        ('"","up","down"\n"up",NA,1.5\n"down",1200,NA\n', WORDS),
        ('"up" "down"\n"up" -1.5 1.5\n"down" 1200 -1200\n', WORDS),
        ("| | up | down |\n|---|---|---|\n| up | -1.5 | 1.5 |\n| down | 1200 | -1200 |\n", WORDS),
        (",up,down\nup,=-3/2,=1.5\ndown,=1.2E3,-１２００\n", WORDS),
        (",up,down,Sum\nup,,1.5,1.5\ndown,1200,,1200\nSum,1200,1.5,1201.5\n", WORDS),
        (",up,down\nup,-1.5,1.5\ndown,1200,-1200\nTotal,1198.5,-1198.5\n", WORDS),
        ('"","all.busy","X2"\n"all busy",-1.5,1.5\n"2",1200,-1200\n', ("all busy", 2)),
        ("from,up,down,All\nup,,1.5,1.5\ndown,1200,,1200\nAll,1200,1.5,1201.5\n", WORDS),
        (",rate,rate\nto,down,up\nfrom,,\nup,1.5,\ndown,,1200\n", WORDS),
        (",up,All\nup,,1.5\nAll,1200,\n", ("up", "All")),
        (";up;down;Gesamtergebnis\nup;;1,5;1,5\ndown;1200;;1200\n", WORDS),
        ('"10","5"\n-1.5,1.5\n1200,-1200\n', (10, 5)),
        ("10,-1.5,1.5\n5,1200,-1200\n", (10, 5)),
        (",Unnamed: 0,0,1\n0,0,-1.5,1.5\n1,1,1200,-1200\n", NUMBERS),
        ("-1.5,1.5\n1200,-1200", NUMBERS),
        (",1.5\n1200,\n", NUMBERS),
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


def test_totals_in_symbols(saved):
    path = saved(",a,b,Total\na,,x,x\nb,y,,y\nTotal,y,x,\n")
    assert str(sq.derive(path, "pi(a)")) == "y/(x + y)"


def test_letters_that_might_name_the_columns_of_edges(saved):
    assert sq.load(saved("u,v,x\n-3,1,2\n1,-4,3\n2,3,-5\n")).model.pi("x") == Rational(1, 3)


def test_symbols_with_decimal_commas(saved):
    path = saved(";up;down\nup;-λ;λ\ndown;0,5*mu;-0,5*mu\n")
    assert sq.check("pi(up) = mu/(2*lambda + mu)", path)


@pytest.mark.parametrize(
    "row",
    [
        "-0.666666666666667,0.333333333333333,0.333333333333333",  # Excel
        "-0.66667,0.33333,0.33333",  # MATLAB's csvwrite
        "-0.0667,0.0333,0.0333",  # %.4f
        "-0.70000005,0.3,0.4",  # pandas, of 32 bits
        "-3.000000119209289551e-01,1.000000014901161194e-01,2.000000029802322388e-01",  # NumPy
    ],
)
def test_a_diagonal_that_was_rounded(saved, row):
    with pytest.warns(UserWarning, match="rounding"):
        found = sq.derive(saved(f"{row}\n1,-1,0\n1,0,-1\n"), "rate(0, 1)")
    assert found == Rational(row.split(",")[1])


@pytest.mark.filterwarnings("ignore:the diagonal")
@pytest.mark.parametrize(
    ("kind", "form"), [(np.float32, np.asarray), (np.float32, csr_array), (np.float16, np.asarray)]
)
def test_a_generator_of_short_floats(kind, form):
    rates = np.array([[0, 0.3, 0.4], [0.1, 0, 0.2], [0.7, 0.001, 0]], dtype=kind)
    matrix = rates - np.diag(rates.sum(axis=1))
    exact = sq.Chain(generator=[["", "3/10", "2/5"], ["1/10", "", "1/5"], ["7/10", "1/1000", ""]])
    assert sq.Chain(generator=form(matrix)).pi(0) == exact.pi(0)
    matrix[0, 0] = -0.71
    with pytest.raises(sq.SymqueueError, match="sums to"):
        sq.Chain(generator=form(matrix)).pi(0)


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,sum\na,,1,0\nb,0,,2\nsum,3,0,\n",
        ",a,b,sum\na,-1,1,0\nb,0,-2,2\nsum,3,0,-3\n",
        "a,b,sum\n-1,1,0\n0,-2,2\n3,0,-3\n",
        "a,-1,1,0\nb,0,-2,2\nsum,3,0,-3\n",
    ],
)
def test_a_state_called_sum_is_no_total(saved, content):
    assert sq.load(saved(content)).model.pi("sum") == Rational(2, 11)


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
        ("7,5\n,1\n2,\n", "a generator is square"),
        ("-1.234;1.234\n2;-2\n", "may be 1.234 or 1234"),
        (",a,b\na,,01-Feb\nb,1,\n", "date"),
        (",a,b\na,,NaN\nb,1,\n", "neither a number"),
        (",up,down\nup,,1\ndwn,2,\n", "dwn has no column"),
        (",up,up\nup,,1\ndown,2,\n", "twice"),
        (",up,down,dead\nup,,1,x\ndown,2,,y\n", '"dead" has no row'),
        (",a,b\na,,=B1*2\nb,1,\n", "line 2, column 3: .* spreadsheet's formula"),
        (",a,b\na,,=-2^2+6\nb,1,\n", "spreadsheet's formula"),
        (",a,b\na,=-SUM(C2),1\nb,1,\n", "spreadsheet's formula"),
        (",a,b\na,,=Sheet2!$A$1\nb,1,\n", "spreadsheet's formula"),
        (",a,b\na,,=repair*2\nb,1,\n", "spreadsheet's formula"),
        (",a,b\na,,about 0.5\nb,1,\n", 'line 2, column 3: .* the word "about"'),
        ("-1.000001,1\n2,-2\n", "sums to -1/1000000; if that is rounding"),
        ("-1,0.3333,0.6666\n1,-1,0\n1,0,-1\n", "sums to -1/10000"),
        ("0,1,2\n1,0,3\n2,1,0\n", "leave the diagonal empty"),
        ("0,1,2\n0,2,3\n2,1,4\n", "header from,to,rate"),
        (",a,b,sum\na,,1,1\nb,1,,1\nsum,1,1,\n", "a state or the totals"),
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
        ("type,Desk 1,b\nFrançais,x,\nred,,x\n", {"Desk 1": ["Français"], "b": ["red"]}),
        (",a,b,Total\nred,1,1,2\nblue,0,1,1\nTotal,1,2,3\n", {"a": ["red"], "b": ["red", "blue"]}),
        (",a,b\nred,1,1\ntotal,0,1\n", {"a": ["red"], "b": ["red", "total"]}),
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
        ("type,a,b\nЗета,1,1\n".encode("cp1251"), "another code page"),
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
