import numpy as np
import pandas as pd
import pytest
from support import losses

import bayes_evt as be
from bayes_evt._posterior import nuts
from bayes_evt._record.design import Design
from bayes_evt._record.sample import Sample

X = np.linspace(1, 2, 60)
TABLE = pd.DataFrame(
    {"x": X, "twice": 2 * X, "one": 1.0, "sea temp": X**3, "site": ["a", "b", "c"] * 20}
).assign(holed=np.where(np.arange(60) == 7, np.nan, X), id=[f"n{i}" for i in range(60)])


@pytest.fixture(autouse=True)
def no_sampling(monkeypatch):
    monkeypatch.setattr(nuts, "_run", lambda *_: pytest.fail("the error came after sampling"))


def matrix(formula):
    beside = {name: TABLE[name].to_numpy() for name in ("x", "sea temp")}
    beside["site"] = np.array(TABLE["site"].tolist(), object)
    return Design(Sample(losses(), beside=beside), {"scale": formula}).matrix["scale"]


def test_columns_transforms_and_labels_give_their_numbers():
    found = matrix("`sea temp` + log(`sea temp`) + I(x**2 - 1) + I(x > 1.5) + site + x:sqrt(x)")
    labels = [TABLE["site"] == label for label in "bc"]
    expected = np.column_stack([X**3, 3 * np.log(X), X**2 - 1, X > 1.5, *labels, X**1.5])
    np.testing.assert_allclose(found, expected)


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
        ({"scale": "x", "maxima": False, "censored": X > 1.9}, "cannot be fitted with censored"),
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


def test_many_series_refuse_a_model_with_covariates():
    model = be.load_model().replace(covariates={"scale": "x"})
    with pytest.raises(be.InputError, match="has covariates"):
        be.fit_many(TABLE, column="x", by="site", model=model)
