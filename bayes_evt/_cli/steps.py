"""The steps that several commands take: fitting under a progress bar, and writing files."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING, Any

from .._front import fitting
from .._front.fit import Fit
from .._ground.errors import InputError
from . import inputs, terminal

if TYPE_CHECKING:
    from .._front.pooled import PooledFit


def sampling(options: dict[str, Any]) -> Any:
    nuts = options.get("sampler") != "direct"
    return terminal.working("Sampling (the first run also compiles)" if nuts else "Sampling")


def fit_series(series: Any, options: dict[str, Any], args: Namespace) -> Fit:
    with sampling(options):
        return inputs.seen_at(fitting.fit(series, units=args.units, **options), args)


def deliver(fit: Any, args: Namespace, alphas: list[float], **sections: Any) -> None:
    """Write the files that were asked for."""
    if getattr(args, "save", None):
        fit.save(args.save)
        terminal.wrote(args.save)
    if args.report:
        with terminal.working("Writing the report"):
            fit.report(args.report, alphas, args.prob, units=args.units, **sections)
        terminal.wrote(args.report)


def pooled_fit(args: Namespace) -> PooledFit:
    from .._front.pooled import fit_pooled

    apart = "Leaving it out would change the answer. Fit the groups apart, without --pool."
    inputs.refuse(args, ("maxima", *inputs.MARKS), "with --pool", apart)
    inputs.refuse(args, (*inputs.KINDS, "at"), "with --pool")
    options = inputs.fit_options(args)
    if options.pop("sampler", "nuts") != "nuts":
        raise InputError("A pooled model is sampled by NUTS. Leave out --sampler direct.")
    options.pop("per_year", None)  # a comparison's question takes it
    frame, _ = inputs.read_data(args)
    with sampling(options):
        return fit_pooled(frame, by=frame.columns[0], units=args.units, **options)
