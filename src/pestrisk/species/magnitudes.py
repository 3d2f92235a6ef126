"""How large and how small a species' numbers may be. The models count in single precision."""

from typing import Annotated

from pydantic import AfterValidator, Field

SMALLEST = 1e-20
LARGEST = 1e20
MOST_FOUNDERS = 1e12
WIDEST_LOG_SCATTER = 100  # of the ln of eggs or of a life's length


def between(least: float, most: float) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise ValueError(f"must lie between {least:g} and {most:g}, not {value:g}. Check its exponent.")
        return value

    return AfterValidator(check)


Bounded = Annotated[float, between(-LARGEST, LARGEST)]
NotNegative = Annotated[float, Field(ge=0), between(0, LARGEST)]
Positive = Annotated[float, Field(gt=0), between(SMALLEST, LARGEST)]
