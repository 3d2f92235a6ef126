"""A fitted curve and a time distribution, as a species file states them."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, field_validator, model_validator

from pestrisk.curves import EQUATIONS, distributions
from pestrisk.feedback import require_known
from pestrisk.io.toml import Schema


class Curve(Schema):
    """An equation of the library with its parameters. Call it with temperatures in °C."""

    equation: str
    parameters: dict[str, float]
    standard_errors: dict[str, Annotated[float, Field(ge=0)]] | None = None
    covariance: list[list[float]] | None = None  # rows in the order in which `parameters` lists them

    @field_validator("equation")
    @classmethod
    def _known(cls, name: str) -> str:
        require_known([name], EQUATIONS, "unknown equation")
        return name

    @model_validator(mode="after")
    def _fits_its_equation(self) -> Self:
        domains = EQUATIONS[self.equation].domains
        require_known(
            [*self.parameters, *(self.standard_errors or ())], domains, f"'{self.equation}' has no parameter"
        )
        for name, domain in domains.items():
            if name not in self.parameters:
                raise ValueError(f"the parameter '{name}' of '{self.equation}' is missing. Add it.")
            value = self.parameters[name]
            if domain == "positive" and value <= 0:
                raise ValueError(f"'{name}' must be above 0, not {value:g}.")
            if domain == "share" and not 0 < value < 1:
                raise ValueError(f"'{name}' is a share, so must lie between 0 and 1, not {value:g}.")
        if self.covariance is not None and not _is_covariance(self.covariance, len(domains)):
            raise ValueError(
                "the covariance must be a symmetric, positive semi-definite matrix with a row for each of "
                f"{', '.join(self.parameters)}."
            )
        return self

    def as_stated(self) -> "Curve":
        """The curve itself, without any move to the edge of its band."""
        return self

    def __call__(self, temperature: ArrayLike) -> NDArray[np.float64]:
        equation = EQUATIONS[self.equation]
        return equation(temperature, *(self.parameters[name] for name in equation.parameters))


class Distribution(Schema):
    """The scatter of a stage's times about its scale time."""

    family: distributions.Family
    delta: float = Field(ge=0.005, le=3)

    def remaining(self, age: ArrayLike) -> NDArray[np.float64]:
        """The share that has not finished at a physiological age."""
        return distributions.remaining(self.family, self.delta, age)

    def age_when_remaining(self, share: ArrayLike) -> NDArray[np.float64]:
        return distributions.age_when_remaining(self.family, self.delta, share)


def _is_covariance(rows: list[list[float]], size: int) -> bool:
    if len(rows) != size or any(len(row) != size for row in rows) or min(np.diag(rows)) < 0:
        return False
    spread = np.sqrt(np.diag(rows))
    spread[spread == 0] = 1
    correlation = np.array(rows) / np.outer(spread, spread)
    # The allowance is for matrices that were typed in rounded.
    return np.allclose(correlation, correlation.T, atol=1e-3) and np.linalg.eigvalsh(correlation)[0] > -1e-3
