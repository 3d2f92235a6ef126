"""Files that nothing can guess: each refusal shows a flag, and the flag gives the right values."""

import numpy as np
import pandas as pd
import pytest
from climate.climate_files import CLEAN, assert_same, cube, simulate, write_months, write_raster

from pestrisk.climate.source import open_source
from pestrisk.feedback import InputError

ALPHABETICAL = [1, 10, 11, 12, 2, 3, 4, 5, 6, 7, 8, 9]
YEAR = simulate(steps=365, shape=(4, 6))


def stacks(folder, change):
    for name, values in CLEAN.items():
        write_raster(folder / f"{name}.tif", change(values))


def named_bands(folder):
    days = pd.date_range("2019-01-01", "2019-12-31")
    for name, values in YEAR.items():
        write_raster(folder / f"{name}.tif", values[::-1], names=[f"d{day:%d%m%y}" for day in days[::-1]])


WAYS = {
    "variables": (
        lambda folder: cube(names=("kalt", "warm")).to_netcdf(folder / "a.nc"),
        "Found: kalt, warm.*--variables",
        {"variables": "tmin=kalt,tmax=WARM"},
    ),
    "files": (
        lambda folder: write_months(folder, climate={"nacht": CLEAN["tmin"], "tag": CLEAN["tmax"]}),
        "Found: nacht1.tif, tag1.tif.*--variables",
        {"variables": "tmin=nacht,tmax=tag"},
    ),
    "folders": (
        lambda folder: write_months(folder, "{v}/{m}.tif", {"low": CLEAN["tmin"], "high": CLEAN["tmax"]}),
        "--variables",
        {"variables": "tmin=low,tmax=high"},
    ),
    "bands": (
        lambda folder: write_raster(
            folder / "a.tif",
            np.concatenate(list(CLEAN.values())),
            names=[f"{name}_{month}" for name in "NX" for month in range(1, 13)],
        ),
        "Found: N_1, X_1.*--variables",
        {"variables": "tmin=N,tmax=X"},
    ),
    "one of two": (
        lambda folder: cube().assign(tn=cube().tasmin - 2).to_netcdf(folder / "a.nc"),
        "--variables tmin=tasmin",
        {"variables": "tmin=tasmin"},
    ),
    "a member": (
        lambda folder: (cube() + pd.Series([2.0, 0], pd.Index([1, 2], name="run")).to_xarray()).to_netcdf(
            folder / "a.nc"
        ),
        "Choose from 1, 2, as in --variables run=1",
        {"variables": "run=2"},
    ),
    "years of bands": (
        lambda folder: stacks(folder, lambda values: np.concatenate([values - 1, values + 1])),
        "24 layers.*--first-month 2010-01",
        {"first_month": "2010-01"},
    ),
    "files from 0": (
        lambda folder: write_months(folder, lambda v, m: f"{v}_{m - 1}.tif"),
        "tmin_0.tif.*--first-month",
        {"first_month": "1"},
    ),
    "from july": (
        lambda folder: stacks(folder, lambda values: np.roll(values, 6, axis=0)),
        "seasons do not fit.*--first-month [67]",
        {"first_month": "July"},
    ),
    "alphabetical": (
        lambda folder: stacks(folder, lambda values: values[np.subtract(ALPHABETICAL, 1)]),
        "alphabetical.*--month-order 1,10,11,12,2,3,4,5,6,7,8,9",
        {"month_order": "1,10,11,12,2,3,4,5,6,7,8,9"},
    ),
    "odd times": (
        lambda folder: cube(time=("time", np.arange(12), {"units": "moons since 2001"})).to_netcdf(
            folder / "a.nc"
        ),
        "--first-month",
        {"first_month": "2001-01"},
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_the_refusal_shows_the_flag_that_opens_the_files(tmp_path, way):
    write, said, flags = WAYS[way]
    write(tmp_path)
    with pytest.raises(InputError, match=said):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, **flags))


def test_a_date_format_dates_the_bands(tmp_path):
    named_bands(tmp_path)
    climate = open_source(tmp_path, date_format="d%d%m%y")
    assert_same(climate, YEAR)
    assert climate.year.values.tolist() == [2019]


@pytest.mark.parametrize(("days", "dropped"), [(731, [424]), (730, [])])
def test_days_are_counted_from_the_first_month_with_or_without_leap_days(tmp_path, days, dropped):
    climate = simulate(steps=days, shape=(4, 6))
    for name, values in climate.items():
        write_raster(tmp_path / f"{name}.tif", values)
    opened = open_source(tmp_path, first_month="2019-01")
    assert_same(opened, {name: np.delete(values, dropped, 0) for name, values in climate.items()})


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ({"first_month": "13"}, "is no month"),
        ({"first_month": "decade"}, "is no month"),
        ({"month_order": "1,2,3"}, "each month once"),
        ({"first_month": "1", "month_order": "1"}, "Keep one"),
        ({"date_format": "%Q"}, "must hold a month"),
        ({"date_format": "%Y-%m"}, "as --date-format %Y-%m has them"),
        ({"variables": "tmin"}, "--variables"),
        ({"variables": "tmin=cold"}, "no daily minimum"),
        ({"variables": "tmn=tmin"}, "tmn.*Did you mean 'tmin'"),
    ],
)
def test_slips_in_the_flags(tmp_path, flags, said):
    with pytest.raises(InputError, match=said):
        open_source(write_months(tmp_path), **flags)


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "--models", "indices", "--formats", "zarr", "--warming", 0),
        ("site", "--at=2,45", "--warming", 0),
        (
            "calibrate",
            "--species",
            "Simulated bug",
            "--records",
            "finds.csv",
            "--record-columns",
            "lon=a,lat=b",
        ),
    ],
)
def test_every_command_that_reads_a_climate_takes_the_flags(command, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "finds.csv").write_text("a,b\n2.1,45.1\n2.9,44.1\n")
    july_on = {name: np.roll(values, 6, axis=0) for name, values in CLEAN.items()}
    cube(july_on, names=("kalt", "warm")).to_netcdf("a.nc")
    flags = (*arguments, "--climate", "a.nc", "--variables", "tmin=kalt,tmax=warm", "--overwrite")
    assert "seasons do not fit" in command(*flags, status=2)
    # Two finds are too few to calibrate, which is said once the climate is open.
    assert "seasons" not in command(*flags, "--first-month", 7, status=2 * (arguments[0] == "calibrate"))
