"""The risk measures that can be requested by name, with measure= or --measure."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._utils.arguments import one_of, resolve_alias
from .._utils.errors import InputError
from . import layer, return_level, tail_probability, var_cvar
from .measure import RiskMeasure

RISK_MEASURES: list[type[RiskMeasure]] = [
    var_cvar.VaR,
    var_cvar.CVaR,
    var_cvar.Rho,
    var_cvar.Semideviation,
    var_cvar.MeanSemideviation,
    return_level.ReturnLevel,
    layer.Layer,
    tail_probability.TailProbability,
]
_DEFAULTS = {"alpha": 0.01, "lam": 1.0}  # of the public functions; other settings default to None


def measure_from(measure: str, arguments: Mapping[str, Any]) -> RiskMeasure:
    """`make_measure` with the settings among a public function's `arguments`, its `locals()`."""
    names = {"return_period"}.union(*(cls.setting_names() for cls in RISK_MEASURES))
    return make_measure(measure, **{name: arguments[name] for name in arguments if name in names})


def make_measure(
    measure: str, optional_settings: dict[str, Any] | None = None, **settings: Any
) -> RiskMeasure:
    """Build the risk measure with this name.

    Any of `settings` that the measure does not take must be at its default. Those in
    `optional_settings` are used if it takes them, and are otherwise ignored.
    """
    if "return_period" in settings:
        settings["period"] = resolve_alias(
            settings.pop("return_period"), settings["period"], "return_period", "period"
        )
    classes = {cls.name: cls for cls in RISK_MEASURES}
    cls = classes[one_of("measure", measure, classes)]
    # per_year comes last, since it only serves another setting.
    for name, value in sorted(settings.items(), key=lambda item: item[0] == "per_year"):
        is_default = value is None or (
            isinstance(value, int | float) and value == _DEFAULTS.get(name)
        )
        if not (is_default or name in cls.setting_names()):
            others = ", ".join(
                repr(other.name) for other in RISK_MEASURES if name in other.setting_names()
            )
            accepted = " and ".join(f"{setting}=" for setting in cls.setting_names()) or "nothing"
            raise InputError(
                f"The measure {measure!r} takes no {name}, but {value!r} was given. It takes "
                f"{accepted}. Leave the {name} out, or ask for a measure that takes one: {others}."
            )
    settings = (optional_settings or {}) | settings
    return cls(**{name: value for name, value in settings.items() if name in cls.setting_names()})
