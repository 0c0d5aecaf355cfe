import math
import pickle
import re

import numpy as np
import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fsde_lit as fs
from fsde_lit.sde.formulas.parser import FUNCTIONS, parse
from fsde_lit.sde.formulas.programs import Calculus, compile_program, spread_products

X = sympy.Symbol("x")


def value(text, x=0.3, **params):
    return compile_program([parse(text, "drift")[0]], X)(x, params)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -0.09),
        ("-x**2", -0.09),
        ("2^3^2", 512),
        ("2*x^2", 0.18),
        ("x^-1", 1 / 0.3),
        ("x^1/2", 0.15),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("--x", 0.3),
        ("2^x", 2**0.3),
        ("x^x", 0.3**0.3),
        ("x^-2.5", 0.3**-2.5),
        ("x^(1/3)", 0.3 ** (1 / 3)),
        ("sqrt(2*x)", math.sqrt(0.6)),
        ("sqrt((-x)^2)", 0.3),
        (" .5e1*x\n+ 1.\t", 2.5),
        ("123456789*987654321*x", 123456789 * 987654321 * 0.3),
        ("0.1234567890123456*x", 0.1234567890123456 * 0.3),
        ("ln(x) + arctan(x) + Abs(-x)", math.log(0.3) + math.atan(0.3) + 0.3),
    ],
)
def test_arithmetic(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_and_its_derivatives(name):
    calculus, t = Calculus(), sympy.Symbol("t", positive=True)
    ours, theirs = parse(f"{name}(2*x)", "drift")[0], getattr(sympy, FUNCTIONS[name])(2 * t)
    for _ in range(3):
        assert compile_program([ours], X)(0.3, {})[0] == pytest.approx(float(theirs.subs(t, 0.3)), rel=1e-13)
        ours, theirs = calculus.in_x(ours), theirs.diff(t)


@pytest.mark.parametrize(
    "name", ["gamma", "beta", "lambda", *"EINSOQyγ", "pi", "oo", "nan", "np", "self", "None", "exec", "k_1"]
)
@pytest.mark.filterwarnings("ignore:drift has 'pi'")
def test_any_other_name_is_a_parameter(name):
    assert parse(f"{name}*{name}*x", "drift")[1] == (name,)
    assert value(f"{name}*{name}*x", **{name: 3.0}) == pytest.approx(2.7)


def test_parameters_come_in_the_order_written():
    assert parse("z*(b - x) + a*z + 0*gone", "drift")[1] == ("z", "b", "a")


@pytest.mark.parametrize(
    ("text", "cause", "marked"),
    [
        ("a*foo(x)", "unknown function 'foo'", "foo"),
        ("gamma(x)", "unknown function 'gamma'", "gamma"),
        ("sigma*x", "reserved name 'sigma'", "sigma"),
        ("x*H", "reserved name 'H'", "H"),
        ("2*exp", "reserved name 'exp'", "exp"),
        ("2x", "unexpected 'x'", "x"),
        ("a b", "unexpected 'b'", "b"),
        ("x + * 2", "unexpected '*'", "*"),
        ("x // 2", "unexpected '/'", "/"),
        ("(x))", "unexpected ')'", ")"),
        ("sin()", "unexpected ')'", ")"),
        ("(x + 1", "early end", ""),
        ("", "early end", ""),
        ("log(x, 2)", "character ','", ","),
        ("x.real", "character '.'", "."),
        ("x²", "character '²'", "²"),
        ("_y", "character '_'", "_"),
        ("<b>x</b>", "character '<'", "<"),
        ("$x$", "character '$'", "$"),
        ("x/(a - a)", "division by zero", "/"),
        ("log(-1)*x", "not a real number", "log"),
        ("(-2)^x", "not a real number", "^"),
        ("9**9**9", "outside the limits", "**"),
        ("x + 1e999", "outside the limits", "1e999"),
        ("x*1e-999", "outside the limits", "1e-999"),
        ("1e60*x*1e60", "outside the limits", "*"),
        ("x*exp(-1000)", "outside the limits", "exp"),
        ("exp(exp(exp(9)))", "outside the limits", "exp"),
        ("((2*x)^99)^99", "outside the limits", "^"),
        ("(2*x)^1e90", "exponent past the limit", "^"),
        ("(x^20)^20", "exponent past the limit", "^"),
        ("(" * 200 + "x" + ")" * 200, "nesting past the limit", "("),
        ("-" * 400 + "x", "nesting past the limit", "-"),
        ("x^" * 200 + "x", "nesting past the limit", "x"),
    ],
    ids=lambda part: part[:20],
)
def test_a_refusal_points_at_its_cause(text, cause, marked):
    with pytest.raises(ValueError, match=f"^diffusion has .*{re.escape(cause)}") as caught:
        parse(text, "diffusion", reserved=["sigma", "H"])
    _, shown, marks = str(caught.value).split("\n")
    assert shown.strip() == text and shown[marks.index("^") : len(marks)] == marked


def test_a_formula_is_short_text():
    with pytest.raises(ValueError, match="1,001 characters, past the limit of 500"):
        parse("x+" * 500 + "x", "drift")
    for other in [1, None, b"x", lambda x: x, X]:
        with pytest.raises(ValueError, match="drift must be a formula in quotes"):
            parse(other, "drift")


def test_a_formula_is_never_run(tmp_path):
    target = tmp_path / "made"
    for text in [f"open({str(target)!r}, 'w')", f"__import__('os').mkdir({str(target)!r})", "[x for x in x]"]:
        with pytest.raises(ValueError, match="drift has"):
            parse(text, "drift")
    assert not target.exists()


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*"xa019.e+-*/^() ,", "**", "exp(", "log(", "sqrt(", "1e99"]), max_size=12))
def test_any_text_is_read_or_refused_with_its_place(pieces):
    try:
        expression, names = parse("".join(pieces), "drift")
    except ValueError as error:
        assert re.match(r"drift has .* at character \d+", str(error))
    else:
        assert {symbol.name for symbol in expression.free_symbols} - {"x"} == set(names)


LEAVES = {"x": lambda x: x, "a": lambda x: 1.7, "2": lambda x: 2.0, "0.3": lambda x: 0.3}


def _extend(parts):
    """Formulas with positive values, each beside a Python function that computes it."""
    operations = st.sampled_from([("+", np.add), ("*", np.multiply), ("/", np.divide)])
    powers = st.sampled_from([-3, -1.5, -1, -0.5, 0.37, 0.5, 2, 2.5, 3])
    return st.builds(
        lambda u, op, v: (f"({u[0]} {op[0]} {v[0]})", lambda x: op[1](u[1](x), v[1](x))),
        parts,
        operations,
        parts,
    ) | st.builds(
        lambda u, n: (f"(tanh({u[0]}) + {u[0]}^{n})", lambda x: np.tanh(u[1](x)) + u[1](x) ** n),
        parts,
        powers,
    )


@settings(max_examples=60)
@given(
    st.recursive(st.sampled_from(list(LEAVES.items())), _extend, max_leaves=4).filter(
        lambda f: len(f[0]) < 120
    )
)
@example(("a*(2 + x)/x^a", lambda x: 1.7 * (2 + x) / x**1.7))
def test_programs_agree_with_python(formula):
    (text, python), x = formula, np.array([0.6, 1.0, 1.9])
    expression = parse(text, "drift")[0]
    program = compile_program([expression, spread_products(expression), Calculus().in_x(expression)], X)
    plain, tidied, derivative = program(x, {"a": 1.7})
    assert plain.shape == derivative.shape == x.shape
    np.testing.assert_allclose([plain - python(x), tidied - python(x)] / plain, 0, atol=1e-13)
    np.testing.assert_allclose((derivative - np.imag(python(x + 1e-30j)) / 1e-30) / plain, 0, atol=1e-11)


def test_a_program_repeats_nothing_and_takes_no_general_power():
    steps = compile_program([parse("exp(x)*a + sin(exp(x)) + x^13 + x^-1.5", "drift")[0]], X).steps
    names = [step[0].__name__ for step in steps]
    assert names.count("exp") == 1 and "pow" not in names


@pytest.mark.parametrize(("power", "depth"), [(99, 4), (99, 7), (49.5, 7), (-63, 7)])
def test_nested_powers_cost_steps_in_proportion_to_their_depth(power, depth):
    text, expected, slope = "a + x", 1.001, 1.0
    for _ in range(depth):
        text, slope = f"(({text})^{power} + 99)/100", slope * power * expected ** (power - 1) / 100
        expected = (expected**power + 99) / 100
    assert len(compile_program([parse(text, "drift")[0]], X).steps) < 16 * depth
    model, x, params = fs.SDE(text), np.array([0.5]), {"a": 0.501}
    assert model.drift(x, params) == pytest.approx(expected, rel=1e-10)
    assert model.slope(x, params) == pytest.approx(slope, rel=1e-8)


@pytest.mark.parametrize(
    ("text", "name", "advice"),
    [
        ("a*sin(t) - t*x", "t", "time"),
        ("sin(2*pi*x)", "pi", "3.14159"),
        ("-a*X", "X", "write x"),
        ("-a*X_t", "X_t", "write x"),
        ("-a*x*dt", "dt", "leave it out"),
        ("e**(-x)", "e", "exp"),
    ],
)
def test_a_name_that_seldom_means_a_parameter_stays_one_and_warns_once(text, name, advice):
    with pytest.warns(fs.FitWarning, match=f"drift has '{name}'.*{advice}") as caught:
        model = fs.SDE(text)
    assert name in model.names
    assert [warning.filename for warning in caught] == [__file__]
    assert pickle.loads(pickle.dumps(model)).names == model.names  # as in a worker: a warning would raise


def test_ordinary_names_do_not_warn():
    assert parse("e*x^E + T*tau - t1*pi_0 + X0", "drift")[1] == ("e", "E", "T", "tau", "t1", "pi_0", "X0")
