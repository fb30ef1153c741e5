"""The command `backtest`."""

from __future__ import annotations

from argparse import Namespace

from .._api.backtest import BACKTEST_OPTIONS, backtest_specified
from .._output.export import write_csv
from .._output.text_backtest import as_text
from .._utils.errors import InputError
from .._utils.progress import working
from . import inputs, terminal


def backtest(args: Namespace) -> None:
    alphas = inputs.check_early(args)
    if len(alphas) > 1:
        raise InputError("A backtest is of one VaR. Give --alpha once.")
    if args.output and not args.output.lower().endswith(".csv"):
        raise InputError("The steps are written as CSV. End the name in .csv.")
    specification = inputs.specification_of(args, **BACKTEST_OPTIONS)
    values, columns = inputs.read_data(args, specification)
    with working("Backtesting") as advance:
        result = backtest_specified(
            specification.with_rows(**columns), values, args.window, alphas[0], args.every, advance
        )
    if args.output:
        write_csv(result.table.reset_index(), args.output)
        terminal.wrote(args.output)
    if args.report:
        terminal.wrote(result.report(args.report))
    summary = result.to_dict()
    terminal.show(summary, as_text(summary), args.json)
