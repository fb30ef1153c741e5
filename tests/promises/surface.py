"""What programs can lean on: public names, arguments, flags, and the keys of every result.

At a release, record it, and add the checksum to `test_surface.py`:

    mkdir tests/fixtures/COMMIT
    python tests/promises/surface.py > tests/fixtures/COMMIT/surface.json
    sha256sum tests/fixtures/COMMIT/surface.json | cut -c -32

A record is never edited afterwards. It names its commands and results, so add to those below, and
change none.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_evt as be
from bayes_evt._cli import main
from bayes_evt._cli.arguments import build_parser

POOLED = Path(__file__).parent.parent / "fixtures" / "format1-pooled.nc"
TREND = POOLED.with_name("format4-trend.nc")
REGION = POOLED.with_name("format8-region.nc")
COMMANDS = (
    "demo --sampler direct --return-period 10 --level 60",
    "fit {table} --where site=a --sampler direct",
    "fit {table} --by site",
    "decide {table} --limit 50 --sampler direct",
    "plan {table} --limit 50 --runs 2 --sampler direct",
    "compare {table} --by site --sampler direct",
    "compare {pooled}",
    "fit {record} --column peak --maxima --history 100,900,950 --sampler direct --level 800",
    "fit {record} --column peak --censored capped --truncated-at 100 --sampler direct"
    " --attachment 500 --width 200 --annual-total --simulate 3",
    "fit {record} --column peak --volatility garch --sampler direct",
    "fit {record} --column peak --volatility garch --sampler direct --alpha 0.0001",
    "fit {record} --column peak --by capped --return-period 50",
    "demo --decluster auto --bound 500 --sampler direct --level 60 --during 2030-2040",
    "decide {trend} --limit 50 --return-period 20",
    "backtest {record} --column peak --window 100",
    "decide {table} --level 50 --limit 0.01 --looks 3 --sampler direct",
    "plan {table} --level 50 --limit 0.01 --runs 2 --sampler direct",
    "compare {region} --return-period 20",
    "fit {record} --column peak --maxima --threshold 450 --right-censored capped"
    " --history 100,900,950..990,start=1700 --sampler direct",
)
# A result's list of warnings is empty, and so shows no keys, whenever nothing is amiss.
NO_WARNINGS = ".warnings is empty"


def arguments(function):
    found = {}
    for place, (name, given) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {
            "place": place if given.kind is given.POSITIONAL_OR_KEYWORD else None,
            "default": None if given.default is given.empty else repr(given.default),
        }
    return found


def public_objects():
    for module in (be, be.priors, be.plots):
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{module.__name__}.{name}", value
            if inspect.isclass(value) and not issubclass(value, Exception):
                fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
                for member in sorted({*dir(value), *(field.name for field in fields)}):
                    if not member.startswith("_"):
                        yield f"{module.__name__}.{name}.{member}", getattr(value, member, None)


def names():
    def takes_arguments(value):
        return inspect.isfunction(value) or (inspect.isclass(value) and value is not be.InputError)

    return {name: arguments(v) if takes_arguments(v) else None for name, v in public_objects()}


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        command: {
            flag: {
                "required": action.required,
                "takes_value": action.nargs != 0,
                "repeats": isinstance(action, argparse._AppendAction),
                "choices": action.choices and list(action.choices),
            }
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for command, parser in commands.choices.items()
    }


def key_paths(value, prefix=""):
    if prefix == ".warnings" and not value:
        return {NO_WARNINGS}
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, f"{prefix}[]")}
    if not isinstance(value, dict):
        return {prefix}
    return {path for key, item in value.items() for path in key_paths(item, f"{prefix}.{key}")}


def labels(result):
    """The names in a DataFrame, a Dataset or a dataclass."""
    if dataclasses.is_dataclass(result):
        return {field.name for field in dataclasses.fields(result)}
    attrs = {f"attrs.{name}" for name in result.attrs}
    if isinstance(result, pd.DataFrame):
        return attrs | {*result.columns, f"index {list(result.index.names)}"}
    return attrs | {f"{name} over {array.dims}" for name, array in result.variables.items()}


def keys():
    rain = be.demo_data()
    table = pd.DataFrame({"site": ["a"] * 24 + ["b"] * 24, "rain": rain.to_numpy()})
    fit, pooled, found = be.fit(rain, sampler="direct"), be.load(POOLED), {}
    peaks = np.random.default_rng(0).gumbel(500, 100, 150)
    record = pd.DataFrame({"year": range(1871, 2021), "peak": peaks, "capped": [0] * 149 + [1]})
    backtest = be.backtest(peaks, window=100)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "table.csv"), index=False)
        record.to_csv(record_path := Path(folder, "record.csv"), index=False)
        files = {"table": path, "record": record_path}
        files |= {"pooled": POOLED, "trend": TREND, "region": REGION}
        for command in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as out:
                main([*(word.format(**files) for word in command.split()), "--json"])
            found[command] = key_paths(json.loads(out.getvalue()))
    found["PooledFit.to_dict"] = key_paths(pooled.to_dict())
    region = be.load(REGION)
    found["PooledFit.to_dict of a region"] = key_paths(region.to_dict(return_period=20, level=200))
    results = {
        "Fit.risk": fit.risk(),
        "Fit.semideviation": fit.semideviation(),
        "Fit.summary": fit.summary(),
        "Fit.plan": fit.plan(10, limit=50, runs=2),
        "Fit.annual_total": fit.annual_total(),
        "Backtest.table": backtest.table,
        "Backtest.summary": backtest.summary,
        "fit_many of maxima": be.fit_many(table, by="site", maxima=True, return_period=10),
        "PooledFit.risk": pooled.risk(),
        "PooledFit.summary": pooled.summary(),
        "compare": be.compare(pooled),
        "fit_many with a level": be.fit_many(table, by="site", level=50),
        "fit_many with a trend": be.fit_many(
            record.assign(site="a"), column="peak", by="site", maxima=True, location="year"
        ),
        "compare_pairs": be.compare_pairs(pooled),
        "empirical": be.empirical(rain),
        "fit_many": be.fit_many(table, by="site"),
        "pwme": be.pwme(rain),
        "study": be.study("expon", 20, runs=2, resamples=2),
    }
    found |= {name: labels(result) for name, result in results.items()}
    return {name: sorted(paths) for name, paths in found.items()}


def pymc_models():
    """Return a PyMC model of each kind that has variables of its own."""
    rng = np.random.default_rng(0)
    y, covariates = rng.gumbel(500, 100, 80), {"x": rng.normal(size=80)}
    options = {
        "exceedances": {},
        "a fixed rate": {"model": "paper"},
        "a bound": {"bound": y.max()},
        "censoring": {"right_censored": y > 700, "truncated_at": 0},
        "a history": {"history": be.History(100, 900, [950]), "per_year": 1},
        "maxima": {"maxima": True},
        "maxima with a history": {"maxima": True, "history": be.History(100, 900, [950])},
        "a rate and a scale": {"rate": "x", "scale": "x", "covariates": covariates},
        "a moving threshold": {"location": "x", "covariates": covariates},
        "a scaling": {"scaling": "x", "covariates": covariates},
        "maxima with covariates": {
            "maxima": True,
            "location": "x",
            "scale": "x",
            "covariates": covariates,
        },
    }
    models = {f"build_model with {kind}": be.build_model(y, **o) for kind, o in options.items()}
    models["Fit.pymc_model"] = be.fit(y, sampler="direct").pymc_model
    for path in (TREND, POOLED, REGION):
        models[f"pymc_model of {path.name}"] = be.load(path).pymc_model
    return models


def variable_names(model):
    """Return the names that a program can look up in a model, or in its trace, by their role."""
    roles = {
        "variable": [*model.free_RVs, *model.deterministics],
        "observed": model.observed_RVs,
    }
    return sorted(f"{role} {v.name}" for role, variables in roles.items() for v in variables)


def surface():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\[[a-z_]+\] ")
        variables = {kind: variable_names(model) for kind, model in pymc_models().items()}
        return {"names": names(), "flags": flags(), "keys": keys(), "variables": variables}


def breaks(old, new):
    """Each way in which a program written against `old` could fail on `new`."""
    for name, before in old["names"].items():
        if name not in new["names"] or (before is None) != (new["names"][name] is None):
            yield f"{name} is gone"
        elif before is not None:
            yield from _argument_breaks(name, before, new["names"][name])
    for command, before in old["flags"].items():
        yield from _flag_breaks(command, before, new["flags"].get(command, {}))
    for result, before in old["keys"].items():
        yield from _key_breaks(result, before, new["keys"][result])
    for kind, before in old.get("variables", {}).items():
        yield from (f"{kind} lost {name}" for name in before if name not in new["variables"][kind])


def _key_breaks(result, before, now):
    for key in before:
        cannot_show = key.startswith(".warnings[]") and NO_WARNINGS in now
        if key not in now and key != NO_WARNINGS and not cannot_show:
            yield f"{result} lost {key}"


def _argument_breaks(name, before, now):
    for argument, was in before.items():
        if argument not in now:
            yield f"{name}: {argument} is gone"
        elif was["place"] not in (None, now[argument]["place"]):
            yield f"{name}: {argument} moved"
        elif was["default"] not in (None, now[argument]["default"]):
            yield f"{name}: {argument} lost its default"
    for argument in now.keys() - before.keys():
        if now[argument]["default"] is None:
            yield f"{name}: {argument} is new and required"


def _flag_breaks(command, before, now):
    for flag, was in before.items():
        if flag not in now:
            yield f"{command} {flag} is gone"
        elif (
            now[flag]["takes_value"] != was["takes_value"] or now[flag]["repeats"] < was["repeats"]
        ):
            yield f"{command} {flag} is given in another way"
        elif now[flag]["choices"] and not {*(was["choices"] or [None])} <= {*now[flag]["choices"]}:
            yield f"{command} {flag} lost a choice"
    for flag, spec in now.items():
        if spec["required"] and not before.get(flag, {}).get("required"):
            yield f"{command} {flag} became required"


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        + "\n}"
        for part, table in surface().items()
    )
    print("{" + ",\n".join(parts) + "}")
