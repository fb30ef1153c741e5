"""What every prior shares."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import ClassVar

from .._utils.arguments import finite
from .._utils.errors import InputError

NARROWEST = 1e-4  # a narrower prior is a constant in all but name


@dataclass(frozen=True)
class Prior:
    _name: ClassVar[str]  # in a model file

    def __post_init__(self) -> None:
        for field in fields(self):
            value = finite(f"{field.name} of the {self._name} prior", getattr(self, field.name))
            object.__setattr__(self, field.name, value)
        self._check()

    def _check(self) -> None:
        """Raise InputError if the numbers make no prior."""

    def _require(self, holds: bool, rule: str) -> None:
        if not holds:
            raise InputError(f"The {self._name} prior needs {rule}, but it is {self!r}.")
