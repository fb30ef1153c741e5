"""The tail probability in a fit's summary."""

import numpy as np
import pytest
from support import losses, quick

from bayes_evt._api.fit_result import diagnostics_of, posterior_of
from bayes_evt._output.summary import Request, fit_summary
from bayes_evt._risk.tail_probability import TailProbability


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("share", [0.4, 0.03])
def test_each_level_has_the_interval_for_one_outcome(sign, share):
    fit = quick(sign * losses(), tail="upper" if sign > 0 else "lower")
    loss = float(np.quantile(losses(), 1 - share))
    (row,) = fit.to_dict(prob=0.8, level=sign * loss, within=5)["levels"]
    figures = row["tail_probability"]
    assert [figures[key] for key in ("median", "lower", "upper")] == pytest.approx(
        np.quantile(fit.tail_probability(sign * loss), [0.5, 0.1, 0.9])
    )
    assert figures["empirical"] == np.mean(losses() > loss)
    assert row["probability"] == fit.exceedance_probability(sign * loss, 5)


def test_a_decisions_level_brings_its_own_warnings_and_no_others(fit):
    def codes(level):
        request = Request.of(0.01, 0.9).with_measure(TailProbability(level), posterior_of(fit).data)
        return {row["code"] for row in fit_summary(diagnostics_of(fit), request)["warnings"]}

    usual = {row["code"] for row in fit.to_dict()["warnings"]}
    assert codes(np.median(losses())) == usual
    assert codes(1e6) > usual
