"""The model: the rule for the threshold, the priors, and which other parameters are uncertain."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from .. import priors
from .._data.threshold import Threshold
from .._utils.errors import InputError, suggestion
from ..priors import GammaPrior, ScalePrior
from .effect_priors import checked_effects, checked_formulas

_FAMILIES = {"gamma": GammaPrior, "g_s": ScalePrior}


@dataclass(frozen=True, kw_only=True)
class Model:
    """What `fit` assumes. `load_model` gives one, and `replace` changes parts of it.

    Attributes
    ----------
    name
        Shown in tables and reports.
    gamma, g_s
        Priors from `bayes_evt.priors`.
    threshold
        Where the tail starts.
    draw_zeta, draw_mu
        Whether the tail's share and the mean are uncertain, or fixed at the sample's.
    covariates, effects
        Formulas, and the priors on their effects, as in a model file's tables.
    """

    name: str
    gamma: GammaPrior
    g_s: ScalePrior
    threshold: Threshold
    draw_zeta: bool
    draw_mu: bool
    covariates: dict[str, str] = field(default_factory=dict, hash=False, repr=False)
    effects: dict[str, Any] = field(default_factory=dict, hash=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "covariates", checked_formulas(self.covariates))
        object.__setattr__(self, "effects", checked_effects(self.effects))
        for part, family in _FAMILIES.items():
            if not isinstance(getattr(self, part), family):
                names = ", ".join(kind.__name__ for kind in prior_kinds(part).values())
                raise InputError(f"The prior on {part} must be one of bayes_evt.priors' {names}.")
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


def prior_kinds(part: str) -> dict[str, Any]:
    """The prior classes for "gamma" or "g_s", by their names in a model file."""
    classes = (getattr(priors, name) for name in priors.__all__)
    return {kind._name: kind for kind in classes if issubclass(kind, _FAMILIES[part])}


def known_keys(table: Iterable[str], known: list[str], where: str) -> None:
    """Raise InputError, with a suggestion, if `table` has a key that is not in `known`."""
    for key in table:
        if key not in known:
            raise InputError(f"Unknown key {key!r} in {where}. {suggestion(key, known)}")
