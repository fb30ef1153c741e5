"""All that differs between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from __future__ import annotations

from contextlib import AbstractContextManager
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from .process_state import exclusive, silenced

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def silenced_imports() -> AbstractContextManager[None]:
    """ArviZ 0.23 announces its successor on import, which our users cannot act on."""
    return silenced(r"\s*ArviZ is undergoing")


@cache
def arviz() -> Any:
    with silenced_imports():
        import arviz

    return arviz


def _is_arviz_0() -> bool:
    return bool(arviz().__version__.startswith("0."))


def with_next_rng(draw: Any, **options: Any) -> tuple[Any, Any]:
    """Call `draw`, and return the generator's next state and the PyTensor random variable."""
    import pytensor

    if pytensor.__version__.startswith("2."):
        return draw(**options).owner.outputs
    return draw(**options, return_next_rng=True)


@exclusive()
def inference_data(groups: dict[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ takes."""
    if _is_arviz_0():
        return arviz().InferenceData(**groups)
    import xarray as xr

    return xr.DataTree.from_dict(groups)


class Loo(NamedTuple):
    """The result of leave-one-out cross-validation."""

    elpd: float  # the expected log predictive density
    error: float  # its standard error
    pareto_k: Any
    pointwise: Any


def loo(idata: Any) -> Loo:
    """Leave-one-out cross-validation by Pareto-smoothed importance sampling (PSIS-LOO)."""
    with silenced():  # the caller reports the Pareto ks itself
        result = arviz().loo(idata, pointwise=True)
        if _is_arviz_0():
            elpd, pointwise = result.elpd_loo, result.loo_i
        else:
            elpd, pointwise = result.elpd, result.elpd_i
        return Loo(float(elpd), float(result.se), result.pareto_k.to_numpy(), pointwise.to_numpy())


@exclusive()
def quantile_mcse(draws: Any, prob: float) -> float:
    return float(arviz().mcse(draws, method="quantile", prob=prob).item())


@exclusive()
def r_hat(draws: Any) -> float:
    return float(arviz().rhat(draws))


@exclusive()
def bulk_ess(draws: Any) -> float:
    return float(arviz().ess(draws))


@exclusive()
def tail_ess(draws: Any) -> float:
    return float(arviz().ess(draws, method="tail", prob=(0.05, 0.95)))


def rank_guide() -> str:
    """How to read the rank plot, which the two ArviZ generations draw differently."""
    if _is_arviz_0():
        return "Each chain's bars should be about level with its dashed line."
    return "Each chain's line should wander about zero. A p far under 0.01 is a bad sign."


def plot_rank(posterior: xr.Dataset, name: str, ax: Axes) -> tuple[str, str]:
    """ArviZ's rank plot on our axes. Returns what its x and y axes show."""
    az = arviz()
    if _is_arviz_0():
        az.plot_rank(posterior, var_names=[name], ax=ax, show=False)
        return "rank", "chain"
    import numpy as np
    import xarray as xr

    targets = xr.Dataset({name: ((), np.array(ax, dtype=object))})
    viz = xr.DataTree.from_dict({"/": xr.Dataset({"figure": ax.figure}), "plot": targets})
    data = posterior[[name]]
    collection = az.PlotCollection(data, viz, aes={"color": ["chain"]}, backend="matplotlib")
    az.plot_rank(xr.DataTree.from_dict({"posterior": data}), plot_collection=collection)
    return "fractional rank", "departure from uniform"
