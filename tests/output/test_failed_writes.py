"""Each kind of file is written whole, or the failure is raised."""

import numpy as np
import pandas as pd
import pytest
from fields import simulated_results
from limited_disk import contents, files_of_at_most, unpacked_contents

from pestrisk.output import geotiff
from pestrisk.output.csv_files import write_csv
from pestrisk.output.maps import Maps
from pestrisk.output.page import write_page
from pestrisk.output.plots import new_figure, save
from pestrisk.output.rasters import raster_names, write_rasters
from pestrisk.results import windows
from pestrisk.results.store import TileStore
from pestrisk.verdict.change import compare

RESULTS = simulated_results(cell=0.25, warming=[0])[["generation_index"]]
FOUR_CELLS = RESULTS.isel(y=slice(-2, None), x=slice(-2, None))


def write_tile(folder):
    store = TileStore(folder, "job", {"establishment_status": (1,)}, (160, 200), (160, 200))
    status = RESULTS.rename(generation_index="establishment_status")
    store.prepare(status, overwrite=False)
    store.write({"establishment_status": status.establishment_status.values}, (slice(0, 160), slice(0, 200)))


WRITERS = {
    "tif": lambda folder: write_rasters(RESULTS, folder),
    "asc": lambda folder: write_rasters(RESULTS, folder, formats=["asc"]),
    "qml": lambda folder: write_rasters(FOUR_CELLS, folder, formats=["asc"]),
    "zarr": write_tile,
    "map": lambda folder: (folder / "map.png").write_bytes(Maps(RESULTS).keep("generation_index")),
    "chart": lambda folder: save(new_figure()[0], folder / "chart.png"),
    "csv": lambda folder: write_csv(pd.DataFrame({"a": range(99)}), folder / "table.csv"),
    "html": lambda folder: write_page("base.html", folder / "report.html", title="A page"),
}


def largest_file(write, folder):
    folder.mkdir()
    write(folder)
    return max(map(len, contents(folder).values()))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_lacks_its_last_byte_is_a_failure(tmp_path, capfd, kind):
    size = largest_file(WRITERS[kind], tmp_path / "whole")
    with files_of_at_most(size - 1), pytest.raises(OSError, match="too large"):
        WRITERS[kind](tmp_path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("kind", ["tif", "asc"])
def test_a_raster_too_large_for_memory_is_whole_or_a_failure_at_any_limit(tmp_path, monkeypatch, kind):
    results = simulated_results(cell=0.08, warming=[0])[["generation_index"]]

    def write(folder):
        write_rasters(results, folder, formats=[kind])

    monkeypatch.setattr(geotiff, "MOST_BYTES_UNWRITTEN", 1)
    size, failures = largest_file(write, tmp_path / "whole"), 0
    for limit in (size // 3, size - 99, size + 99):
        try:
            with files_of_at_most(limit):
                write(tmp_path / str(limit))
        except OSError as error:
            failures += bool(error.errno)
        else:
            assert unpacked_contents(tmp_path / str(limit)) == unpacked_contents(tmp_path / "whole")
    assert failures == 2


@pytest.mark.parametrize("side", [4, 2048])
def test_the_rasters_are_named_before_they_are_written(tmp_path, monkeypatch, side):
    monkeypatch.setattr(windows, "WINDOW_SIDE", side)
    results = compare(simulated_results(cell=5, warming=[0, 1], models=["cohort"]))
    results["warming_needed"] = results.extrapolation.isel(scenario=0, drop=True)
    results["cohort_growth_by_year"] = results.cohort_growth.expand_dims(year=[2001, 2002], axis=1).copy()
    results["cohort_growth_by_year"][..., -1, :3] = [-0.0, np.inf, 1e-42]
    write_rasters(results, tmp_path, formats=["tif", "asc"])
    assert set(contents(tmp_path)) == set(raster_names(results, ["tif", "asc"]))
