"""From formulas and covariates to matrices, by formulaic."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._ground.arrays import Array
from .._ground.errors import InputError, UnusableSeries
from . import formulas
from .beside import Columns
from .covariates import SEASON, Covariates, is_seasonal
from .sample import Sample


class Design:
    """For each part that has effects: their `names`, their `matrix`, and the covariates of each."""

    def __init__(self, sample: Sample, given: Mapping[str, str], waves: int = 1) -> None:
        """`season` has so many waves a year."""
        from formulaic import Formula

        self.waves = waves
        used = {part: formulas.variables(part, text) for part, text in given.items()}
        self.formulas = {part: given[part] for part in formulas.PARTS if used.get(part)}
        self.covariates = Covariates(sample, [name for names in used.values() for name in names])
        self.matrix: dict[str, Array] = {}
        self.names: dict[str, list[str]] = {}
        self.uses: dict[str, list[set[str]]] = {}
        self._specs = {}
        for part, text in self.formulas.items():
            found = self._evaluate(part, Formula(text), self.covariates.columns)
            self._specs[part] = spec = found.model_spec
            self.matrix[part], self.names[part] = np.array(found[:, 1:], float), []
            self.uses[part] = []
            for term, _, columns in spec.structure[1:]:
                texts = [_as_formula(factor) for factor in term.factors]
                names = {name for text in texts for name in formulas.variables(part, text)}
                self.names[part] += map(str, columns)
                own = {SEASON if is_seasonal(name, sample) else name for name in names}
                self.uses[part] += [own] * len(columns)

    def rows(self, columns: Columns) -> dict[str, Array]:
        """The matrices for other values of the covariates."""
        return {
            part: np.array(self._evaluate(part, spec, columns)[:, 1:], float)
            for part, spec in self._specs.items()
        }

    def _evaluate(self, part: str, spec: Any, columns: Columns) -> Any:
        import pandas as pd

        lead = f"Cannot work out the formula {self.formulas[part]!r} for {part}"
        frame = pd.DataFrame(
            {n: pd.Categorical(c) if c.dtype == object else c for n, c in columns.items()}
        )
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("error", UserWarning)  # as of a level that was never seen
                options = {"output": "numpy", "na_action": "ignore"}
                found = spec.get_model_matrix(
                    frame, _context(columns.get(SEASON), self.waves), **options
                )
                finite = np.isfinite(np.array(found, float)).all()
        except Exception as error:
            cause = " ".join(str(error).split("[", 1)[-1].rstrip("]").split()[:40]).rstrip(".")
            mend = "bs() stops at the ends of the data, so use cr()" if "bound" in cause else ""
            raise InputError(f"{lead}: {cause}. {mend or 'Check it, and its values'}.") from None
        if not finite:
            raise UnusableSeries(f"{lead}: it is not finite, as with the log of 0. Check them.")
        return found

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


def _as_formula(factor: Any) -> str:
    return f"`{factor.expr}`" if factor.eval_method.value == "lookup" else f"{{{factor.expr}}}"


def harmonics(season: Array, waves: int) -> dict[str, Array]:
    return {
        f"{wave.__name__}{j if j > 1 else ''}": wave(2 * np.pi * j * season)
        for j in range(1, waves + 1)
        for wave in (np.sin, np.cos)
    }


def _context(season: Any, waves: int) -> dict[str, Any]:
    """What we add to formulaic's transforms. Its cubic splines would repeat the intercept."""
    from formulaic.transforms import TRANSFORMS
    from formulaic.utils.stateful_transforms import stateful_transform

    def centred(name: str) -> Any:
        def spline(x: Any, df: int = 3, _state: Any = None, **bounds: float) -> Any:
            return TRANSFORMS[name](x, df=df, constraints="center", _state=_state, **bounds)

        return stateful_transform(spline)

    found = {"sqrt": np.sqrt, "abs": np.abs, "cr": centred("cr"), "cc": centred("cc")}
    return (
        found
        if season is None
        else found | {"season": harmonics(season, waves), "harmonics": partial(harmonics, season)}
    )
