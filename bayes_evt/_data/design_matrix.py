"""Design matrices, built by formulaic from the formulas and the covariates."""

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

# The series of a grid share their covariates, and formulaic takes milliseconds over each. So the
# latest small results are kept, each with its spec, which keeps that spec's id from being reused.
_RECENT: dict[tuple[Any, ...], tuple[Any, Any]] = {}
_MAX_RECENT, _MAX_RECENT_ENTRIES = 16, 100_000


class Design:
    """The design matrices of a nonstationary model, without their intercepts.

    The dictionaries are keyed by the part of the model: "location", "scale" or "rate". `matrix` has
    one column per effect, `names` names the effects, and `uses` holds the covariates that each
    effect depends on.
    """

    def __init__(
        self, sample: Sample, formula_by_part: Mapping[str, str], n_harmonics: int = 1
    ) -> None:
        """`n_harmonics` is the number of sine and cosine pairs in the term `season`."""
        self.n_harmonics = n_harmonics
        used = {part: formulas.variables(part, text) for part, text in formula_by_part.items()}
        self.formulas = {part: formula_by_part[part] for part in formulas.PARTS if used.get(part)}
        self.covariates = Covariates(sample, [name for names in used.values() for name in names])
        self.matrix: dict[str, Array] = {}
        self.names: dict[str, list[str]] = {}
        self.uses: dict[str, list[set[str]]] = {}
        self._specs = {}
        for part, text in self.formulas.items():
            parsed = formulas.parsed(part, text)
            matrix = self._evaluate(part, parsed.text, self.covariates.columns)
            self._specs[part] = spec = matrix.model_spec
            self.matrix[part], self.names[part] = np.array(matrix[:, 1:], float), []
            self.uses[part] = []
            for term, _, columns in spec.structure[1:]:
                names = {name for factor in term.factors for name in parsed.uses[factor.expr]}
                self.names[part] += [parsed.as_written(str(column)) for column in columns]
                covariate_names = {SEASON if is_seasonal(name, sample) else name for name in names}
                self.uses[part] += [covariate_names] * len(columns)

    def rows(self, columns: Columns) -> dict[str, Array]:
        """The matrices for other values of the covariates."""
        return {
            part: np.array(self._evaluate(part, spec, columns)[:, 1:], float)
            for part, spec in self._specs.items()
        }

    @exclusive()  # pandas changes the warning filters for formulaic
    def _evaluate(self, part: str, spec: Any, columns: Columns) -> Any:
        """Evaluate a formula's text, or its fitted formulaic model spec, on the columns."""
        if sum(column.size for column in columns.values()) > _MAX_RECENT_ENTRIES:
            return self._model_matrix(part, spec, columns)
        contents = (
            (name, c.dtype.str, tuple(c) if c.dtype == object else c.tobytes())
            for name, c in columns.items()
        )
        fitted_spec = None if isinstance(spec, str) else id(spec)
        key = part, self.formulas[part], fitted_spec, self.n_harmonics, *contents
        _, matrix = entry = _RECENT.pop(key, None) or (
            spec,
            self._model_matrix(part, spec, columns),
        )
        if matrix.size <= _MAX_RECENT_ENTRIES:
            _RECENT[key] = entry
        if len(_RECENT) > _MAX_RECENT:
            del _RECENT[next(iter(_RECENT))]
        return matrix

    def _model_matrix(self, part: str, spec: Any, columns: Columns) -> Any:
        import pandas as pd
        from formulaic import model_matrix

        parsed = formulas.parsed(part, self.formulas[part])
        error_prefix = f"Cannot work out the formula {self.formulas[part]!r} for {part}"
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
            cause = parsed.as_written(_explain_error(error.__cause__ or error, labelled))
            raise InputError(f"{error_prefix}: {cause}") from None
        if not finite:
            raise UnusableSeries(
                f"{error_prefix}: it is not finite, as with the log of 0. Check the "
                "covariates' values."
            )
        return matrix

    def check_rank(self, part: str, rows: Any, rows_name: str) -> None:
        """Check that no column is constant or collinear among the rows that inform this part."""
        x = self.matrix[part][rows]
        where = "" if len(x) == len(self.matrix[part]) else f" among the {rows_name}"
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
    """A category absent from the data. formulaic would warn and treat it as the reference one."""


def harmonics(season: Array, n_harmonics: int) -> dict[str, Array]:
    """The Fourier terms sin(2 pi j t) and cos(2 pi j t) of the time of year t, for j = 1, 2, ..."""
    return {
        f"{function.__name__}{j if j > 1 else ''}": function(2 * np.pi * j * season)
        for j in range(1, n_harmonics + 1)
        for function in (np.sin, np.cos)
    }


def _explain_error(error: BaseException, categorical_names: list[str]) -> str:
    """The cause of an error from formulaic and its remedy, in words for the user."""
    if isinstance(error, _UnseenLabel):
        return str(error)
    if categorical_names and "categor" in str(error).lower():
        return (
            f"it does arithmetic on labels, as in {categorical_names[0]!r}. Write that column's "
            "name alone for the labels' effects, or give it as numbers, such as 0 and 1."
        )
    cause = " ".join(str(error).split()[:40]).rstrip(".")
    if "extend beyond" in cause:
        return (
            "bs() stops at its bounds, which by default are the ends of the data. Fit with cr() "
            "and no bounds, which goes on as a straight line."
        )
    return f"{cause}. Check it, and its values."


def _transforms() -> dict[str, Any]:
    """The transforms that are added to formulaic's, or that replace them.

    Cubic splines are centred, because they would otherwise be collinear with the intercept.
    """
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
