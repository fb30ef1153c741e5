import numpy as np
import pandas as pd
import pytest
from support import losses

import bayes_evt as be

SMALL = {"sizes": 30, "models": "default", "runs": 8, "resamples": 0}


def truths(table):
    return table.xs("default", level="method")["truth"].tolist()


def test_a_populations_true_risks_are_its_empirical_ones():
    assert truths(be.study(np.arange(1.0, 1001), **SMALL)) == pytest.approx([990, 995.5, 4.95])
    # The worst 1% is one value of 1,000 and nine tenths of an atom at 0, under the mean of 1.
    assert truths(be.study([0] * 999 + [1000], **SMALL)) == pytest.approx([0, 100, 0.999])


def test_populations_are_named_and_may_be_mixed_with_distributions():
    table = be.study([pd.Series(losses(500), name="claims"), "expon"], **SMALL)
    assert table.index.unique("law").tolist() == ["claims", "expon"]
    assert (table.xs("default", level="method")["spread"] > 1).all()
    with pytest.raises(be.InputError, match="different names"):
        be.study([losses(500), losses(400)], **SMALL)


def test_the_command_reads_a_population(cli, write, tmp_path):
    path = write(pd.DataFrame({"a": losses(500), "b": [np.nan, *losses(499)]}).to_csv(index=False))
    flags = "--size", 30, "--model", "default", "--runs", 8, "--resamples", 0, "--workers", 1
    run = cli("study", "--population", path, "--column", "b", *flags, "-o", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "coverage.csv").query("method == 'default'")
    assert table["truth"].tolist() == pytest.approx(truths(be.study(losses(499), **SMALL)))
    assert "spread" in run.out and "Left out 1 missing value" in run.err


def test_a_population_too_short_for_its_alpha_warns():
    with pytest.warns(UserWarning, match="small_population.* at least 1,000 values"):
        be.study(np.arange(50.0), sizes=20, models="default", runs=1, resamples=0)


def test_an_arrow_column_is_a_population_too():
    import pyarrow as pa

    values, options = np.random.default_rng(0).exponential(size=2000), {"runs": 3, "resamples": 0}
    tables = [be.study({"a": v}, 20, "default", **options) for v in (values, pa.array(values))]
    assert tables[0].equals(tables[1])
