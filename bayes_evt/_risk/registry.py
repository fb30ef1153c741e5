"""The questions that can be asked by name."""

from __future__ import annotations

from typing import Any

from .._utils.arguments import either, one_of
from .._utils.errors import InputError
from . import layer, return_level, var_cvar
from .measure import RiskMeasure

RISK_MEASURES: list[type[RiskMeasure]] = [
    var_cvar.VaR,
    var_cvar.CVaR,
    var_cvar.Rho,
    var_cvar.Semideviation,
    var_cvar.MeanSemideviation,
    return_level.ReturnLevel,
    layer.Layer,
]
_UNSET = {"alpha": 0.01, "lam": 1.0}  # the public functions' defaults; None for all the rest


def make_measure(
    measure: str, offered: dict[str, Any] | None = None, **settings: Any
) -> RiskMeasure:
    """The question of this name.

    A setting that it does not take must be at its default, unless it is only `offered`.
    """
    if "return_period" in settings:
        settings["period"] = either(
            settings.pop("return_period"), settings["period"], "return_period", "period"
        )
    kinds = {kind.name: kind for kind in RISK_MEASURES}
    kind = kinds[one_of("measure", measure, kinds)]
    for name, value in settings.items():
        unset = value is None or (isinstance(value, int | float) and value == _UNSET.get(name))
        if not (unset or name in kind.takes()):
            others = ", ".join(repr(other.name) for other in RISK_MEASURES if name in other.takes())
            own = " and ".join(f"{own}=" for own in kind.takes()) or "nothing"
            raise InputError(
                f"The measure {measure!r} takes no {name}, but {value!r} was given. It takes "
                f"{own}. Leave the {name} out, or ask for a measure that takes one: {others}."
            )
    settings = (offered or {}) | settings
    return kind(**{name: value for name, value in settings.items() if name in kind.takes()})
