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


class AreaCheck:
    """A list's areas, to be checked against one result after another."""

    def __init__(self, records: "Records", species: str, zoning: Zoning) -> None:
        from pestrisk.records.locating import areas_of

        self.listed = areas_of(records, species)
        self.used = self.listed[self.listed["reason"] == ""]
        self.shapes = [outline_of([area]) for area in self.used["area"]]
        self.km2 = rough_km2(self.shapes)
        pairs = zip(self.used["place"], self.shapes, strict=True)
        zones = [Zone(place, place, "", shape, True) for place, shape in pairs]
        self.zoning = Zoning(zoning.region, zones, modelled=zoning.modelled)

    def table(self, results: xr.Dataset) -> pd.DataFrame:
        """The list's rows with their land in the first scenario. `outcome` is that, or why it is unused."""
        listed, used = self.listed, self.used
        sums = np.zeros((len(used), 2))
        for window, land, weights in self.zoning.by_window(results) if len(used) else ():
            status = read(results["establishment_status"].isel(window)[0]).ravel()[land]
            sums += weights.km2[1 : len(used) + 1] @ np.column_stack([~np.isnan(status), status == SUITABLE])
        assessed, suitable = sums.T
        is_judged = assessed >= LEAST_ASSESSED * self.km2
        outcome = np.select([suitable > 0, is_judged], [HELD, MISSED], NOT_ASSESSED)
        land_of = pd.DataFrame({"area_km2": assessed, "suitable_km2": suitable}, used.index).round(2)
        if missed := used["place"][outcome == MISSED].tolist():
            note(f"The pest is listed as present where no land is suitable: {some_of(missed)}.")
        if beyond := (outcome == NOT_ASSESSED).sum():
            note(f"Listed areas outside this map ({beyond:,}) are not checked. To check them, map the world.")
        outcomes = listed["reason"].mask(listed["reason"] == "", pd.Series(outcome, used.index))
        return listed.drop(columns=["area", "reason"]).assign(outcome=outcomes).join(land_of)
