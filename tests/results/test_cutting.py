import numpy as np
import pytest
import xarray as xr
from affine import Affine
from fields import simulated_results
from pyproj import Transformer

from pestrisk.areas.region import parse_region
from pestrisk.feedback import InputError
from pestrisk.results.cutting import cut_to


def numbered(*arguments, **settings):
    results = simulated_results(*arguments, warming=[0, 1], models=["cohort"], **settings)
    results["establishment_status"][:] = 2
    results["cohort_growth"][:] = (results.x % 360 + 1000 * results.y).T
    return results


def test_a_box_keeps_its_cells_and_all_that_describes_them(caplog, tmp_path):
    results = numbered()
    results["cohort_growth"].attrs["units"] = "doublings"
    results.to_zarr(tmp_path / "a.zarr", zarr_format=2)
    stored = xr.open_zarr(tmp_path / "a.zarr", chunks=None, decode_coords="all")
    cut = cut_to(stored, parse_region("0.5,44,5,47.2"))
    assert cut.rio.transform() == Affine(1, 0, 0, 0, -1, 48)
    assert cut.cohort_growth.chunks and cut.cohort_growth.dtype == np.float32
    assert (cut.cohort_growth.rio.crs, cut.cohort_growth.units) == ("EPSG:4326", "doublings")
    np.testing.assert_array_equal(cut.cohort_growth, results.cohort_growth.sel(x=cut.x, y=cut.y))
    assert (cut.sizes["y"], cut.sizes["x"], cut.species, caplog.text) == (4, 5, "Bemisia tabaci", "")
    assert cut.region.startswith("0.5° E") and "region" not in stored.attrs


@pytest.mark.parametrize(
    ("bounds", "cell", "crs"),
    [((-10, 30, 40, 70), 0.5, "EPSG:4326"), ((2e6, 1e6, 7e6, 5e6), 5e4, "EPSG:3035")],
)
def test_a_country_keeps_its_own_towns_and_not_its_neighbours(bounds, cell, crs, caplog):
    results = numbered(bounds, cell, crs=crs)
    cut = cut_to(results, parse_region("Italy")).cohort_growth[0]
    to_grid = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    rome, sarajevo = (dict(zip("xy", to_grid(*town), strict=True)) for town in ((12.4, 41.9), (18.4, 43.9)))
    assert cut.sel(rome, method="nearest") == results.cohort_growth[0].sel(rome, method="nearest")
    assert cut.sel(sarajevo, method="nearest").isnull()
    assert (cut.rio.transform().c + cell / 2, cut.rio.transform().f - cell / 2) == (cut.x[0], cut.y[0])
    assert not caplog.text


@pytest.mark.parametrize(
    ("west", "box", "first"),
    [(-180, "176,-20,-177,-15", 176), (0, "-3,40,4,45", -3), (0, "-80,0,-73,5", -80)],
)
def test_a_region_is_whole_across_the_grids_seam(west, box, first):
    cut = cut_to(numbered((west, -60, west + 360, 60)), parse_region(box))
    np.testing.assert_array_equal(cut.x, first + 0.5 + np.arange(7))
    np.testing.assert_array_equal(cut.cohort_growth[1], (cut.x % 360 + 1000 * cut.y).T)
    assert cut.rio.transform().c == first


def test_results_that_miss_the_region_or_part_of_it_say_so(caplog):
    results = numbered()
    with pytest.raises(InputError, match=r"no data in the region \(Kenya\)"):
        cut_to(results, parse_region("Kenya"))
    with pytest.raises(InputError, match=r"no data in the region \(Poland\)"):
        cut_to(results.where(results.x < 10), parse_region("Poland"))
    cut_to(results.where(results.x < 20), parse_region("18,50,22,52"))
    assert "about 50 % of its land" in caplog.text
    cut_to(results, parse_region("Spain"))
    assert "only part of the region (Spain)" in caplog.text  # the Canaries
