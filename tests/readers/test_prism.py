import random
import re

import pytest
import sympy as sp

import symqueue as sq

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

QUEUE = """
ctmc
const int K = 2;
const double lambda;
const double mu2 = 3;
formula busy = n > 0;
label "full" = n = K;
module queue
  n : [0..K];
  [arrive] n < K -> lambda : (n'=n+1);
  [lose] n = K -> lambda : true;
  [serve] busy -> mu2 : (n'=n-1);
endmodule
rewards "length" true : n; endrewards
rewards "lost" [lose] true : 1; endrewards
rewards "cost" busy : 2; [serve] n = 1 : 5; endrewards
"""

# Two machines share one repairer, whose rate multiplies each machine's own.
WORKSHOP = """
stochastic
const double fail_a = 1/2;
const double fail_b = 0.25;
formula broken = !a;
global log : [0..1] init 1;
module A
  a : bool init true;
  [] !broken -> fail_a : (a'=false) & (log'=0);
  [fix_a] broken -> 2 : (a'=true);
endmodule
module B = A [a=b, fail_a=fail_b, fix_a=fix_b] endmodule
module repairer
  [fix_a] true -> 3 : true;
  [fix_b] a -> 1 : true + 1/2 : true;
endmodule
"""

RACE = """
ctmc
module race
  s : [0..3];
  [] s=0 -> 1 : (s'=1) + 3 : (s'=2) + 4 : true;
  [] s=2 -> 2 : (s'=3);
endmodule
rewards s=0 : 1; s=1 : 0; [] s=2 : 7; endrewards
rewards "stuck" s=1 : 1; endrewards
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, **options):
        path = tmp_path / "model.prism"
        path.write_text(text, encoding="utf-8")
        return sq.load(path, **options)

    return loaded


def test_properties_agree_with_the_same_queue_as_a_birth_death_process(load):
    document, queue = load(QUEUE), sq.Queue("M/M/1/2", service=3)
    for asked, expected in {
        'S=? [ "full" ]': "blocking",
        "Prob(full)": "blocking",
        'S=? [ busy & !"full" ]': "pi(1)",
        'S=? [ "full" = "init" ]': "pi(1)",
        '"mean": R=? [ S ];': "L",
        "E(n)": "L",
        'R{"lost"}=? [ S ]': "lambda * blocking",
        "R{3}=? [ S ]": "2 * utilization + 15 * pi(1)",
        "R=? [ S ] / (1 - S=? [ n=K ])": "lambda * W",
    }.items():
        assert sp.cancel(sq.derive(document, asked) - sq.derive(queue, expected)) == 0, asked


def test_constants_can_be_set_and_freed(load):
    document = load(QUEUE, set={"K": 1, "lambda": 2}, symbolic="mu2")
    assert str(sq.derive(document, "S=? [ n=1 ]")) == "2/(mu_2 + 2)"
    assert sq.derive(document, "S>0.5 [ n=0 ]", set={"mu2": 3}) == sp.true


def test_a_claim_holds_at_each_size_and_a_wrong_one_is_refuted(load):
    document = load(QUEUE, symbolic="K")
    assert sq.check('reward("lost") = lambda * pi(K)', document).verdict == "tested"
    assert sq.check('reward("lost") = lambda * pi(0)', document).verdict == "refuted"


def test_renaming_reaches_inside_formulas_and_rates_multiply(load):
    edges = [
        ["ab", "b", "1/2"],
        ["a", "none", "1/2"],
        ["ab", "a", "1/4"],
        ["b", "none", "1/4"],
        ["b", "ab", 6],
        ["none", "a", 6],
        ["a", "ab", 3],
    ]
    chain, document = sq.Chain(edges=edges), load(WORKSHOP)
    assert sq.derive(document, "S=? [ a & !b ]") == chain.pi("a")
    assert sq.derive(document, "S=? [ log=1 ]") == 0
    assert sq.derive(document, "states") == 5


def test_an_infinite_mean_is_above_every_bound(load):
    document = load(RACE)
    assert not sq.derive(document, "R<10 [ F s=3 ]")
    assert sq.derive(document, "R>=10 [ F s=3 ] & R=? [ F s=3 ] != 1 & P<=1 [ F s=3 ]")


def test_a_renaming_reaches_functions(load):
    text = "ctmc module a x : [0..1]; [] true -> min(1, 3 - 2*x) : (x'=1-x); endmodule"
    document = load(text + " module b = a [x=y, min=max] endmodule")
    assert sq.derive(document, "S=? [ x=1 ]") == sp.Rational(1, 2)
    assert sq.derive(document, "S=? [ y=1 ]") == sp.Rational(3, 4)


@pytest.mark.parametrize("numeric", [False, True])
def test_a_negative_reward_has_no_total(load, numeric):
    document = load(RACE + 'rewards "loss" true : -2; endrewards')
    assert float(sq.derive(document, 'R{"loss"}=? [ S ]', numeric=numeric)) == -2
    assert float(sq.derive(document, 'R{"loss"}=? [ F s>0 ]', numeric=numeric)) == -0.5
    with pytest.raises(sq.SymqueueError, match="not negative"):
        sq.derive(document, 'R{"loss"}=? [ C ]', numeric=numeric)


PROPERTIES = """
const int goal = 3; // a comment; with a semicolon
const double limit;
label "done" =
    s = goal;
"reach": P=? [ F "done" ]
P=? [ F<=limit
      s>0 ];
1 - "reach";
"likely": P>0.5 [ F "done" ];
filter(max, P=? [ F s=1 ]);
"""


@pytest.fixture
def properties(tmp_path):
    (tmp_path / "race.pm").write_text(RACE)
    (tmp_path / "race.props").write_text(PROPERTIES)
    return tmp_path / "race.props"


def test_a_file_of_properties_finds_its_model(properties, run):
    with pytest.warns(UserWarning, match="race.props:11: filter"):
        document = sq.load(properties, set={"limit": 2})
    quarter = sp.Rational(1, 4)
    assert [*sq.derive(document).values()] == [3 * quarter, 1 - sp.exp(-8), quarter, sp.true]
    assert sq.derive(document, '"reach"', set={"goal": 1}) == quarter
    status, out, _ = run("check", properties)
    assert (status, "likely: proved" in out) == (0, True)


def test_a_file_of_properties_after_its_model(properties, run):
    for given in (properties, PROPERTIES):
        status, out, _ = run("derive", properties.with_suffix(".pm"), given, "--set", "goal=1")
        assert (status, out.split("\n")[0][-5:]) == (0, "= 1/4")


def test_properties_without_their_model_or_with_a_fault(properties):
    properties.write_text("\nconst int a = b;")
    with pytest.raises(sq.SymqueueError, match=r"race\.props: line 2: b is not declared"):
        sq.load(properties)
    properties.with_suffix(".pm").unlink()
    with pytest.raises(sq.SymqueueError, match="one PRISM model beside them"):
        sq.load(properties)


def test_an_index_picks_a_variable(load):
    text = "ctmc module m x1 : [0..1]; [] true -> 1+x1 : (x1'=1-x1); endmodule"
    text += " module k = m [x1=x2] endmodule"
    assert sq.check("Prob(x_i = 1) = 1/3", load(text), for_="i in 1..2").verdict == "proved"


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ("P=? [ F s=3 ]", "3/4"),
        ("P=? [ (F s=3) ]", "3/4"),
        ("P=? [ ((s=0) | (s=2) U (s=3)) ]", "3/4"),
        ("P=? [ !(F s=3) ]", "1/4"),
        ("P=? [ F<1 min(s)>0 ]", "1 - exp(-4)"),
        ("P=? [ s=0 U s=3 ]", "0"),
        ("P=? [ G s!=1 ]", "3/4"),
        ("P=? [ s!=3 W s=2 ]", "1"),
        ("P=? [ s=2 R s!=1 ]", "3/4"),
        ("P=? [ X s=2 ]", "3/8"),
        ('S=? [ "deadlock" & s=1 ]', "1/4"),
        ('R=? [ F "deadlock" ]', "11/2"),
        ("R=? [ C ]", "11/2"),
        ("R=? [ F s=3 ]", "oo"),
        ('R{"stuck"}=? [ C ]', "oo"),
        ("P=? [ F<=t s>0 ]", "1 - exp(-4*t)"),
        ("P=? [ F[1,1] s=0 ]", "exp(-4)"),
        ("P=? [ s=0 U>=1 s=1 ]", "exp(-4)/4"),
        ("P=? [ s=0 U[1,2] s=1 ]", "(exp(-4) - exp(-8))/4"),
        ("R=? [ I=1/2 ]", "exp(-2)"),
        ('R{"stuck"}=? [ C<=1 ]', "3/16 + exp(-4)/16"),
    ],
)
def test_paths_and_rewards(load, asked, expected):
    value, wanted = sq.derive(load(RACE), asked), sp.sympify(expected)
    value = value.subs({symbol: sp.Symbol(symbol.name) for symbol in value.free_symbols})
    assert value == wanted or sp.expand(value - wanted) == 0


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1/2*4", 2),
        ("7-2-1", 4),
        ("-2*-3", 6),
        ("!false & false ? 1 : 2", 2),
        ("!1=2 ? 1 : 2", 1),
        ("true | false & false ? 1 : false ? 2 : 3", 1),
        ("(false => false) <=> 1<2=true ? 5 : 6", 5),
        ("mod(-1, 3) + func(max, 1, 2, 3) + pow(2, 3) + 2^2", 17),
        ("min(4) + max(1) + pow(2.0, -1) * 2 + round(-1.5) + (0=0 ? 0 : mod(1, 0))", 5),
        ("floor(2.5) + ceil(.5) + round(1.5) + log(8, 2) + 1e1", 18),
    ],
)
def test_expressions(load, expression, value):
    document = load(f"ctmc const double x = {expression}; module m s : bool; endmodule")
    assert sq.derive(document, "x") == value


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ctmc", "mdp", "mdp models are not supported"),
        ("ctmc", "", "ctmc is missing"),
        ("ctmc", "ctmc init n=0 endinit", "endinit is not supported"),
        ("ctmc", "ctmc system queue endsystem", "endsystem is not supported"),
        ("n : [0..K];", "n : [0..K]; c : clock;", "clock variables"),
        ("n : [0..K];", "n : [0..K]", "line 10.*semicolon"),
        ("n : [0..K];", "n : [0..K] init 3;", "n starts at 3, outside"),
        ("n < K ->", "true ->", r"line 10: n would become 3.*state \(n = 2\)"),
        ("-> mu2", "-> 1-mu2", "line 12: a rate must not be negative"),
        ("-> mu2", "-> mu3", "mu3 is not declared; did you mean mu2"),
        ("n'=n-1", "n'=n/2", "a whole number should stand here"),
        ("busy ->", "n ->", "a condition should stand here"),
        ("busy = n > 0", "busy = !busy", "uses itself"),
        ("mu2 = 3", "mu2 = n", "only constants"),
        ("mu2 = 3", "mu2 = mu2", "use itself"),
        ("mu2 = 3", "mu2 = 2^2^2", "brackets"),
        ("const double lambda", "const mu_2; const double lambda", "one name"),
        ("endmodule", "endmodule module m [] true -> (n'=0); endmodule", "only the module queue"),
        ("endmodule", "endmodule module m = queue [lose=drop] endmodule", "must rename"),
        ("[lose] true", "[loss] true", "no command has the action loss"),
    ],
)
def test_a_faulty_model_is_refused_with_its_cause(load, old, new, message):
    with pytest.raises(sq.SymqueueError, match=message):
        sq.derive(load(QUEUE.replace(old, new)), "S=? [ n=0 ]")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ("P=? [ F G n=0 ]", "LTL"),
        ("S=? [ P>0.5 [ F n=0 ] ]", "inside another"),
        ("filter(max, P=? [ F n=0 ])", "filter"),
        ("P=? [ F n=0 {n=1} ]", "filter"),
        ('S=? [ "ful" ]', "did you mean full"),
        ('R{"size"}=? [ S ]', "there are length, lost, cost"),
        ("P=? [ F<0 n=0 ]", "needs 0 > 0"),
        ("P=? [ F<K-2 n=0 ]", "needs K - 2 > 0"),
        ("P=? [ F[2,1] n=0 ]", "must not be negative"),
        ("P>1.5 [ F n=0 ]", "needs 0 <= 1.5 <= 1"),
        ("S>=-1 [ n=0 ]", "needs 0 <= -1 <= 1"),
        ("S<mu2 [ n=0 ]", "needs 0 <= mu_2 <= 1"),
        ("S=? [ mod(n,-2)=0 ]", "needs -2 > 0"),
        ("S=? [ mod(3,n)=0 ]", "needs n > 0"),
        ("S=? [ pow(2,n-1)=1 ]", "needs n - 1 >= 0"),
        ("S=? [ n ]", "a condition should stand here"),
    ],
)
def test_an_unsupported_property_is_named(load, asked, message):
    with pytest.raises(sq.SymqueueError, match=message):
        sq.derive(load(QUEUE), asked)


@pytest.mark.parametrize(("name", "message"), [("K", "of type int"), ("busy", "only a constant")])
def test_a_setting_must_fit(load, name, message):
    with pytest.raises(sq.SymqueueError, match=message):
        load(QUEUE, set={name: 2.5})


def test_a_damaged_file_is_answered_or_refused(load):
    draw, outcomes = random.Random(1), set()
    tokens = re.findall(r"0\.25|\w+|->|\.\.|\S", WORKSHOP)
    for _ in range(100):
        damaged = list(tokens)
        damaged[draw.randrange(len(tokens))] = draw.choice([*tokens, ""])
        try:
            outcomes.add(bool(sq.derive(load(" ".join(damaged)), "states") > 0))
        except sq.SymqueueError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
