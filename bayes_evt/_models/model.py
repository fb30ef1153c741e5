"""The model: the rule for the threshold, the priors, and which other parameters are uncertain."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from .. import priors
from .._data.threshold import Threshold
from .._utils.errors import InputError, suggestion
from .._utils.html_views import html_view
from ..priors import GammaPrior, ScalePrior
from ..priors._base import Prior
from ..priors._table import Table
from .effect_priors import checked_effects, checked_formulas
from .stated_priors import (
    GEV_PARAMETERS,
    as_scale_prior,
    as_shape_prior,
    as_tables,
    checked_mapping,
)

_FAMILIES = {"gamma": GammaPrior, "g_s": ScalePrior}


@dataclass(frozen=True, kw_only=True)
class Model:
    """What `fit` assumes. `load_model` gives one, and `replace` changes parts of it.

    Attributes
    ----------
    name
        Shown in tables and reports.
    gamma, g_s
        Priors from `bayes_evt.priors`, or distributions as in the argument `priors` of `fit`.
    threshold
        Where the tail starts.
    draw_zeta, draw_mu
        Whether the tail's share and the mean are uncertain, or fixed at the sample's.
    covariates, effects
        Formulas, and the priors on their effects, as in a model file's tables.
    priors
        Distributions for the GEV's "location" and "scale", and for effects by their names.
    """

    name: str
    gamma: GammaPrior
    g_s: ScalePrior
    threshold: Threshold
    draw_zeta: bool
    draw_mu: bool
    covariates: dict[str, str] = field(default_factory=dict, hash=False, repr=False)
    effects: dict[str, Any] = field(default_factory=dict, hash=False, repr=False)
    priors: dict[str, Any] = field(default_factory=dict, hash=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "covariates", checked_formulas(self.covariates))
        object.__setattr__(self, "effects", checked_effects(self.effects))
        for part, family in _FAMILIES.items():
            if isinstance(prior := getattr(self, part), Prior) and not isinstance(prior, family):
                names = ", ".join(kind.__name__ for kind in prior_kinds(part).values())
                raise InputError(f"The prior on {part} must be one of bayes_evt.priors' {names}.")
        object.__setattr__(self, "gamma", as_shape_prior(self.gamma))
        object.__setattr__(self, "g_s", as_scale_prior(self.g_s))
        object.__setattr__(self, "priors", as_tables(self.priors))
        if not isinstance(self.threshold, Threshold):
            raise InputError("A model's threshold must be a Threshold, as in Threshold(count=12).")
        if not (isinstance(self.draw_zeta, bool) and isinstance(self.draw_mu, bool)):
            raise InputError("Whether zeta and mu are drawn must be true or false, without quotes.")
        if not isinstance(self.name, str):
            raise InputError(f"A model's name must be text, not {self.name!r}.")

    def replace(self, **changes: Any) -> Model:
        """A copy with some attributes changed.

        Parameters
        ----------
        **changes
            The new values, by the attributes' names.

        Returns
        -------
        Model
            Named "custom", unless `name` is given.

        Examples
        --------
        >>> be.load_model().replace(gamma=be.priors.Bounded()).name
        'custom'
        """
        known_keys(
            changes, [attribute.name for attribute in dataclasses.fields(self)], "Model.replace"
        )
        return dataclasses.replace(self, **{"name": "custom", **changes})

    def _repr_html_(self) -> str:
        rows: list[tuple[str, Any]] = [
            ("part", "setting"),
            ("gamma", self.gamma),
            ("g_s", self.g_s),
        ]
        rows += [(name, table.label) for name, table in self.priors.items()]
        rows += [("threshold", self.threshold), *self.covariates.items(), *self.effects.items()]
        return html_view([], [rows], title=f"Model {self.name}")


def with_priors(model: Model, stated: Any) -> Model:
    """The model with the argument `priors` in place of its own."""
    if stated is None or not (others := dict(checked_mapping(stated))):
        return model
    tail = {name: others.pop(name) for name in _FAMILIES if name in others}
    return model.replace(**tail, priors=model.priors | others)


def tabulated_priors(model: Model) -> dict[str, Table]:
    """The priors that are held as tables, by the names of their parameters."""
    tail = {name: getattr(getattr(model, name), "table", None) for name in _FAMILIES}
    return {name: table for name, table in tail.items() if isinstance(table, Table)} | model.priors


def has_gev_priors(model: Model) -> bool:
    return any(name in model.priors for name in GEV_PARAMETERS)


def prior_kinds(part: str) -> dict[str, Any]:
    """The prior classes for "gamma" or "g_s", by their names in a model file."""
    classes = (getattr(priors, name) for name in priors.__all__)
    return {kind._name: kind for kind in classes if issubclass(kind, _FAMILIES[part])}


def known_keys(table: Iterable[str], known: list[str], where: str) -> None:
    """Raise InputError, with a suggestion, if `table` has a key that is not in `known`."""
    for key in table:
        if key not in known:
            raise InputError(f"Unknown key {key!r} in {where}. {suggestion(key, known)}")
