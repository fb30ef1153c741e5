"""Covariate formulas: their design matrices, their effects' names and what they refuse."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pytest
from support import losses

import bayes_evt as be
from bayes_evt._data.design_matrix import Design
from bayes_evt._data.sample import Sample
from bayes_evt._output.saved_fit_formulas import with_explicit_logic
from bayes_evt._sampling import nuts

X = np.linspace(1, 2, 60)
TABLE = pd.DataFrame(
    {"x": X, "twice": 2 * X, "one": 1.0, "sea temp": X**3, "site": ["a", "b", "c"] * 20}
).assign(holed=np.where(np.arange(60) == 7, np.nan, X), id=[f"n{i}" for i in range(60)])


@pytest.fixture(autouse=True)
def no_sampling(monkeypatch):
    monkeypatch.setattr(nuts, "sample", lambda *_: pytest.fail("the error came after sampling"))


def matrix(formula):
    columns = {name: TABLE[name].to_numpy() for name in ("x", "sea temp")}
    columns["site"] = np.array(TABLE["site"].tolist(), object)
    return Design(Sample(losses(), covariates=columns), {"scale": formula}).matrix["scale"]


def test_columns_transforms_and_labels_give_their_numbers():
    actual = matrix("`sea temp` + log(`sea temp`) + I(x**2 - 1) + I(x > 1.5) + site + x:sqrt(x)")
    labels = [TABLE["site"] == label for label in "bc"]
    expected = np.column_stack([X**3, 3 * np.log(X), X**2 - 1, X > 1.5, *labels, X**1.5])
    np.testing.assert_allclose(actual, expected)


@pytest.mark.parametrize("spline", ["cr(x, df=3)", "cc(x, df=3)", "bs(x, df=3)", "poly(x, 3)"])
def test_a_spline_adds_as_many_columns_as_it_says(spline):
    assert np.linalg.matrix_rank(np.column_stack([np.ones(60), matrix(spline)])) == 4


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('pathlib').Path('{path}').touch()",
        "{{open('{path}', 'w')}}",
        "I(np.save('{path}', x))",
        "I(x.tofile(`{path}`))",
        "log(x, out=x)",
        "I([open for _ in x])",
        "I((lambda: x)())",
        "I(x.__class__)",
        "Q('x')",
        "I(x + 9**9**9)",
        "I(x**x)",
        "poly(x, 1000000)",
        "(x + site)**999",
        "x^2",
        "y ~ x",
        "x - 1",
        "x | site",
        "x +",
        "log(x",
        "",
    ],
)
def test_a_formula_runs_no_code_and_hides_no_other_meaning(formula, tmp_path, write):
    formula = formula.format(path=(tmp_path / "ran").as_posix())
    with pytest.raises(be.InputError, match="Cannot use the formula"):
        be.fit(losses(), maxima=True, location=formula, covariates=TABLE)
    with pytest.raises(be.InputError, match="Cannot use the formula"):
        be.load_model(write(f'format = 2\n[covariates]\nscale = """{formula}"""', "m.toml"))
    assert not list(tmp_path.glob("ran*"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"location": "twise"}, "no covariate 'twise'. Did you mean 'twice'"),
        ({"location": "np"}, "no covariate 'np'"),
        ({"location": "one"}, "'one' is constant"),
        ({"location": "I(x > 5)"}, "is constant"),
        ({"scale": "x + twice"}, "twice is collinear with x"),
        (
            {"location": "holed"},
            "'holed' is missing or infinite for 1 of the values, first in row 8",
        ),
        ({"location": "log(x - 1)"}, "not finite"),
        ({"location": "id"}, "59 effects, but 60 maxima can bear at most 11"),
        ({"location": "poly(x, 3)", "maxima": False}, "15 exceedances can bear at most 2"),
        ({"location": "time"}, "comes from dates"),
        ({"location": "x", "covariates": TABLE[:50]}, "50 entries, but there are 60"),
        ({"location": "x", "covariates": TABLE[::-1]}, "another index"),
        ({"location": "x", "covariates": X}, "must be a DataFrame"),
        ({"location": "x", "covariates": {"x": X.astype(str)}}, "numbers as text"),
        ({"location": X}, "must be a formula"),
        ({}, "need a formula"),
        ({"rate": "x"}, "Maxima have no threshold"),
        ({"rate": "x", "location": "x", "maxima": False}, "the threshold moves"),
        ({"location": "x", "sampler": "direct"}, "direct sampler"),
        (
            {
                "location": "x",
                "model": be.load_model().replace(effects={"scale_x": {"mean": 0, "sd": 1}}),
            },
            "prior on 'scale_x'",
        ),
    ],
)
def test_bad_covariates_are_refused_before_sampling(options, message):
    with pytest.raises(be.InputError, match=message):
        be.fit(pd.Series(losses()), **{"maxima": True, "covariates": TABLE} | options)


def test_a_backtest_refuses_a_model_with_covariates():
    model = be.load_model().replace(covariates={"scale": "x"})
    with pytest.raises(be.InputError, match="has covariates"):
        be.backtest(losses(), 30, model=model)


A, B = np.sin(7 * X), np.cos(11 * X)
ONE_A, ONE_B = 1.0 * (A > 0), 1.0 * (B > 0)


def design(formula, columns):
    return Design(Sample(losses(), covariates=columns), {"scale": formula})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("I(a >= 0)", ONE_A),
        ("I((a > 0) + (b > 0))", ONE_A + ONE_B),
        ("I((a > 0) - (b > 0))", ONE_A - ONE_B),
        ("I((a > 0) * (b > 0))", ONE_A * ONE_B),
        ("I(-(a > 0))", -ONE_A),
        ("I((a > 0) ** 2 / 2)", ONE_A / 2),
        ("I((a > 0) * (b > 0) + (a > 0))", ONE_A * ONE_B + ONE_A),
        ("I(I(a > 0) + abs(b > 0))", ONE_A + ONE_B),
        ("I((a > 0) + (b > 0) > 1)", ONE_A * ONE_B),
        ("I((a > 0) + (b > 0) > 0)", np.maximum(ONE_A, ONE_B)),
        ("I(0 < a < 0.5)", ONE_A * (A < 0.5)),
        ("exp(a > 0)", np.exp(ONE_A)),
        ("I(a * 0.001 + 1)", A / 1000 + 1),
    ],
)
def test_arithmetic_on_comparisons_is_numeric(formula, expected):
    built = design(formula, {"a": A, "b": B})
    np.testing.assert_allclose(built.matrix["scale"][:, 0], expected)
    assert built.names["scale"] == [formula]


def test_effects_keep_their_released_names():
    columns = {"a": A, "b": B, "sea temp": X, "site": np.array(["p", "q"] * 30, object)}
    formula = "`sea temp` + log( `sea temp` ) + I(`a`>=1e-1) + C((a>0)*(b>0)) + {a*b} + a:site"
    assert design(formula, columns).names["scale"] == [
        "sea temp",
        "log(`sea temp`)",
        "I(a >= 0.1)",
        "C((a > 0) * (b > 0))[T.True]",
        "a * b",
        "a:site[p]",
        "a:site[q]",
    ]


# The micro sign, a ligature, a superscript, a full-width letter and a combining accent come first.
NAMES = ["\u00b5g", "\ufb02ow", "m\u00b2", "\uff58", "e\u0301", "lambda", "None", "log", "I", "df"]


@pytest.mark.parametrize("name", [*NAMES, "farmer's #", "_covariate_1_", "1"])
def test_a_column_is_found_by_its_exact_name(name):
    twin = unicodedata.normalize("NFKC", name)
    columns = {twin: A, name: X, "b": B}
    for written in (f"`{name}`", *[name] * (name in NAMES)):
        built = design(f"`{name}` + I({written} * b) + log({written})", columns)
        np.testing.assert_allclose(built.matrix["scale"], np.column_stack([X, X * B, np.log(X)]))
        assert all(name in effect for effect in built.names["scale"])


def test_names_that_differ_only_in_signs_stay_apart():
    columns = {"sea temp": A, "sea_temp": B, "sea-temp": X, "sea temp 2": X**2}
    formula = "I(`sea temp` - 2 * sea_temp + `sea-temp` * `sea temp 2`)"
    built = design(formula, columns)
    np.testing.assert_allclose(built.matrix["scale"][:, 0], A - 2 * B + X**3)
    assert built.names["scale"] == [formula]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("I(`sea temp` + sea_temp)", "no covariate 'sea_temp'"),
        ("I(`sea temp` + site)", "arithmetic on labels, as in 'site'"),
        ("np.log(x)", "np.log is not a transform. Did you mean 'log'"),
        ("x `sea temp`", "`x` and `sea temp`"),
        ("I(x > 1 and x < 2)", r"\(a > 0\) \* \(b > 0\)"),
    ],
)
def test_messages_use_the_names_that_were_written(formula, message):
    with pytest.raises(be.InputError, match=message) as error:
        be.fit(losses(), maxima=True, location=formula, covariates=TABLE)
    assert not re.search("_covariate|_formulaic|_quoted", str(error.value))


def test_a_repeated_transform_keeps_the_centre_of_the_data():
    built = design("I(center(x) * center(x)) + I(0 < center(x) < 1)", {"x": X})
    np.testing.assert_allclose(built.rows({"x": np.array([4.0])})["scale"], [[2.5**2, 0]])


@pytest.mark.filterwarnings("ignore")
def test_a_label_that_was_never_seen_is_refused():
    built = design("C(x)", {"x": np.arange(60.0) % 3})
    np.testing.assert_array_equal(built.rows({"x": np.array([2.0])})["scale"], [[0, 1]])
    with pytest.raises(be.InputError, match=r"never have 7.0. Choose from: 0.0, 1.0, 2.0"):
        built.rows({"x": np.array([7.0])})


def test_the_spline_that_is_advised_goes_past_the_data():
    beyond = {"x": np.array([3.0, 4.0, 5.0])}
    with pytest.raises(be.InputError, match=r"Fit with cr\(\)"):
        design("bs(x, df=3)", {"x": X}).rows(beyond)
    rows = design("cr(x, df=3)", {"x": X}).rows(beyond)["scale"]
    np.testing.assert_allclose(rows[1], (rows[0] + rows[2]) / 2)


@pytest.mark.parametrize(
    ("factor", "expected"),
    [("I((a > 0) + (b > 0))", np.maximum(ONE_A, ONE_B)), ("I(-(a > 0) / 2)", (1 - ONE_A) / 2)],
)
def test_an_old_saved_formula_keeps_its_logical_meaning(factor, expected):
    old = f"scale_{factor}".replace("/", "\u00f7")
    tables = {"covariates": {"scale": f"{factor} + `c d`"}, "effects": {old: "prior"}}
    tables, draws = with_explicit_logic(tables, {old: "draws"})
    built = design(tables["covariates"]["scale"], {"a": A, "b": B, "c d": X})
    np.testing.assert_allclose(built.matrix["scale"], np.column_stack([expected, X]))
    new = f"scale_{built.names['scale'][0]}".replace("/", "\u00f7")
    assert (draws, tables["effects"]) == ({new: "draws"}, {new: "prior"})
