"""More draws from a posterior, for a result that Monte Carlo error leaves in doubt."""

from __future__ import annotations

from dataclasses import replace

from .._models.model import has_gev_priors
from .._utils.caching import cached_per_owner
from .._utils.progress import working
from .pooled import sample_pooled
from .posterior import USER_DRAWS, Posterior, refit, sample_posterior

_QUICK_TOTAL = 64_000  # where they take some milliseconds
_SLOW_TOTAL = 16_000


def draws_quickly(posterior: Posterior) -> bool:
    """Whether the direct sampler serves, with no numerical integral."""
    return (
        posterior.joint is None
        and posterior.settings.sampler != USER_DRAWS
        and posterior.data.likelihood.is_closed_form
        and not has_gev_priors(posterior.model)
    )


def _total(posterior: Posterior) -> int:
    return _QUICK_TOTAL if draws_quickly(posterior) else _SLOW_TOTAL


def has_more_draws(posterior: Posterior) -> bool:
    """False if it has about as many already, or if they are the user's."""
    is_ours = posterior.settings.sampler != USER_DRAWS
    return is_ours and 2 * posterior.draws["gamma"].size <= _total(posterior)


@cached_per_owner
def with_more_draws(posterior: Posterior) -> Posterior | None:
    """New draws, the same at each call, or None."""
    if not has_more_draws(posterior):
        return None
    settings, total = posterior.settings, _total(posterior)
    with working("Drawing more, as the verdict is close", quick=draws_quickly(posterior)):
        if posterior.joint is None:
            more = refit(posterior.data, posterior.model, settings.seed + 1, total)
        else:
            more = _by_nuts(posterior, total)
    # A fit from an older file may lack a parameter, and keeps its model.
    return replace(more, draws={name: more.draws[name] for name in posterior.draws})


def _by_nuts(posterior: Posterior, total: int) -> Posterior:
    """The posteriors that share their draws share the new ones."""
    joint, model, settings = posterior.joint, posterior.model, posterior.settings
    assert joint is not None
    settings = replace(settings, draws=total // settings.chains, seed=settings.seed + 1)
    if "more" not in joint.kept:
        if joint.pool:
            labels = range(len(joint.pool.groups))
            pooled = sample_pooled(joint.pool, labels, model, settings, "", [])
            joint.kept["more"] = [*pooled.members.values()]
        else:
            joint.kept["more"] = [sample_posterior(posterior.data, model, settings)]
    return replace(joint.kept["more"][posterior.group], data=posterior.data)
