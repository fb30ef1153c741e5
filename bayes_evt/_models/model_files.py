"""Reading a model from a TOML file, and converting it to and from that file's tables."""

from __future__ import annotations

import dataclasses
import logging
import math
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from .._data.threshold import Threshold
from .._io.encoding import decode
from .._utils.arguments import check_integer, one_of
from .._utils.errors import InputError, suggestion
from .._utils.files import PathLike, as_path, check_input
from ..priors._table import Table
from ..priors._tabulated import TABULATED
from .model import Model, known_keys, prior_kinds

_log = logging.getLogger("bayes_evt")
FORMAT = 2
_BASES = {1: "tapered", 2: "default"}  # by format: the model whose tables stand in for absent ones
_RESERVED = ("default", "flat", "paper")  # for other names, a file of that name comes first
_OPTIONAL = ("covariates", "effects")
_MAX_BYTES = 1 << 20


ModelLike = PathLike | Model


def load_model(model: ModelLike = "default") -> Model:
    """Load a shipped model, or a model file.

    Parameters
    ----------
    model
        The name of a shipped model, such as "default" or "daily-rainfall" (docs/models.md lists
        them), or the path of a TOML file. A `Model` is returned as it is.

    Returns
    -------
    Model
        For the argument `model` of `fit`.

    Examples
    --------
    >>> be.load_model("paper").threshold.quantile
    0.9
    """
    if isinstance(model, Model):
        return model
    name = model if isinstance(model, str) else ""
    if name in _RESERVED or (name in _shipped_paths() and not as_path(name).is_file()):
        return _shipped_model(name)
    path = as_path(model)
    if not path.suffix and not path.exists():
        raise InputError(
            f"Unknown model {str(model)!r}. {suggestion(model, _shipped_paths())} "
            "Or give the path of a model file."
        )
    return _from_file(check_input(path))


@cache
def _shipped_paths() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


@cache
def _shipped_model(name: str) -> Model:
    return _from_file(_shipped_paths()[name])


def _from_file(path: Path) -> Model:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
        if len(raw) > _MAX_BYTES:
            raise InputError("It is over 1 MB, so it cannot be a model. Check the path.")
        tables = tomllib.loads(decode(raw).decode())
        lacks_format, tables = "format" not in tables, {"format": 1, "name": path.stem} | tables
        base = _BASES[_checked_format(tables)]
        if path != _shipped_paths()[base]:
            stated_draw, base_tables = tables.get("draw"), to_tables(_shipped_model(base))
            if lacks_format and "gamma" not in tables:
                _log.warning(
                    f"{path.name} states no format, so gamma has the prior of 'tapered'. For the "
                    "default's, start it with the line: format = 2"
                )
            tables = base_tables | tables
            if isinstance(stated_draw, dict):
                tables["draw"] = base_tables["draw"] | stated_draw
        return from_tables(tables)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The model file {path} is not valid TOML: {error}.") from error
    except InputError as error:
        raise InputError(f"In the model file {path}: {error}") from error


def _checked_format(tables: dict[str, Any]) -> int:
    if (number := check_integer("format", tables["format"], 1)) > FORMAT:
        raise InputError(
            f"Its format is {number}, but this release reads up to format {FORMAT}. "
            "Upgrade bayes-evt."
        )
    return number


def from_tables(tables: dict[str, Any]) -> Model:
    """A model from the tables of a complete model file."""
    known = ["format", "name", "threshold", "gamma", "g_s", "draw", "priors", *_OPTIONAL]
    known_keys(tables, known, "the top level")
    _checked_format(tables)
    for name in ("threshold", "gamma", "g_s", "draw"):
        if not isinstance(tables[name], dict):
            raise InputError(f"{name} must be a table: write [{name}] above its keys.")
    known_keys(tables["threshold"], ["value", "quantile", "count"], "[threshold]")
    known_keys(tables["draw"], ["zeta", "mu"], "[draw]")
    return Model(
        name=tables["name"],
        gamma=_prior("gamma", tables["gamma"]),
        g_s=_prior("g_s", tables["g_s"]),
        threshold=Threshold(**tables["threshold"]),
        draw_zeta=tables["draw"]["zeta"],
        draw_mu=tables["draw"]["mu"],
        priors=_further_priors(tables.get("priors", {})),
        **{name: tables.get(name, {}) for name in _OPTIONAL},
    )


def to_tables(model: Model) -> dict[str, Any]:
    threshold = dataclasses.asdict(model.threshold)
    priors = {name: _prior_table(table) for name, table in model.priors.items()}
    return {
        "format": FORMAT,
        "name": model.name,
        "threshold": {key: value for key, value in threshold.items() if value is not None},
        "gamma": _prior_table(model.gamma),
        "g_s": _prior_table(model.g_s),
        "draw": {"zeta": model.draw_zeta, "mu": model.draw_mu},
        **{name: getattr(model, name) for name in _OPTIONAL if getattr(model, name)},
        **({"priors": priors} if priors else {}),
    }


def _prior_table(prior: Any) -> dict[str, Any]:
    """An end that a tabulated prior does not have is left out, since JSON has no infinity."""
    if not isinstance(table := getattr(prior, "table", prior), Table):
        return {"prior": prior._name, **dataclasses.asdict(prior)}
    entries = dataclasses.asdict(table).items()
    return {"prior": TABULATED} | {k: v for k, v in entries if v not in (-math.inf, math.inf)}


def _further_priors(tables: Any) -> dict[str, Any]:
    if not (isinstance(tables, dict) and all(isinstance(t, dict) for t in tables.values())):
        raise InputError("Give each of the further priors a table of its own, as [priors.scale].")
    return {name: _prior(f"priors.{name}", table) for name, table in tables.items()}


def _tabulated(part: str, table: dict[str, Any]) -> Table:
    try:
        return Table(
            str(table["label"]),
            float(table.get("lower", -math.inf)),
            float(table.get("upper", math.inf)),
            float(table["cut"]),
            tuple(map(float, table["nodes"])),
            tuple(map(float, table["log_densities"])),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"The tabulated prior in [{part}] is incomplete or damaged. Give the distribution in "
            "Python, in priors=."
        ) from error


def _prior(part: str, table: dict[str, Any]) -> Any:
    if table.get("prior") == TABULATED:
        return _tabulated(part, table)
    parts = [part] if part in ("gamma", "g_s") else ["gamma", "g_s"]
    kinds = {name: kind for one in parts for name, kind in prior_kinds(one).items()}
    if "prior" not in table:
        raise InputError(
            f"[{part}] has no key 'prior', only {list(table)}. Add prior = \"...\" with one of: "
            f"{', '.join(kinds)}."
        )
    kind = kinds[one_of(f"prior on {part}", table["prior"], kinds)]
    fields = dataclasses.fields(kind)
    known_keys(table, ["prior", *(field.name for field in fields)], f"[{part}]")
    missing = [f.name for f in fields if f.default is dataclasses.MISSING and f.name not in table]
    if missing:
        raise InputError(f"The {kind._name} prior in [{part}] also needs {' and '.join(missing)}.")
    return kind(**{key: value for key, value in table.items() if key != "prior"})
