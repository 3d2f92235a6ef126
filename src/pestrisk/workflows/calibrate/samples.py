"""Where a pest is known, as places with their climate: the cells of its finds, and those of listed areas."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from pestrisk.areas.names import outline_of
from pestrisk.climate.alignment import Climates
from pestrisk.feedback import InputError, note, some_of
from pestrisk.grid.cells import Cells
from pestrisk.grid.sampling import spread_over
from pestrisk.grid.sphere import polygons
from pestrisk.records.locating import areas_of, locate
from pestrisk.records.reading import Records
from pestrisk.results.windows import values_at
from pestrisk.simd.arrays import Array
from pestrisk.workflows.calibrate.places import Places, has_data, most_cells, places_at

NO_CLIMATE = "the climate has no data there"
FEWEST_TRIED = 60


class Sample(NamedTuple):
    """Its members are occupied cells, each with one place, or listed areas, each with many."""

    members: pd.DataFrame  # with `lon` and `lat`
    places: Places
    owner: Array  # each place's member
    is_list: bool

    @property
    def noun(self) -> str:
        return "listed areas" if self.is_list else "occupied cells"

    def any_of(self, places: Array) -> Array:
        """Which members have one of these places."""
        return np.bincount(self.owner, places, len(self.members)) > 0

    def medians(self, values: Array, counted: Array | slice = slice(None)) -> Array:
        """From (…, place) to (…, member), over the `counted` places. NaN for a member without any."""
        by_member = pd.DataFrame(values[..., counted].T).groupby(self.owner[counted]).median()
        return by_member.reindex(range(len(self.members))).to_numpy().T.reshape(*values.shape[:-1], -1)


def samples_of(
    records: Records, species: str, climates: Climates, tried: int
) -> tuple[list[Sample], pd.DataFrame]:
    """The finds' first, and the rows that were left out. About half of `tried` points stand for an area."""
    climate = climates.datasets[0]
    known = xr.where(has_data(climate), np.float32(1), np.float32("nan"))
    found = []
    if len(records.rows):
        found.append(_of_finds(records, species, climates, known))
    if len(records.areas):
        found.append(_of_areas(records, species, climates, known, tried))
    if not (samples := [sample for sample, _ in found if sample]):
        raise InputError(
            f"{records.name}: none of its records can be used, as the notes above say. Check that they are "
            "presences, that they are not all set aside, and that the climate covers them."
        )
    return samples, pd.concat(rejected for _, rejected in found)


def _of_finds(
    records: Records, species: str, climates: Climates, known: xr.DataArray
) -> tuple[Sample | None, pd.DataFrame]:
    """Each cell with a presence once, as its first record with the number of its `records`."""
    grid = Cells.of(climates.datasets[0])
    points, rejected, notes = locate(
        records, species, grid, lambda *cells: {"data": values_at(known, *cells)}
    )
    for sentence in notes:
        note(sentence)
    found = points[points["present"]]
    if found.empty:
        return None, rejected
    firsts = found.assign(records=found.groupby("cell")["cell"].transform("size")).drop_duplicates("cell")
    members = firsts.drop(columns=["present", "snapped_km", "data", "cell"]).reset_index(drop=True)
    places = places_at(climates.datasets[0], firsts["cell"].to_numpy(), climates)
    return Sample(members, places, np.arange(len(members)), is_list=False), rejected


def _of_areas(
    records: Records, species: str, climates: Climates, known: xr.DataArray, tried: int
) -> tuple[Sample | None, pd.DataFrame]:
    areas = areas_of(records, species)
    used = areas.index[areas["reason"] == ""]
    shapes = [outline_of([area]) for area in areas["area"][used]]
    sample = None
    if shapes:
        tried = min(tried, max(FEWEST_TRIED, int(most_cells(climates.datasets[0]) / len(shapes))))
        points = [spread_over(shape, tried) for shape in shapes]
        grid = Cells.of(climates.datasets[0])
        row, column = grid.holding(*np.hstack(points))
        is_known = values_at(known, row, column) == 1
        owners = np.repeat(range(len(points)), [each.shape[1] for each in points])
        kept, owner = np.unique(owners[is_known], return_inverse=True)
        if len(lost := used.delete(kept)):
            areas.loc[lost, "reason"] = NO_CLIMATE
            note(f"Left out {len(lost):,}: {NO_CLIMATE} ({some_of(areas['place'][lost].tolist())}).")
        if kept.size:
            lon, lat = np.transpose([_middle(shapes[at]) for at in kept])
            members = areas.loc[used[kept]].drop(columns=["area", "reason"]).assign(lon=lon, lat=lat)
            places = places_at(climates.datasets[0], (row * grid.shape[1] + column)[is_known], climates)
            sample = Sample(members.reset_index(drop=True), places, owner, is_list=True)
    return sample, areas[areas["reason"] != ""].drop(columns="area")


def _middle(shape: shapely.Geometry) -> Array:
    return shapely.get_coordinates(max(polygons(shape), key=shapely.area).point_on_surface())[0].round(2)
