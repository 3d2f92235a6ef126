"""The library of temperature-response equations, and the distributions of stage times."""

from pestrisk.curves import adults, development, enzymes, mortality  # noqa: F401 (they register equations)
from pestrisk.curves.equation import EQUATIONS, Equation

__all__ = ["EQUATIONS", "Equation"]
