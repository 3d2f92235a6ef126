"""Do the countries and states in which the pest is known have suitable land?"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.areas.names import outline_of
from pestrisk.areas.zones import Zone
from pestrisk.feedback import note, some_of
from pestrisk.grid.clipping import rough_km2
from pestrisk.results.layers import SUITABLE
from pestrisk.results.windows import read
from pestrisk.verdict.zoning import Zoning

if TYPE_CHECKING:
    from pestrisk.records.reading import Records

HELD, MISSED, NOT_ASSESSED = "has suitable land", "no suitable land", "outside the area assessed"
LEAST_ASSESSED = 0.5  # of an area, before it is said to have no suitable land


def check_areas(records: "Records", results: xr.Dataset, zoning: Zoning) -> pd.DataFrame:
    """A list's rows with their land in the first scenario. `outcome` is that, or why it is unused."""
    from pestrisk.records.locating import areas_of

    listed = areas_of(records, results.attrs.get("species", ""))
    used = listed[listed["reason"] == ""]
    shapes = [outline_of([area]) for area in used["area"]]
    zones = [Zone(place, place, "", shape, True) for place, shape in zip(used["place"], shapes, strict=True)]
    sums = np.zeros((len(zones), 2))
    if zones:
        by_area = Zoning(zoning.region, zones, modelled=zoning.modelled)
        for window, land, weights in by_area.by_window(results):
            status = read(results["establishment_status"].isel(window)[0]).ravel()[land]
            sums += weights.km2[1 : len(zones) + 1] @ np.column_stack([~np.isnan(status), status == SUITABLE])
    assessed, suitable = sums.T
    is_judged = assessed >= LEAST_ASSESSED * rough_km2(shapes)
    outcome = np.select([suitable > 0, is_judged], [HELD, MISSED], NOT_ASSESSED)
    land_of = pd.DataFrame({"area_km2": assessed, "suitable_km2": suitable}, used.index).round(2)
    if missed := used["place"][outcome == MISSED].tolist():
        note(f"The pest is listed as present where no land is suitable: {some_of(missed)}.")
    if beyond := (outcome == NOT_ASSESSED).sum():
        note(f"Listed areas outside this map ({beyond:,}) are not checked. To check them, map the world.")
    outcomes = listed["reason"].mask(listed["reason"] == "", pd.Series(outcome, used.index))
    return listed.drop(columns=["area", "reason"]).assign(outcome=outcomes).join(land_of)
