"""The command `fit` on groups that are fitted jointly, with --by and --pool."""

from __future__ import annotations

from argparse import Namespace

from .._output import text
from . import inputs, steps, terminal
from .inputs import refuse


def fit_pooled(args: Namespace) -> None:
    refuse(args, (*inputs.NONSTATIONARY, "at"), "to many series")
    refuse(args, ("dim", "workers", "output"), "with --pool, which takes --by, --save and --json")
    measure_flags = ("return_period", "per_year", "level")
    refuse(args, measure_flags, "with --pool, but bayes-evt compare --pool takes it")
    alphas = inputs.check_early(args)
    fitted = steps.pooled_fit(args)
    summary = fitted.to_dict(alphas, args.prob)
    steps.write_outputs(fitted, args, alphas)
    terminal.show(summary, text.pooled_text(summary), args.json)
