"""The settings of a figure for print."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from pestrisk.settings.declaring import Group, setting
from pestrisk.settings.schema import REGION, Region
from pestrisk.settings.shared import AsText

CM_PER_UNIT = {"": 1, "cm": 1, "mm": 0.1, "in": 2.54}
NARROWEST, WIDEST = 6, 120  # cm


def _centimetres(width: Any) -> float:
    found = re.fullmatch(r"(\d+[.,]?\d*)\s*(cm|mm|in|)", str(width).strip().lower())
    centimetres = float(found[1].replace(",", ".")) * CM_PER_UNIT[found[2]] if found else 0
    if not NARROWEST <= centimetres <= WIDEST:
        raise ValueError(
            f"{width} is not a width from {NARROWEST} to {WIDEST} cm. "
            "Write it in cm, as in 16, or with its unit, as in 160mm or 6.3in."
        )
    return centimetres


class FigureSettings(Group):
    scenario: Annotated[str, AsText] | None = setting(
        None, "Scenarios by name or label. Default: all.", "NAME,…", takes=str | Sequence[str] | None
    )
    region: Region | None = setting(
        None, "The part to show, as for run. Default: the run's area.", "NAME|W,S,E,N|FILE", takes=REGION
    )
    title: str | None = setting(None, "The heading. Default: the layer's title.", "TEXT")
    width: Annotated[float, BeforeValidator(_centimetres)] = setting(
        16, "The figure's width in cm, or with its unit, as in 160mm or 6.3in.", "CM", takes=float | str
    )
    dpi: float = setting(
        300, "Pixels an inch: of a PNG, or of the colours in a PDF or SVG.", "N", ge=72, le=1200
    )
