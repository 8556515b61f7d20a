"""Steps of a paper that are about a model: notation, abbreviations, ranges and cases."""

import pickle
from pathlib import Path

import pytest

import symqueue as sq
from symqueue.checking.argument import checker
from symqueue.checking.argument.findings import Finding, Report
from symqueue.checking.argument.models.route import judge_in_model
from symqueue.checking.argument.models.terms.glosses import glosses_in
from symqueue.checking.argument.models.verdicts import _Judgement
from symqueue.checking.claims import Repair
from symqueue.formula.spelling import plain

LOAD = r"Let $\rho = \lambda/\mu$. "
FILES = {
    "desks.toml": """
        [models.pair]
        kind = "skill-loss"
        skills = { 1 = [1, 2], 2 = [1] }
        [models.ring]
        kind = "skill-loss"
        skills = { 1 = [2, 3], 2 = [1, 3], 3 = [1, 2] }
    """,
    "fixed.toml": """
        [model]
        kind = "queue"
        name = "M/M/1"
        arrival = "a"
        service = 3
        [let]
        a = 2
    """,
}


def comment(text):
    return f"\n% symqueue: {text}\n"


RING, PAIR = comment("use ring from here"), comment("use pair from here")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_repairs(monkeypatch):
    """The search for a repair takes most of a refutation's time."""
    monkeypatch.setattr(_Judgement, "_repair", lambda *_: Repair())


def opened(model, text):
    if model.endswith(".toml"):
        Path(model).write_text(FILES.get(model) or sq.new(model.removesuffix(".toml")))
    Path("paper.tex").write_text(comment(f"model = {model}") + text)
    return sq.load("paper.tex")


def report(model, text) -> Report:
    return checker.check_paper(opened(model, text).paper)


def verdicts(model, text):
    return " ".join(row.verdict for row in report(model, text).rows)


def last(model, text) -> Finding:
    return report(model, text).rows[-1].weakest.finding


def provided(finding):
    return [plain(tree) for tree in finding.provided]


@pytest.mark.parametrize(
    "formula",
    [
        r"p_n = (1-\rho)\rho^n",
        r"p(n) = (1-\rho)\rho^n",
        r"P_{n+1} = \rho \pi_n",
        r"P(N = n) = (1-\rho)\rho^n",
        r"E[N] = \rho/(1-\rho)",
        r"L_Q = \lambda \bar W",
        r"E[T] = W_q + 1/\mu",
        r"E[N_q] = \rho^2/(1-\rho)",
        r"\mathrm{Var}(N) = \rho/(1-\rho)^2",
        r"\sum_n n p_n = L",
    ],
)
def test_textbook_notation_needs_no_comment(formula):
    assert verdicts("M/M/1", rf"{LOAD} \[ {formula} \]") == "proved"


def test_a_formula_for_a_bound_name_is_a_claim_and_gets_a_repair():
    finding = last("M/M/1", LOAD + r"\[ p_0 = 1 + \rho \]")
    assert finding.verdict == "refuted"
    assert plain(finding.repair.fixed) == "pi(0) = 1 - rho"
    assert [reference.origin.line for reference in finding.given] == [3]


def test_each_binding_is_listed_once():
    found = report(
        "M/M/1", r"\[ p_1 \mu = p_0 \lambda \] \[ p_2 \mu = p_1 \lambda \] \[ L_Q < L \]"
    )
    assert [(x.name, x.read_as) for x in found.bindings] == [("p_n", "pi(n)"), ("L_Q", "Lq")]


def test_a_name_with_two_usual_meanings():
    wait = r"\[ W = \frac{\lambda}{\mu(\mu-\lambda)} \]"
    finding = last("M/M/1", wait)
    assert (finding.verdict, finding.advice) == ("undecided", "let W = Wq")
    assert verdicts("M/M/1", comment(finding.advice) + wait) == "proved"
    assert verdicts("M/M/1", wait + r"\[ W_q > 0 \]") == "refuted proved"


def test_an_index_is_not_the_state():
    text = LOAD + comment("let X = n") + r"\[ P(X > n) = \rho^{n+1} \] \[ P(X > 1) = \rho \]"
    assert verdicts("M/M/1", text) == "proved refuted"


@pytest.mark.parametrize(
    ("formula", "verdict"), [(r"E[X] + L = X + L", "undecided"), (r"E[W^2] = W^2", "refuted")]
)
@pytest.mark.usefixtures("no_repairs")
def test_a_random_variable_is_never_taken_for_a_constant(formula, verdict):
    assert verdicts("M/M/1", rf"\[ {formula} \]") == verdict


def test_a_generating_function_is_not_the_law():
    text = r"\[ P(z) = \sum_{n=0}^\infty p_n z^n \] \[ P(1) = 1 \]"
    assert verdicts("M/M/1", text) == "defined proved"


@pytest.mark.parametrize(
    ("model", "text", "advice"),
    [
        ("M/M/1", r"\[ L = \rho/(1+\rho) \]", "let rho = lambda/mu"),
        ("M/M/2", r"\[ p_0 = (1-u)/(1+u) \]", "let u = lambda/(2*mu)"),
        ("M/M/1/2", r"Take the case $x = 1$. \[ p_0 = 1/3 \]", "let x = lambda/mu"),
        ("M/M/1", r"Calls come 4 times an hour. \[ L = 2 \]", "set lambda = ... from here"),
        (
            "M/M/2",
            r"For $n < 2$ all is well. So \[ \lambda p_n = (n+1) \mu p_{n+1} \]",
            "assume n < 2",
        ),
    ],
)
def test_what_is_missing_is_asked_for(model, text, advice):
    finding = last(model, text)
    assert (finding.verdict, finding.advice) == ("undecided", advice)


def test_a_condition_in_words_is_no_mistake():
    formula = r"\[ p_0 = 1/3 \]"
    assert verdicts("M/M/1/2", f"If the two rates are equal, {formula}") == "undecided"
    assert verdicts("M/M/1/2", f"If we add them up, {formula}") == "refuted"


def test_abbreviations_with_indices_and_cases_are_put_in():
    text = r"\[ d_0 = 0 \] \[ d_n = \mu, \quad n \ge 1 \] \[ d_n p_n + d_0 = \lambda p_{n-1} \]"
    assert verdicts("M/M/1", text) == "defined defined proved"


def test_cases_narrow_the_model_and_are_reported():
    finding = last("M/M/1/K", LOAD + r"Suppose $\rho = 1$. \[ p_n = 1/(K+1) \]")
    assert (finding.verdict, provided(finding)) == ("proved", ["rho = 1", "n <= K"])
    finding = last("M/M/1/K", LOAD + r"Let $K = \infty$. \[ p_0 = 1 - \rho \]")
    assert (finding.verdict, provided(finding)) == ("proved", ["K = infinity", "lambda < mu"])


def test_a_comment_sets_a_size_for_one_display():
    formula = r"\[ p_0 + p_1 = 1 \]"
    assert verdicts("M/M/1/K", comment("set K = 1") + formula + formula) == "proved refuted"


def test_the_caller_sets_and_frees_constants():
    document = opened("fixed.toml", r"\[ L = 2 \] \[ \mu - \lambda = 1 \]")

    def checked(document):
        return [row.verdict for row in checker.check_paper(document.paper).rows]

    assert checked(document) == ["proved", "proved"]
    assert checked(document.set({"a": 1})) == ["refuted", "refuted"]
    assert checked(document.freed(["a"])) == ["refuted", "assumed"]


def test_decimals_are_rounded():
    text = r"Let $\lambda = 7$ and $\mu = 10$. \[ L = 2.33 \] \[ W \approx 2.3/7 \] \[ L = 2.34 \]"
    assert verdicts("M/M/1", text) == "proved proved refuted"


def test_a_count_ranges_over_the_states_unless_the_text_says_more():
    balance = r"\lambda p_n = \mu p_{n+1}"
    text = rf"\[ {balance} \] \[ {balance}, \quad n = 0, \dots, 3 \] \[ p_n = 0, \quad n > 3 \]"
    assert verdicts("M/M/1/3", text) == "proved refuted proved"


def test_other_kinds_of_model():
    assert verdicts("birth-death.toml", r"\[ p_n = e^{-\rho} \rho^n/n! \]") == "proved"
    shares = r"\[ \sum_j r_{ij} = \alpha_i \] \[ \sum_i r_{ij} = \alpha_j \]"
    assert verdicts("matching.toml", shares) == "proved refuted"


def test_indices_range_over_labels_and_sets_wherever_quantities_are_defined():
    finding = last("desks.toml", RING + r"\[ \mu_k \pi(A \setminus \{k\}) = \eta_k(A) \pi(A) \]")
    assert finding.verdict == "proved"
    assert "in 12 instances" in finding.detail
    finding = last("desks.toml", PAIR + r"\[ \eta_k(A) = \eta(A) \]")
    assert (finding.verdict, plain(finding.witness["A"])) == ("refuted", "{1, 2}")


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        (r"\eta_k(A \setminus \{k\}) = 7", "undecided"),
        (r"\eta_k(A) = \eta(A) + \sum_{j \in A \setminus \{k\}} \eta_j(\{k\})", "unreadable"),
    ],
)
def test_a_formula_is_not_proved_by_having_no_value(formula, verdict):
    assert verdicts("desks.toml", rf"{PAIR} \[ {formula} \]") == verdict


def test_what_the_text_says_of_indices_lasts():
    formula = r"\[ \eta(\{i\}) = \lambda_j + \lambda_k \]"
    assert verdicts("desks.toml", RING + formula) == "refuted"
    finding = last("desks.toml", RING + rf"For $i \ne j \ne k$ it is easy. Indeed, {formula}")
    assert (finding.verdict, provided(finding)) == ("proved", ["i != j != k"])


def test_a_union_adds_a_new_member():
    text = r"Say $B = A \cup \{q\}$. Then \[ \pi(B) \eta_q(B) = \pi(A) \mu_q \]"
    assert verdicts("desks.toml", PAIR + text) == "proved"


def test_a_special_case_does_not_outlast_its_sentence():
    text = r"For $A = \{k\}$ it is easy. Next, \[ \eta_k(A) = \eta(A) \]"
    assert verdicts("desks.toml", PAIR + text) == "undecided"


def test_a_listed_set_is_taken_in_every_order():
    def product(last_factor):
        factors = (
            r"\frac{\mu_{k_1}}{\eta_{k_1}(\{k_1\})} \frac{\mu_{k_2}}{\eta_{k_2}(\{k_1, k_2\})}"
        )
        formula = rf"\[ \pi(A)/\pi(\emptyset) = {factors} \cdots {last_factor} \]"
        return verdicts("desks.toml", PAIR + r"For $A = \{k_1, \dots, k_m\}$, " + formula)

    assert product(r"\frac{\mu_{k_m}}{\eta_{k_m}(A)}") == "proved"
    assert product(r"\frac{\mu_{k_m}}{\eta_{k_m}(A)} \cdot 2") == "refuted"
    assert product(r"\frac{\mu_{k_m}}{\eta(A)}") == "undecided"


@pytest.mark.parametrize(("most", "verdict"), [("1", "proved"), ("2", "refuted")])
def test_a_routing_that_is_not_unique_may_be_parametrised(most, verdict):
    rates = r"Let $\lambda_1 = 1$, $\lambda_2 = 1$ and $\lambda_3 = 1$. "
    family = r"(P(1,2|\{1,2,3\}), P(2,3|\{1,2,3\}), P(1,3|\{1,2,3\})) = (t, t, 1-t)"
    text = rf"{RING} {rates} \[ {family} \] where $0 \le t \le {most}$."
    assert verdicts("desks.toml", text) == verdict


def test_with_no_model_chosen_a_step_must_hold_in_each():
    general, special = r"\[ \sum_S \pi(S) = 1 \]", r"\[ \eta(\{2\}) = \lambda_1 \]"
    assert verdicts("desks.toml", general) == "proved"
    finding = last("desks.toml", special)
    assert (finding.verdict, finding.advice) == ("undecided", "use pair from here")


def test_use_from_here_ends_with_its_section():
    formula = r"\[ \eta(\{2\}) = \lambda_1 \]"
    text = (
        rf"\section{{A}} {PAIR} {formula} \section{{B}} {formula} {comment('use ring')} {formula}"
    )
    assert verdicts("desks.toml", text) == "proved undecided refuted"


def test_what_was_said_of_an_earlier_model_refutes_nothing():
    first = LOAD + r"\[ M = \rho/(1-\rho) \]" + comment("model = M/M/2")
    found = report("M/M/1", first + r"\[ p_0 = (1-\rho)/(1+\rho) \] \[ L = M \] \[ p_1 = \rho \]")
    assert [row.verdict for row in found.rows] == ["defined", "undecided", "undecided", "refuted"]
    assert found.rows[1].weakest.finding.advice == "let rho = lambda/(2*mu)"


def test_a_job_travels_to_another_process(monkeypatch):
    monkeypatch.setattr(
        checker, "judge_in_model", lambda job: judge_in_model(pickle.loads(pickle.dumps(job)))
    )
    finding = last("M/M/1", LOAD + r"\[ p_0 = 1 + \rho \]")
    assert pickle.loads(pickle.dumps(finding)).verdict == "refuted"


def test_a_step_over_its_budget_is_undecided():
    with sq.with_limits(instances=3):
        finding = last("desks.toml", RING + r"\[ \eta_k(A) > 0 \]")
    assert finding.verdict == "undecided"
    assert "limit" in finding.detail


@pytest.mark.parametrize(
    ("model", "formula", "expected"),
    [
        ("M/M/1/3", r"\lambda p_n = \mu p_{n+1}, \quad n \ge 0", ["n >= 0", "n <= 2"]),
        ("M/M/1/K", r"\lambda p_{n-1} = \mu p_n", ["n >= 1", "n <= K"]),
        ("M/M/1", r"P(N > x) = (\lambda/\mu)^{x+1}", ["x in ZZ", "lambda < mu"]),
        ("desks.toml", r"\mu_k \pi(A \setminus \{k\}) = \eta_k(A) \pi(A)", ["k in A"]),
    ],
)
def test_a_range_is_never_cut_in_silence(model, formula, expected):
    finding = last(model, (PAIR if model == "desks.toml" else "") + rf"\[ {formula} \]")
    assert (finding.verdict, provided(finding)) == ("proved", expected)
    assert "was cut" in finding.detail


@pytest.mark.parametrize(
    "text",
    [
        r"\[ P(N > x) = \rho^{x+1} \] for real $x > 0$.",
        r"Let $k$ be a positive real number. \[ P(N > k) = \rho^{k+1} \]",
    ],
)
@pytest.mark.usefixtures("no_repairs")
def test_a_real_threshold_is_no_count(text):
    assert verdicts("M/M/1", LOAD + text) == "refuted"


@pytest.mark.usefixtures("no_repairs")
def test_a_wait_under_an_operator_is_the_random_variable():
    text = r"\[ P(W_q > 0) = 1 \] \[ P(W_q > t) = \rho e^{-(\mu-\lambda)t} \]"
    assert verdicts("M/M/1", LOAD + text) == "refuted proved"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            r"Let $W$ be the wait in the queue. \[ W = 1/(\mu-\lambda) \] \[ W = L/\mu \]",
            "refuted proved",
        ),
        (r"The mean time in the queue is \[ W = L/\mu \]", "proved"),
        (r"\[ E[T] = 1/\lambda \] where $T$ is the interarrival time.", "proved"),
        (r"Let $N$ be the number served in a busy period. \[ E[N] = 1/(1-\rho) \]", "defined"),
        (r"Let $N$ be the number of jobs waiting. \[ P(N = 0) = 1 - \rho^2 \]", "proved"),
        (r"Let $N$ be the number in the queue. \[ P(N = 0) = 1 - \rho \]", "undecided"),
        (r"Let $p_n$ be the chance of $n$ arrivals during a service. \[ p_0 = 1/2 \]", "defined"),
    ],
)
@pytest.mark.usefixtures("no_repairs")
def test_the_prose_says_what_a_name_is(text, expected):
    assert verdicts("M/M/1", LOAD + text) == expected


def test_a_name_for_something_else_needs_a_comment():
    text = r"Let $W$ be the work in the system. \[ L = \mu W \]"
    finding = last("M/M/1", text)
    assert (finding.verdict, finding.advice) == ("undecided", "let W = ...")
    assert verdicts("M/M/1", comment("let W = L/mu") + text) == "proved"


@pytest.mark.parametrize(
    ("prose", "readings"),
    [
        (r"The mean number $L$ of jobs waiting is", [("Lq",)]),
        (r"Write $\bar{W}$ for the time in the queue and in service.", [("W",)]),
        (r"Let $T$ be the response time and $N$ the number of arrivals.", [("W",), ()]),
        (r"Since $L$ is the sum of two terms, $W$ is an increasing function.", []),
        (r"Given $L$, the mean time in the system is", []),
    ],
)
def test_words_that_describe_a_name(prose, readings):
    assert [gloss.readings for gloss in glosses_in(prose).values()] == readings


@pytest.mark.usefixtures("no_repairs")
def test_a_subscript_that_is_an_event():
    text = r"\[ P_{n>k} = \rho^{k+1} \] \[ P_{N \ge n} = \rho^n \] \[ \pi_{n>1} = \rho \]"
    assert verdicts("M/M/1", LOAD + text) == "proved proved refuted"


@pytest.mark.usefixtures("no_repairs")
def test_another_unit_is_no_mistake():
    text = r"Let $\lambda = 4$ and $\mu = 6$. \[ W = 30 \text{ min} \] \[ W = 6 \text{ min} \]"
    assert verdicts("M/M/1", text) == "assumed refuted"


@pytest.mark.usefixtures("no_repairs")
def test_a_step_is_not_meant_of_a_queue_too_small_for_its_states():
    finding = last("M/M/1/K", LOAD + r"\[ p_2 = \rho^2 p_0 \]")
    assert (finding.verdict, provided(finding)) == ("proved", ["K >= 2"])
    assert verdicts("M/M/1/K", LOAD + r"\[ p_2 = \rho p_0 \]") == "refuted"
    finding = last("M/M/c", r"\[ \lambda p_1 = 2\mu p_2 \]")
    assert (finding.verdict, finding.advice) == ("undecided", "assume c >= 2")


@pytest.mark.usefixtures("no_repairs")
def test_a_target_is_assumed_unless_nothing_meets_it():
    text = r"We choose $\mu$ so that \[ W = 2 \] Then \[ L = 2\lambda \]"
    assert verdicts("M/M/1", text) == "assumed undecided"
    assert verdicts("M/M/1", r"We require \[ \sum_n p_n = 2 \]") == "refuted"


@pytest.mark.parametrize("prose", ["", "Say that $n$ machines are down."])
def test_a_rate_that_depends_on_the_state_is_no_factor(prose):
    text = prose + r"\[ \mu(n) = \mu \] \[ p(n+1) = \frac{\lambda}{\mu(n+1)} p(n) \]"
    assert last("M/M/1", text).verdict in ("proved", "undecided")
