"""The generalized Pareto distribution (GPD) for PyMC. Importing this module imports PyMC."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.compat import silenced_imports, with_next_rng
from . import gpd

with silenced_imports():
    import pytensor.tensor as pt
    from pymc.distributions.continuous import PositiveContinuous
    from pymc.distributions.dist_math import (
        check_icdf_parameters,
        check_icdf_value,
        check_parameters,
    )
    from pymc.distributions.distribution import SymbolicRandomVariable
    from pymc.distributions.shape_utils import rv_size_is_none
    from pymc.pytensorf import normalize_rng_param
    from pytensor.tensor.random.basic import exponential
    from pytensor.tensor.random.utils import normalize_size_param


class GenParetoRV(SymbolicRandomVariable):
    name = "genpareto"
    extended_signature = "[rng],[size],(),()->[rng],()"
    _print_name = ("GenPareto", "\\operatorname{GenPareto}")

    @classmethod
    def rv_op(cls, gamma: Any, g_s: Any, *, size: Any = None, rng: Any = None) -> Any:
        gamma, g_s = pt.as_tensor(gamma), pt.as_tensor(g_s)
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        ones = pt.ones_like(gamma + g_s)  # which give the shape, unless there is a size
        next_rng, hazard = with_next_rng(exponential, scale=ones, size=size, rng=rng)
        draws = gpd.excess_at(hazard, gamma, g_s, pt)
        return cls(inputs=[rng, size, gamma, g_s], outputs=[next_rng, draws])(rng, size, gamma, g_s)


class GenPareto(PositiveContinuous):
    r"""The generalized Pareto distribution (GPD) of an excess over a threshold, for PyMC.

    The density is

    .. math::

        f(x) = \frac{1}{g_s} \left(1 + \frac{\gamma x}{g_s}\right)^{-1 - 1/\gamma},

    with the exponential limit :math:`\exp(-x / g_s) / g_s` at :math:`\gamma = 0`. The support is
    :math:`x \ge 0` for :math:`\gamma \ge 0`, and :math:`0 \le x \le -g_s / \gamma` for
    :math:`\gamma < 0`. The mean is :math:`g_s / (1 - \gamma)` for :math:`\gamma < 1`.

    It is SciPy's ``genpareto(c=gamma, scale=g_s)`` and pymc-extras'
    ``GenPareto(mu=0, sigma=g_s, xi=gamma)``, and smooth through gamma = 0. Use it as any
    other: ``be.GenPareto("excess", gamma=..., g_s=..., observed=...)``, or `dist` for an unnamed
    one. The guide "Your own PyMC model" shows how to avoid divergences.

    Parameters
    ----------
    gamma
        The shape.
    g_s
        The scale, above 0.
    **kwargs
        As for any PyMC distribution, such as `observed`.

    References
    ----------
    E. Arsenault, Y. Wang and M. P. Chapman, "Toward Scalable Risk Analysis for Stochastic Systems
    Using Extreme Value Theory", 2022, Section II.

    SciPy reference guide, ``scipy.stats.genpareto``.
    """

    rv_type = GenParetoRV
    rv_op = GenParetoRV.rv_op

    @classmethod
    def dist(cls, gamma: Any, g_s: Any, **kwargs: Any) -> Any:
        """An unnamed variable.

        Parameters
        ----------
        gamma, g_s
            The shape and the scale.
        **kwargs
            As for any PyMC distribution, such as `shape`.

        Returns
        -------
        pytensor.tensor.TensorVariable
            For `pm.draw`, `pm.logp`, `pm.Censored` and the like.
        """
        numbers = (pt.as_tensor(x, dtype=float) if np.isscalar(x) else x for x in (gamma, g_s))
        return super().dist([pt.as_tensor(x) for x in numbers], **kwargs)

    # PyMC registers these four as plain functions.

    def support_point(rv: Any, size: Any, gamma: Any, g_s: Any) -> Any:
        """The median."""
        median = gpd.excess_at(np.log(2), gamma, g_s, pt)
        return median if rv_size_is_none(size) else pt.full(size, median)

    def logp(value: Any, gamma: Any, g_s: Any) -> Any:
        """The log density."""
        scaled = gamma * value / g_s
        inside = pt.ge(value, 0) & pt.lt(value, np.inf) & pt.gt(scaled, -1)
        at_end = pt.where(pt.eq(gamma, -1), -pt.log(g_s), pt.where(gamma < -1, np.inf, -np.inf))
        edge = pt.where(pt.eq(scaled, -1) & (value > 0), at_end, -np.inf)
        log_density = pt.where(
            inside, gpd.logpdf(pt.where(inside, value, 0.0), gamma, g_s, pt), edge
        )
        return check_parameters(log_density, g_s > 0, msg="g_s > 0")

    def logcdf(value: Any, gamma: Any, g_s: Any) -> Any:
        """The log of the distribution function."""
        log_probability = pt.log1mexp(-gpd.hazard(pt.maximum(value, 0.0), gamma, g_s, pt))
        return check_parameters(
            pt.where(pt.isposinf(value), 0.0, log_probability), g_s > 0, msg="g_s > 0"
        )

    def icdf(value: Any, gamma: Any, g_s: Any) -> Any:
        """The quantile function."""
        end = pt.where(gamma < 0, -g_s / pt.where(gamma < 0, gamma, -1.0), np.inf)
        quantile = pt.where(value < 1, gpd.excess_at(-pt.log1p(-value), gamma, g_s, pt), end)
        return check_icdf_parameters(check_icdf_value(quantile, value), g_s > 0, msg="g_s > 0")
