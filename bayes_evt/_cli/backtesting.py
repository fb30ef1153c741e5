"""The command `backtest`."""

from __future__ import annotations

from argparse import Namespace

from .._front import backtesting
from .._ground.errors import InputError
from .._show.backtest import as_text
from .._show.export import write_csv
from . import inputs, terminal


def backtest(args: Namespace) -> None:
    alphas = inputs.check_early(args)
    if len(alphas) > 1:
        raise InputError("A backtest is of one VaR. Give --alpha once.")
    if args.output and not args.output.lower().endswith(".csv"):
        raise InputError("The steps are written as CSV. End the name in .csv.")
    options = inputs.fit_options(args) | inputs.given(args, "every", "units")
    values, beside = inputs.read_data(args)
    with terminal.working("Backtesting") as advance:
        found = backtesting.backtest(
            values, args.window, alphas[0], progress=advance, **options | beside
        )
    if args.output:
        write_csv(found.table.reset_index(), args.output)
        terminal.wrote(args.output)
    if args.report:
        terminal.wrote(found.report(args.report))
    terminal.show(facts := found.to_dict(), as_text(facts), args.json)
