"""Formulas against Python's own arithmetic, and what is said of text that is none."""

import math
import operator
import random

import numba
import numpy as np
import pytest
from zoo import effects, herd, measures

import wildpop
from abm.compiled import interpreter
from abm.compiled.formula_tables import encoded
from scenario.formulas.formula import Formula
from wildpop import InputError

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
NAMES = ("N", "base", "x_1")
# The tighter a sign binds, the higher its level.
SIGNS = {
    "or": (1, lambda a, b: bool(a) or bool(b)),
    "and": (2, lambda a, b: bool(a) and bool(b)),
    "<": (4, operator.lt),
    "<=": (4, operator.le),
    ">": (4, operator.gt),
    ">=": (4, operator.ge),
    "==": (4, operator.eq),
    "!=": (4, operator.ne),
    "+": (5, operator.add),
    "-": (5, operator.sub),
    "*": (6, operator.mul),
    "/": (6, operator.truediv),
    "^": (8, math.pow),
}
FUNCTIONS = {
    "exp": (1, math.exp),
    "log": (1, math.log),
    "sqrt": (1, math.sqrt),
    "abs": (1, abs),
    "logit": (1, lambda x: math.log(x / (1 - x))),
    "expit": (1, lambda x: 1 / (1 + math.exp(-x))),
    "min": (2, min),
    "max": (3, max),
    "ifelse": (3, lambda test, yes, no: yes if test else no),
}


def random_formula(rng, values, depth):
    """Its text with no more brackets than it needs, its level, and its value by Python."""

    def part(least):
        text, level, value = random_formula(rng, values, depth - 1)
        return (text if level >= least else f"({text})"), value

    kind = rng.random() if depth else 0
    if kind < 0.2:
        leaf = rng.choice([*NAMES, "0", "1", "2", "0.5", ".25", "3e-1", "12"])
        return leaf, 9, values[leaf] if leaf in values else float(leaf)
    if kind < 0.3:
        text, value = part(7)
        return f"-{text}", 7, -value
    if kind < 0.35:
        text, value = part(3)
        return f"not {text}", 3, float(not value)
    if kind < 0.6:
        name = rng.choice(list(FUNCTIONS))
        texts, given = zip(*(part(0) for _ in range(FUNCTIONS[name][0])), strict=True)
        return f"{name}({', '.join(texts)})", 9, float(FUNCTIONS[name][1](*given))
    sign = rng.choice(list(SIGNS))
    level, function = SIGNS[sign]
    (left, a), (right, b) = part(level + (level in (4, 8))), part(level + (sign != "^"))
    return f"{left} {sign} {right}", level, float(function(a, b))


@numba.njit(error_model="numpy")
def interpreted(steps, values, stack):
    return interpreter.evaluate(steps, values, stack)


def both_ways(text, values):
    formula = Formula.of("here", text, 1, values, {})
    places = {name: place for place, name in enumerate(values)}
    steps = encoded(formula.steps, places)
    numbers = np.array([values.get(name, name) for name in places], dtype=float)
    in_numpy = formula.value(lambda name: np.full(2, values[name]))
    return float(np.ravel(in_numpy)[-1]), interpreted(steps, numbers, np.zeros(len(steps)))


def test_random_formulas_have_pythons_value_in_numpy_and_in_the_compiled_engine(seed):
    rng, tried = random.Random(seed), 0
    while tried < 3000:
        values = {"N": float(rng.randint(0, 3)), "base": rng.random(), "x_1": rng.uniform(-3, 3)}
        try:
            text, _, right = random_formula(rng, values, rng.randint(1, 4))
        except (ValueError, ArithmeticError):  # Python has no value for it
            continue
        tried += 1
        assert both_ways(text, values) == pytest.approx((right, right), rel=1e-9, abs=1e-12), text


@pytest.mark.parametrize(
    ("text", "right"),
    [
        *((text, math.nan) for text in ("0 / N", "log(-1)", "sqrt(-1)", "logit(2)", "(-8) ^ 0.5")),
        *((f"0 / N {sign} 1", math.nan) for sign in ("<", "<=", "==", "!=", ">", "and")),
        *((text, math.nan) for text in ("max(1, 0 / N)", "min(0 / N, 1)", "(0 / N) ^ 0")),
        *((text, math.nan) for text in ("not 0 / N", "0 or 0 / N", "ifelse(0 / N, 1, 1)")),
        ("ifelse(N > 0, 0 / N, 7)", 7),
        ("N > 0 and 0 / N > 1", 0),
        ("N == 0 or 0 / N > 1", 1),
        ("1 / N", math.inf),
        ("log(N)", -math.inf),
        ("expit(1 / N)", 1),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ** -1", 0.5),
    ],
)
def test_values_that_python_refuses_and_the_order_of_signs(text, right):
    assert both_ways(text, {"N": 0.0}) == pytest.approx((right, right), nan_ok=True)


PIECES = [
    *NAMES[:2],
    *SIGNS,
    *FUNCTIONS,
    *"(()),.1=!%@~&[]{}:;#",
    *("0.5", "1e999", "007", "not", "if", "else", "lambda", "True", "None", "**", "//"),
    *("'", '"', "\\", "\n", "\0", "é", "\u202e", "__import__", "<b>", "1j", "0x1", "1_0", "..."),
]


def test_random_text_is_a_formula_or_is_refused(seed, cli):
    rng, outcomes = random.Random(seed), set()
    for trial in range(20_000):
        text = rng.choice(("", " ")).join(rng.choices(PIECES, k=rng.randint(1, 7)))
        try:
            Formula.of("here", text, 1, NAMES, {}).value(lambda name: 0.5)
            outcomes.add(code := 0)
        except InputError as error:
            assert str(error).startswith("here: ")
            outcomes.add(code := 2)
        if trial < 40 and code:
            quoted = '"' + "".join(f"\\u{ord(letter):04x}" for letter in text) + '"'
            done = cli(
                "show", "iowa-turkeys", f"--set=effect=[{{rate='survival',formula={quoted}}}]"
            )
            assert done.code == 2 and "effect.1.formula" in done.err
    assert outcomes == {0, 2}


@pytest.mark.parametrize(
    ("text", "cause", "under_the_caret"),
    [
        ("base ^ 2 * N / (N + alee)", "there is no name 'alee'; did you mean 'allee'?", "alee"),
        ("base * exq(N)", "there is no function 'exq'; did you mean 'exp'?", "exq"),
        ("N ^ 2 * (base + 1", "never closed", "(base"),
        ("base * N)", "never opened", ")"),
        ("base % 2", "write 10% as 0.1", "% 2"),
        ("base & N", "write and", "& N"),
        ("s = base * 2", "write only what follows the =", "= base"),
        ("2 * (1 < N < 5)", "join two comparisons", "1 < N"),
        ("1 + min(N)", "min takes two values or more, and has 1", "min"),
        ("base * exp", "needs its values in brackets", "exp"),
        ("0,5 * base", "write decimals as 0.5", "0,5"),
        ("base * K", "K needs a [density]", "K"),
        ("base * N.real", "no part of a formula", "N.real"),
        ("__import__('os')", "is no part of a formula", "'os"),
        ("1 + " * 30 + "n", "did you mean 'N'?", "n"),
    ],
)
def test_a_mistake_is_shown_in_its_place(text, cause, under_the_caret):
    with pytest.raises(InputError) as error:
        herd(parameters={"allee": 4}, **effects(survival=text))
    said, shown, caret = str(error.value).splitlines()
    assert said.startswith("effect.1.formula: ") and cause in said
    assert shown[caret.index("^") :].startswith(under_the_caret)


@pytest.mark.parametrize(
    ("at_the_limit", "past_it", "said"),
    [
        ("0" * 997 + "0.5", "0" * 998 + "0.5", "the limit is 1,000"),
        ("-" * 50 + "N", "-" * 51 + "N", "more than 50 operations"),
        ("N" + " + N" * 50, "-" * 999 + "N", "more than 50 operations"),
        ("(" * 100 + "N" + ")" * 100, "(" * 499 + "N" + ")" * 499, "more than 50 operations"),
    ],
    ids=["length", "depth", "far too deep", "brackets"],
)
def test_the_limits(at_the_limit, past_it, said):
    wildpop.simulate(herd(**effects(survival=at_the_limit)), replicates=1)
    with pytest.raises(InputError, match=said):
        herd(**effects(survival=past_it))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"harvest": {"quota": "base"}}, r"harvest.quota: only an \[\[effect\]\] can use base"),
        ({"total": "2 * N"}, r"belongs in an \[\[effect\]\]"),
        ({"parameters": {"lambda": 1}}, "parameters.lambda: 'lambda' has a meaning of its own"),
        ({"parameters": {"a b": 1}}, "cannot spell 'a b'"),
        ({"parameters": {"a": "N"}}, "parameters.a = 'N': must be a number"),
        ({"parameters": {"a": 1}, **measures(a={})}, "measure.a: parameters.a has that name too"),
        (measures(a={"detection": 0.5, "cv": 0.1}), "not both"),
        (measures(a={"weight": {"old": 1}}), "measure.a.weight: there is no stage 'old'"),
        (measures(a={"stages": ["adult"], "weight": {"young": 1}}), "no animals of the stage"),
        ({"effect": [{"rate": "breeding", "formula": "1", "sex": "male"}]}, "has any breeding"),
        ({"site": [{"name": "a", "set": {"parameters.b": 1}}]}, "cannot add or remove"),
        (
            {"release": [{"year": 1, "age": 1, "sex": "male", "count": 0.5}]},
            "unless it is the mean",
        ),
        ({"environment": {"covariate": [{"values": [1]}]}}, "'rate' is missing"),
    ],
)
def test_bad_keys_are_refused(keys, said):
    with pytest.raises(InputError, match=said):
        herd(**keys)


@pytest.mark.usefixtures("undrawn")
def test_a_formula_stays_text_in_a_report(tmp_path):
    option = {"name": "Rule", "set": {"harvest.quota": "ifelse(N<b and b>N, -1, 5)"}}
    found = wildpop.assess(herd(parameters={"b": 90}, option=[option]), replicates=20)
    page = found.save(tmp_path).read_text()
    assert "N&lt;b and b&gt;N" in page and "N<b" not in page
