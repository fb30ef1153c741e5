"""The command `study`."""

from __future__ import annotations

import dataclasses
import os
from argparse import Namespace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from .._api import study as coverage
from .._api.study_distributions import Population
from .._api.study_figure1 import figure1
from .._data.sample import as_sample
from .._diagnostics.ties_and_missing import missing_values
from .._io.reader import read
from .._output import text
from .._output.export import write_csv
from .._utils import formatting
from .._utils.arguments import check_alpha
from .._utils.errors import InputError
from .._utils.files import as_path, atomic, check_output
from .._utils.progress import working
from ..plots import _study as study_plots
from . import terminal
from .inputs import refuse


def study(args: Namespace) -> None:
    if args.part:
        parts = [args.part]
    elif args.law or args.population or args.size or args.model:
        parts = ["coverage"]
    else:
        parts = ["coverage", "figure1"]
    if parts == ["figure1"]:
        refuse(args, ("law", "population", "size", "model"), "to the paper's Figure 1")
    if not args.population:
        refuse(args, ("column",), "without --population")
    folder = as_path(args.output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    for part in parts:
        for suffix in (".csv", ".png"):
            check_output(
                folder / f"{part}{suffix}", [*(args.model or ()), *(args.population or ())]
            )
    workers = (os.cpu_count() or 1) if args.workers is None else args.workers
    if "coverage" in parts:
        _run_coverage(args, folder, workers)
    if "figure1" in parts:
        runs = 10_000 if args.runs is None else args.runs
        with working("Simulating Figure 1") as advance:
            table = figure1(runs, args.posterior_runs, args.seed, workers, advance)
        _write_table_and_plot(folder / "figure1", table, study_plots.figure1_picture(table))


def _run_coverage(args: Namespace, folder: Path, workers: int) -> None:
    chosen = {"sizes": args.size, "models": args.model, "runs": args.runs}
    options = {name: value for name, value in chosen.items() if value is not None}
    options |= {name: getattr(args, name) for name in ("alpha", "prob", "resamples", "seed")}
    distributions = {name: name for name in args.law or ()}
    for path in args.population or ():
        values = read(path, args.column, date_column=False)
        terminal.warn(map(dataclasses.asdict, missing_values(as_sample(values))))
        notices = Population(values).notices(path, check_alpha(args.alpha))
        terminal.warn(map(dataclasses.asdict, notices))
        distributions[path] = values
    table = coverage.study(distributions or None, workers=workers, **options)
    summary = coverage.scores_by_method(table)
    rows = [
        [str(method), *(formatting.number(value, 1, 4) for value in row)]
        for method, row in summary.iterrows()
    ]
    terminal.result(formatting.table([["method", *summary.columns], *rows]) + "\n")
    terminal.result(
        text.wrap(
            "False safe is how often a method is 90% sure that CVaR is at most its true value; "
            "0.10 would be exact. The rest are for rho: how often its interval covers the truth, "
            "the ratio of the interval's upper end to its lower (the spread), "
            "its mean absolute error over the PWME's, and the interval score of its logarithm "
            "(lower is better). pwme and mle get their intervals from a bootstrap."
        )
    )
    _write_table_and_plot(
        folder / "coverage", table.reset_index(), study_plots.coverage_picture(table, args.prob)
    )


def _write_table_and_plot(stem: Path, table: pd.DataFrame, picture: Figure) -> None:
    write_csv(table, stem.with_suffix(".csv"))
    with atomic(stem.with_suffix(".png")) as scratch:
        picture.savefig(scratch, format="png", dpi=110)
    terminal.wrote(f"{stem}.csv and {stem}.png")
