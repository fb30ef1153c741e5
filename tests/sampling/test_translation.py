"""The compiled function against PyTensor's own evaluation of the same PyMC model."""

import numpy as np
import pytest
from scipy import stats
from support import long_table, losses, quick

import bayes_evt as be
from bayes_evt import priors
from bayes_evt._models import preprocessing
from bayes_evt._models.pool import Pool
from bayes_evt._models.specification import Specification
from bayes_evt._sampling import nuts, nuts_inputs
from bayes_evt._sampling.pooled_inputs import pooled_problem


def single(y=None, **options):
    posterior = quick(losses() if y is None else y, **options)._posterior
    return nuts_inputs.single_problem(posterior.data, posterior.model)


def pooled():
    groups = [quick(rows["loss"])._posterior.data for _, rows in long_table().groupby("site")]
    return pooled_problem(Pool(groups, "shape+scale"), be.load_model())[0]


def nonstationary(maxima=False, **formulas):
    specification = Specification.of(maxima=maxima, covariates={"x": losses(200, 1)}, **formulas)
    sample = preprocessing.checked_sample(specification, losses(200))
    data = preprocessing.select_tail(specification, sample)
    return nuts_inputs.single_problem(data, specification.model)


EXPERT = be.load_model().replace(gamma=priors.ScaledBeta(3, 2), g_s=priors.OneIn(100, 30, 50))
PROBLEMS = {
    "stationary": single,
    "expert": lambda: single(model=EXPERT),
    "bound": lambda: single(
        np.minimum(losses(), np.sort(losses())[-3]), bound=np.sort(losses())[-3]
    ),
    "maxima": lambda: single(maxima=True),
    "tables": lambda: single(priors={"gamma": stats.norm(0, 0.3), "g_s": stats.uniform(2, 6)}),
    "pooled": pooled,
    "maxima, location": lambda: nonstationary(True, location="x"),
    "maxima, location and scale": lambda: nonstationary(True, location="x", scale="x"),
    "location": lambda: nonstationary(location="x"),
    "scale": lambda: nonstationary(scale="x"),
    "scaling, censored and truncated": lambda: nonstationary(
        scaling="x",
        right_censored=np.arange(200) % 9 == 0,
        left_censored=np.arange(200) % 9 == 1,
        truncated_at=losses(200) - 2,
    ),
    "maxima, history and covariates": lambda: nonstationary(
        True, location="x", threshold=11, history=be.History(50, 30, [(28, 40), 35])
    ),
}
COMMONEST = ("stationary", "maxima", "pooled", "maxima, location")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=() if name in COMMONEST else pytest.mark.slow) for name in PROBLEMS],
)
def test_the_density_the_gradient_and_the_recorded_values_are_the_models(name):
    import pytensor
    from pytensor.compile.mode import Mode

    problem = PROBLEMS[name]()
    (density, layout), model = nuts.compile_translated(problem), problem.build(problem.inputs)
    logp, free = model.logp(), model.value_vars
    recorded = model.replace_rvs_by_values([model[key] for key in problem.kept])
    outputs = [logp, *pytensor.grad(logp, free), *recorded]
    pytensor_function = pytensor.function(free, outputs, mode=Mode("py", None))
    for seed in range(3):
        x = problem.start(np.random.default_rng(seed))
        shapes = [variable.type.shape for variable in free]
        parts = np.split(x, np.cumsum([int(np.prod(shape)) for shape in shapes])[:-1])
        with np.errstate(all="ignore"):  # in the branches that are not taken
            expected = pytensor_function(*map(np.reshape, parts, shapes))
        values = np.empty(problem.width)
        compiled_logp, gradient = density(np.empty(x.size), values, *layout.packed(), x)
        assert np.isfinite(compiled_logp)
        np.testing.assert_allclose(
            np.hstack([compiled_logp, gradient, values]), np.hstack(expected), 1e-6, 1e-6
        )


def test_an_operation_with_no_rule_is_refused():
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_evt._sampling.compiler.layout import Layout
    from bayes_evt._sampling.compiler.source import translate

    with pm.Model() as model:
        pm.Potential("odd", pt.cumsum(pm.Flat("x", shape=3))[-1])
    with pytest.raises(NotImplementedError, match="Cum"):
        translate(model, Layout({}, {}), ["x"])
