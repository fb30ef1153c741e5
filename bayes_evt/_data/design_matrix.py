"""From formulas and covariates to matrices, by formulaic."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries
from .._utils.process_state import exclusive
from . import formulas
from .covariate_columns import Columns
from .covariates import SEASON, Covariates, is_seasonal
from .sample import Sample


class Design:
    """For each part that has effects: their `names`, their `matrix`, and the covariates of each."""

    def __init__(self, sample: Sample, given: Mapping[str, str], n_harmonics: int = 1) -> None:
        """`season` has so many waves a year."""
        self.n_harmonics = n_harmonics
        used = {part: formulas.variables(part, text) for part, text in given.items()}
        self.formulas = {part: given[part] for part in formulas.PARTS if used.get(part)}
        self.covariates = Covariates(sample, [name for names in used.values() for name in names])
        self.matrix: dict[str, Array] = {}
        self.names: dict[str, list[str]] = {}
        self.uses: dict[str, list[set[str]]] = {}
        self._specs = {}
        for part, text in self.formulas.items():
            parsed = formulas.parsed(part, text)
            found = self._evaluate(part, parsed.text, self.covariates.columns)
            self._specs[part] = spec = found.model_spec
            self.matrix[part], self.names[part] = np.array(found[:, 1:], float), []
            self.uses[part] = []
            for term, _, columns in spec.structure[1:]:
                names = {name for factor in term.factors for name in parsed.uses[factor.expr]}
                self.names[part] += [parsed.as_written(str(column)) for column in columns]
                own = {SEASON if is_seasonal(name, sample) else name for name in names}
                self.uses[part] += [own] * len(columns)

    def rows(self, columns: Columns) -> dict[str, Array]:
        """The matrices for other values of the covariates."""
        return {
            part: np.array(self._evaluate(part, spec, columns)[:, 1:], float)
            for part, spec in self._specs.items()
        }

    @exclusive()  # pandas changes the warning filters for formulaic
    def _evaluate(self, part: str, spec: Any, columns: Columns) -> Any:
        import pandas as pd
        from formulaic import model_matrix

        parsed = formulas.parsed(part, self.formulas[part])
        lead = f"Cannot work out the formula {self.formulas[part]!r} for {part}"
        table = {n: pd.Categorical(c) if c.dtype == object else c for n, c in columns.items()}
        frame = pd.DataFrame({parsed.aliases.get(n, f"unused {n}"): c for n, c in table.items()})
        context = _transforms()
        if SEASON in columns:
            context[formulas.HARMONICS] = partial(harmonics, columns[SEASON])
            if "season" in parsed.aliases:
                context[parsed.aliases["season"]] = harmonics(columns[SEASON], self.n_harmonics)
        try:
            with np.errstate(all="ignore"):
                options: dict[str, Any] = {"output": "numpy", "na_action": "ignore"}
                matrix = model_matrix(spec, frame, context=context, **options)
                finite = np.isfinite(np.array(matrix, float)).all()
        except Exception as error:
            labelled = [n for n in parsed.names if n in columns and columns[n].dtype == object]
            cause = parsed.as_written(_explained(error.__cause__ or error, labelled))
            raise InputError(f"{lead}: {cause}") from None
        if not finite:
            raise UnusableSeries(
                f"{lead}: it is not finite, as with the log of 0. Check the covariates' values."
            )
        return matrix

    def check_rank(self, part: str, rows: Any, counted: str) -> None:
        """Each column must add something, among the rows that inform the part."""
        x = self.matrix[part][rows]
        where = "" if len(x) == len(self.matrix[part]) else f" among the {counted}"
        for i, name in enumerate(self.names[part]):
            if np.ptp(x[:, i]) <= 1e-12 * np.abs(x[:, i]).max():
                fault = f"is constant{where}"
            elif np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(x[:, : i + 1].T)))[0] < 1e-9:
                fault = f"is collinear with {', '.join(self.names[part][:i])}{where}"
            else:
                continue
            raise UnusableSeries(
                f"In the formula for {part}, {name} {fault}, so its own effect cannot be told. "
                "Leave it out, or merge rare labels."
            )


class _UnseenLabel(Exception):
    """formulaic would only warn, and give it the first label's effect."""


def harmonics(season: Array, n_harmonics: int) -> dict[str, Array]:
    return {
        f"{wave.__name__}{j if j > 1 else ''}": wave(2 * np.pi * j * season)
        for j in range(1, n_harmonics + 1)
        for wave in (np.sin, np.cos)
    }


def _explained(error: BaseException, labelled: list[str]) -> str:
    """The cause and its remedy. `labelled` are the formula's columns that hold labels."""
    if isinstance(error, _UnseenLabel):
        return str(error)
    if labelled and "categor" in str(error).lower():
        return (
            f"it does arithmetic on labels, as in {labelled[0]!r}. Write that column's name alone "
            "for the labels' effects, or give it as numbers, such as 0 and 1."
        )
    cause = " ".join(str(error).split()[:40]).rstrip(".")
    if "extend beyond" in cause:
        return (
            "bs() stops at its bounds, which by default are the ends of the data. Fit with cr() "
            "and no bounds, which goes on as a straight line."
        )
    return f"{cause}. Check it, and its values."


def _transforms() -> dict[str, Any]:
    """What we add to formulaic's transforms. Its cubic splines would repeat the intercept."""
    from formulaic.transforms import TRANSFORMS
    from formulaic.utils.stateful_transforms import stateful_transform

    def centred(name: str) -> Any:
        def spline(x: Any, df: int = 3, _state: Any = None, **bounds: float) -> Any:
            return TRANSFORMS[name](x, df=df, constraints="center", _state=_state, **bounds)

        return stateful_transform(spline)

    @stateful_transform
    def categorical(x: Any, _state: Any = None) -> Any:
        labels = set(np.asarray(x).tolist())
        fitted = _state.setdefault("labels", labels)
        if unseen := labels - fitted:
            raise _UnseenLabel(
                f"C() takes numbers as labels, and the data never have {min(unseen)}. Choose from: "
                f"{', '.join(map(str, sorted(fitted)))}."
            )
        return TRANSFORMS["C"](x)

    splines = {name: centred(name) for name in ("cr", "cc")}
    return {"sqrt": np.sqrt, "abs": np.abs, "C": categorical, **splines}
