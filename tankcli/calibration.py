"""How a model agrees with measurements, and what a fit makes of them. Units are as documented."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tankcli.variable import Variable

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Agreement:
    """One measured column beside the model's values, which are NaN where it has none."""

    variable: Variable
    # The variable's number in the catalogue.
    index: int
    # The unit that the table has it in, unless another system of units is chosen.
    typed_unit: str
    measured: Floats
    computed: Floats
    # In seconds, in a dynamic case.
    times: Floats | None = None

    @property
    def unit(self) -> str:
        return self.variable.unit

    @property
    def residuals(self) -> Floats:
        """Computed less measured, where there are both."""
        differences = self.computed - self.measured
        return differences[np.isfinite(differences)]

    @property
    def count(self) -> int:
        return len(self.residuals)

    @property
    def bias(self) -> float:
        return float(self.residuals.mean()) if self.count else math.nan

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2))) if self.count else math.nan


@dataclass(frozen=True)
class Estimate:
    """A fitted input. Its error and interval are NaN where the data do not determine them."""

    variable: Variable = field(repr=False)
    # The unit that its range was written in.
    typed_unit: str = field(repr=False)
    value: float
    standard_error: float
    # The 95 % confidence interval.
    interval: tuple[float, float]
    # The value that `Fit.before` is for.
    start: float
    # A few words on why it is not to be trusted, if so.
    doubt: str = ""

    @property
    def unit(self) -> str:
        return self.variable.unit


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: dict[str, Estimate]
    # In the order of `parameters`.
    correlations: Floats
    # The agreement at the starting values.
    before: dict[str, Agreement]
    # Of the weighted residuals.
    sum_of_squares: float
    degrees_of_freedom: int
    # What the data leave open, in sentences.
    doubts: list[str]
