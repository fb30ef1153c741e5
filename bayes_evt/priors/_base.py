"""The base class of all priors, which validates their hyperparameters."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import ClassVar

from .._utils.arguments import finite
from .._utils.errors import InputError

NARROWEST = 1e-4  # the least width of a prior; a narrower one would in effect fix the parameter


@dataclass(frozen=True)
class Prior:
    _name: ClassVar[str]  # the prior's name in a model file

    def __post_init__(self) -> None:
        for field in fields(self):
            value = finite(f"{field.name} of the {self._name} prior", getattr(self, field.name))
            object.__setattr__(self, field.name, value)
        self._check()

    def _check(self) -> None:
        """Raise InputError if the hyperparameters are invalid."""

    def _require(self, holds: bool, rule: str) -> None:
        if not holds:
            raise InputError(f"The {self._name} prior needs {rule}, but it is {self!r}.")
