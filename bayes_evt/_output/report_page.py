"""The parts of an HTML report, and how they are rendered into one file."""

from __future__ import annotations

import base64
import hashlib
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import jinja2
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from .._models.effect_priors import WIDTHS
from .._models.model import tabulated_priors
from .._models.model_files import to_tables
from .._sampling.posterior import Posterior
from .._utils import formatting
from .._utils.files import PathLike, atomic
from .._utils.process_state import silenced
from ..plots._style import SIZE
from . import text as describe
from .summary import Summary
from .text_observation import censored_by_side

# Text stays text in the pictures, so the browser's fonts cover any script.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "bayes-evt", "font.size": 10.5}


@dataclass(frozen=True)
class Panel:
    """A plot with its title, and a sentence on how to read it."""

    title: str
    guide: str
    picture: str  # SVG, in base64


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs, tables, definitions (`terms`) and plots.

    A `main_panel` comes before the tables, and stands beside them on a wide page. With
    `table_first`, it comes after them.
    """

    title: str
    text: Sequence[str] = ()
    tables: Sequence[describe.Table] = ()
    panels: Sequence[Panel] = ()
    terms: Sequence[tuple[str, str]] = field(default=())
    main_panel: Panel | None = None
    table_first: bool = False


class Trust(NamedTuple):
    """The box that says how far to rely on the answer."""

    heading: str
    reason: str
    tone: Literal["sound", "neutral", "warned"] = "sound"  # any warning makes it "warned"


def panel(
    title: str, guide: str, plot: Callable, *args: Any, rows: int = 0, **options: Any
) -> Panel:
    """Draw a plot off screen, apart from the user's own matplotlib settings."""
    svg = io.BytesIO()
    with silenced("Glyph .* missing"), matplotlib.style.context(["default", _STYLE]):
        figure = Figure((SIZE[0], max(SIZE[1], 0.9 + 0.27 * rows)), layout="constrained")
        plot(*args, ax=figure.subplots(), **options)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Panel(title, guide, base64.b64encode(svg.getvalue()).decode())


def _observation_terms(members: Sequence[Posterior]) -> list[tuple[str, str]]:
    """The settings that say how the values were observed, by the names of `fit`'s arguments."""
    samples, terms = [member.data.sample for member in members], []

    def digest(columns: Iterable[Any]) -> str:
        floats = np.concatenate([*columns]).astype("<f8") + 0.0
        return f"SHA-256 of the column used, as 64-bit floats: {hashlib.sha256(floats).hexdigest()}"

    for side, name in enumerate(("right_censored", "left_censored")):
        flags = [
            censored_by_side(sample.censoring.filled(sample.m), sample.sign)[side]
            for sample in samples
        ]
        if marked := sum(int(column.sum()) for column in flags):
            terms.append((name, f"{formatting.count(marked, 'value')} ({digest(flags)})"))
    points = np.concatenate([s.sign * s.censoring.filled(s.m).truncation_points for s in samples])
    if np.isfinite(points).any():
        lowest, highest = points.min() + 0.0, points.max() + 0.0
        span = "" if lowest == highest else f" to {highest:.15g} ({digest([points])})"
        terms.append(("truncated_at", f"{lowest:.15g}{span}"))
    data = members[0].data
    if len(members) == 1 and data.low_maxima.size:
        terms.append(("maxima censored at", f"{data.sample.sign * data.threshold:.15g}"))
    histories = dict.fromkeys(sample.history for sample in samples if sample.history)
    terms += [("history", ", ".join(map(repr, periods))) for periods in histories]
    given = (s.observed.per_year for s in samples if s.observed and s.observed.source == "given")
    if counts := dict.fromkeys(f"{per_year:.15g}" for per_year in given):
        terms.append(("per_year", ", ".join(counts)))
    return terms


def reproducibility_section(members: Sequence[Posterior], versions: dict[str, str]) -> Section:
    """What is needed to reproduce the fit: model, sampler, versions and a hash of the data."""
    first, digest = members[0], hashlib.sha256()
    for member in members:
        digest.update((member.data.sample.values + 0.0).astype("<f8").tobytes())
    tables, settings = to_tables(first.model), first.settings

    def listing(table: dict[str, Any]) -> str:
        return ", ".join(f"{key} = {value}" for key, value in table.items())

    terms = [
        ("model", first.model.name),
        (
            "threshold",
            listing(tables["threshold"]) or ("automatic" if first.data.has_threshold else "none"),
        ),
        *first.data.terms(),
    ]
    sample = first.data.sample
    if len(members) == 1 and first.data.has_threshold and not first.data.nonstationary:
        terms.insert(2, ("threshold used", repr(float(first.threshold) + 0.0)))
    if settings.sampler != "own":
        priors = {name: listing(tables[name]) for name in ("gamma", "g_s")}
        priors |= {name: table.label for name, table in tabulated_priors(first.model).items()}
        terms += [term for term in priors.items() if term[0] != "g_s" or "scale" not in priors]
    if first.model.covariates:
        terms.append(("effects", listing(WIDTHS | first.model.effects)))
    if sample.volatility:
        terms.append(("volatility", listing(sample.volatility)))
    drawn = [name for name, is_drawn in tables["draw"].items() if is_drawn]
    terms.append(("drawn", ", ".join(drawn) or "nothing else"))
    if sample.bound < math.inf:
        terms.append(("bound", f"{first.sign * sample.bound + 0:.15g}"))
    terms += _observation_terms(members)
    if pool := first.joint and first.joint.pool:
        terms.append(("pooled", f"{len(pool.groups):,} groups, with share = {pool.share}"))
        terms.append(("matched by", pool.dependence.by if pool.dependence else "nothing"))
    terms += [
        ("tail", sample.tail),
        ("sampler", f"{settings.sampler}, {settings.chains} chains of {settings.draws:,} draws"),
        ("seed", str(settings.seed)),
        ("versions", ", ".join(f"{name} {number}" for name, number in versions.items())),
        ("data hash", f"{digest.hexdigest()} (SHA-256 of the values used, as 64-bit floats)"),
    ]
    return Section("To repeat this", terms=terms)


def write_page(
    path: PathLike,
    keep: list[Any],
    summary: Summary,
    answer: list[str],
    trust: Trust,
    sections: list[Section],
    title: str = "",
    notes: Sequence[str] = (),
) -> Path:
    """Render the page to `path`, which must not be one of the input files in `keep`.

    `answer` holds the opening paragraphs. The box of `trust` follows them, and then the `notes`.
    """
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: formatting.printable(value) if type(value) is str else value,
    )
    source = Path(__file__).with_name("report_page.html").read_text(encoding="utf-8")
    page = environment.from_string(source).render(
        title=title or describe.title(summary),
        summary=summary,
        answer=answer,
        trust=trust,
        notes=notes,
        sections=sections,
    )
    with atomic(path, keep) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return Path(path)
