"""What the claims are made from.

In a law, x and y are real symbols, n is a count, and a and b stand for terms. The groups only
steer the mixture of true and false claims: the evaluator alone says whether a claim holds.
"""

TRUE_FOR_REALS = [
    "(a + b)^2 = a^2 + 2*a*b + b^2",
    "(a - b)*(a + b) = a^2 - b^2",
    "a^2 + b^2 >= 2*a*b",
    "a*(1 - a) <= 1/4",
    "sqrt(a^2) = abs(a)",
    "abs(a + b) <= abs(a) + abs(b)",
    "-abs(a) <= a <= abs(a)",
    "min(a, b) + max(a, b) = a + b",
    "max(a, b) = (a + b + abs(a - b))/2",
    "a - 1 < floor(a) <= a",
    "floor(a + 1) = floor(a) + 1",
    "ceil(a) >= floor(a)",
    "exp(a) >= 1 + a",
    "exp(a + b) = exp(a)*exp(b)",
    "log(exp(a)) = a",
    "a^2 + pi > e",
    "a/(1 + a^2) <= 0.5",
    "0.1*a + 0.2*a = 0.3*a",
    "(1 - a)*sum(a^k for k in 0..n) = 1 - a^(n + 1)",
    "sum(a*k for k in 1..n) = a*n*(n + 1)/2",
    "sum(a^k for k in 0..3) = (1 + a)*(1 + a^2)",
    "abs(x) = (x if x >= 0 else -x)",
    "max(x, y) = (y if x < y else x)",
    "min(x, 1) = (x if x <= 1 else 1)",
    "((x^2 - 1)/(x - 1) if x != 1 else 2) = x + 1",
    "n! = (1 if n = 0 else n*(n - 1)!)",
]

TRUE_FOR_POSITIVES = [
    "sqrt(a^2) = a",
    "abs(a + b) = a + b",
    "abs(a*b) = a*b",
    "a^2 > 0",
    "a^3 + a != 0",
    "a + b > a",
    "a + 1/a >= 2",
    "(a + b)^2 > a^2 + b^2",
    "0 < a/(1 + a) < 1",
    "a*b/a = b",
    "1/a + 1/b = (a + b)/(a*b)",
    "1/(a + 1) < 1/a",
    "max(a, 0) = a",
    "min(a, b) < a + b",
    "floor(a) >= 0",
    "ceil(a) >= 1",
    "exp(a) >= 1",
    "exp(-a) < 1",
    "exp(a) > 1 + a",
    "exp(log(a)) = a",
    "log(1 + a) < a",
    "log(a) <= a - 1",
    "log(a^2) = 2*log(a)",
    "log(a*b) = log(a) + log(b)",
    "sqrt(a)^2 = a",
    "sqrt(a*b) = sqrt(a)*sqrt(b)",
    "sqrt(a*b) <= (a + b)/2",
    "pi*a > e*a",
    "pi*a <= 22*a/7",
    "2.718*a < e*a",
    "a^n > 0",
    "n*a > 0",
    "(1 + a)^2 >= 1 + a",
    "sum(k for k in 1..n) > 0",
    "sum(a^k for k in 0..n) >= 1",
    "sum(1/n for k in 1..n) = 1",
    "n!/n = (n - 1)!",
    "sum(1/(1 + a)^k for k in 1..infinity) = 1/a",
    "(x if x > 0 else 1 - x) > 0",
    "(x^2 if x >= 0 else x) >= 0",
    "(x if x > -1 else 0) > 0",
    "(x if x < 2 else 2) > 0",
    "(x if x >= 0 else 0) = x",
]

TRUE_FOR_SOME = [
    "a^2 >= a",
    "a^2 <= a",
    "a*(1 - a) > 0",
    "a*(a - 1)*(a - 2) = 0",
    "2*a != 1",
    "a^2 != 2",
    "floor(a) = a",
    "floor(a) = 0",
    "floor(2*a) = 2*floor(a)",
    "ceil(a) = floor(a) + 1",
    "abs(a) = -a",
    "abs(2*a - 1) >= 1",
    "min(a, 1) = a",
    "max(a, b) = b",
    "a*b <= 1",
    "a^2 < b^2",
    "sqrt(a) >= a",
    "sqrt(1 - a) <= 1",
    "log(a) < 0",
    "log(a) <= 1",
    "exp(a) < e",
    "a^2 < pi^2",
    "a + 1 < pi",
    "1/(1 - a) >= 1",
    "(a^2 - 1)/(a - 1) = a + 1",
    "(a^2 - b^2)/(a - b) = a + b",
    "a^n <= 1",
    "sum(a^k for k in 0..n) = (1 - a^(n + 1))/(1 - a)",
    "sum(a^k for k in 0..infinity) = 1/(1 - a)",
    "sum(a^k for k in 1..infinity) = a/(1 - a)",
    "sum(a^k for k in 0..infinity) > 1",
    "(1/x if x > 1 else x) < 1",
    "(x - y if x >= y else 0) = x - y",
]

TERMS = ["2*x", "x/2", "x^2", "x + 1", "x - 1", "1 - x", "-x", "x*y", "x + y", "x - y", "abs(x)"]

# Ranges that only narrow the positive values.
POSITIVE_RANGES = [
    "x > 0",
    "x < 1",
    "x <= 1",
    "x < 2",
    "x <= 0.5",
    "x >= 1",
    "x > 1",
    "x >= 1/2",
    "x != 1",
    "0 < x < 1",
    "0 < x <= 1",
    "1 <= x <= 2",
    "1/2 < x <= 3/2",
    "1 <= x <= e",
    "0 < x < pi",
    "x in naturals",
    "x in 1..4",
    "x in {1/2, 2}",
]

# Ranges that name zero or negative values, and so say alone what the symbol may be.
NAMING_RANGES = [
    "x in reals",
    "x >= 0",
    "x < 0",
    "x <= 0",
    "x > -1",
    "x >= -1",
    "x < -1",
    "x > -0.5",
    "x != 0",
    "abs(x) < 1",
    "abs(x) <= 2",
    "0 <= x <= 1",
    "0 <= x < 1",
    "0 <= x <= 1/2",
    "0 <= x <= pi",
    "-1 < x < 1",
    "-1 <= x <= 1",
    "-1 < x <= 0",
    "-2 <= x < -1/2",
    "x in integers",
    "x in naturals_0",
    "x in 0..3",
    "x in {0, 1}",
    "x in {-1, 1}",
]

WHOLE_FROM = {0: ["n in naturals_0", "n in 0..3"], 1: ["n in naturals", "n in 1..4"]}
POSITIVE_COUNTS = ["n >= 1", "n >= 2", "1 <= n <= 3", *WHOLE_FROM[1]]
NAMING_COUNTS = ["n >= 0", "0 <= n <= 4", *WHOLE_FROM[0]]

# Conditions on two symbols that some positive values meet, and others do not.
JOINT_CONDITIONS = ["x < y", "x <= y", "x > y", "x != y", "x + y <= 1", "x*y >= 1", "x < 2*y"]
DEFINITIONS = ["1 - x", "x - 1", "x/2", "x^2", "-x", "1/(1 + x^2)"]

FORCING = [["x = 2"], ["x = 1/2"], ["x >= 1", "x <= 1"], ["(x - 1)^2 <= 0"]]
CONTRADICTORY = [["x > 2", "x < 1"], ["x > 1", "x <= 1"], ["x^2 + 1 < x"]]
