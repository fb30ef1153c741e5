"""All the warnings about one series' data and model, the gravest first."""

from __future__ import annotations

import numpy as np

from .._errors import Notice
from .._sampling.posterior import Posterior
from . import assumptions, evidence


def series_notices(posterior: Posterior) -> list[Notice]:
    data = posterior.data
    return [
        *assumptions.missing_codes(data.sample),
        *evidence.no_mean(data),
        *assumptions.ties(data, float(np.median(posterior.draws["g_s"]))),
        *evidence.prior_conflict(posterior),
        *assumptions.order(data),
        *evidence.few_exceedances(data),
        *assumptions.missing_values(data.sample),
        *assumptions.gaps(data.sample),
    ]
