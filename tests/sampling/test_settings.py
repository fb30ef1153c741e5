"""The sampler's seed, and the limit on its draws."""

import pytest
from support import long_table, losses, quick

import bayes_evt as be


def test_no_seed_picks_one_that_repeats_the_fit():
    first, second = (quick(losses(), seed=None, draws=4).to_dict() for _ in range(2))
    assert first["seed"] != second["seed"]
    assert quick(losses(), seed=first["seed"], draws=4).to_dict() == first


def test_the_limit_on_draws_counts_chains_and_groups():
    with pytest.raises(be.InputError, match="draws in all is 12,000,000"):
        quick(losses(), draws=3_000_000)
    with pytest.raises(be.InputError, match="draws in all is 16,000,000"):
        be.fit_pooled(long_table(), by="site", draws=1_000_000)
