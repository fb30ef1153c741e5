"""Closed forms for value at risk (VaR), expected shortfall (CVaR) and rho of a GPD tail.

The loss Y exceeds the threshold s with probability zeta. Its excess Y - s then follows the
generalized Pareto distribution (GPD) with shape gamma < 1 and scale g_s. For alpha < zeta::

    VaR  = s + g_s ((zeta / alpha)^gamma - 1) / gamma     (s + g_s log(zeta / alpha) at gamma = 0)
    CVaR = VaR + (g_s + gamma (VaR - s)) / (1 - gamma)
    rho  = alpha (CVaR - mu)                              (if VaR >= mu, the mean of Y)

All arguments broadcast, so each may hold one value per posterior draw. The functions do not check
the conditions above. `TailDistribution` does, and uses the definitions where they fail.

References
----------
.. [1] E. Arsenault, Y. Wang and M. P. Chapman, "Toward Scalable Risk Analysis for Stochastic
       Systems Using Extreme Value Theory", 2022, Section III. rho is Theorem 2.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.arrays import Array
from . import gpd


def value_at_risk(alpha: Any, threshold: Any, gamma: Any, g_s: Any, zeta: Any) -> Array:
    """VaR = s + g_s ((zeta / alpha)^gamma - 1) / gamma. For alpha >= zeta, this returns s."""
    hazard = np.maximum(np.log(zeta / alpha), 0)
    return threshold + gpd.excess_at(hazard, gamma, g_s)


def conditional_value_at_risk(var: Any, threshold: Any, gamma: Any, g_s: Any) -> Array:
    """CVaR = VaR + (g_s + gamma (VaR - s)) / (1 - gamma): VaR plus the mean excess over it."""
    return var + (g_s + gamma * (var - threshold)) / (1 - gamma)


def extremal_semideviation(alpha: float, cvar: Any, mu: Any) -> Array:
    """rho = E[max(Y - mu, 0) 1{Y >= VaR}] = alpha (CVaR - mu), if VaR >= mu."""
    return np.asarray(alpha * (cvar - mu))
