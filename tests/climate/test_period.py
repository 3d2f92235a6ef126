import numpy as np
import pandas as pd
import pytest
from climate.climate_files import cube, simulate, write_months

from pestrisk import open_climate
from pestrisk.climate.period import _from_names, _names, years_text
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.source import open_source


def period(source):
    return open_source(source).attrs.get("period")


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("a/wc2.1_10m_tmin_01.tif", "1970–2000"),
        ("a/KEN_wc2.1_30s_tmax.tif", "1970–2000"),
        ("wc2.1_10m/wc2.1_10m_tmin_MIROC6_ssp245_2041-2060.tif", "2041–2060"),
        ("a/CHELSA_tmin10_01_1979-2013_V1.2_land.tif", "1979–2013"),
        ("a/tasmin_hadukgrid_uk_1km_mon-30y_199101-202012.nc", "1991–2020"),
        ("a/TerraClimate19812010_tmin.nc", "1981–2010"),
        ("a/cc85tn7012.tif", "2061–2080"),
        ("a/tmin_10m_bil.zip/tmin1.bil", "1960–1990"),
        ("1981-2010/tasmin/01.tif", "1981–2010"),
        ("a/tmin1.bil", None),
        ("a/wc2.0_10m_tmin_plio.nc", None),
        ("ssp585/wc2.1_10m_tmin_01.tif", None),
        ("2041-2060/wc2.1_10m_tmin_01.tif", None),
        ("worldclim-1.4/cclgmtn1.tif", None),
        ("project 2024-2027/tmin1.tif", None),
        ("study_2010-2030/data/tmin1.tif", None),
        ("a/tmin_01_20112023.tif", None),
        ("a/tmin_2041-2060_from_1981-2010.tif", None),
    ],
)
def test_names(tmp_path, path, expected):
    assert _from_names(*_names(Entry(tmp_path / path))) == expected


def test_a_period_from_names_is_noted_and_survives_a_region_and_a_grid(tmp_path, caplog):
    write_months(tmp_path / "a", "wc2.1_10m_{v}_{m:02}.tif")
    grid = tmp_path / "grid.toml"
    grid.write_text('format = 1\ncrs = "EPSG:4326"\nbounds = [-4, 43, 4, 48]\ncell_size = 1')
    assert open_climate(tmp_path / "a", region=(-2, 44, 2, 47), grid=grid).attrs["period"] == "1970–2000"
    assert "taken as 1970–2000, from its names" in caplog.text


@pytest.mark.parametrize(
    ("name", "expected"), [("{v}{m}.tif", None), ("wc2.1_10m_{v}_2010-{m:02}.tif", "2010")]
)
def test_rasters(tmp_path, name, expected):
    assert period(write_months(tmp_path / "a", name)) == expected


def test_months_of_several_years_give_the_whole_ones(tmp_path):
    months = {name: np.tile(values, (3, 1, 1))[:30] for name, values in simulate().items()}
    cube(months).to_netcdf(tmp_path / "t_1950-2020.nc")
    assert period(tmp_path) == "2001–2002"


@pytest.mark.parametrize(
    ("name", "bounds", "attrs", "expected"),
    [
        ("t.nc", None, {}, None),
        ("t_2001.nc", None, {}, "2001"),
        ("t_1961-1990.nc", None, {}, "1961–1990"),
        ("t_1981-2010.nc", None, {}, None),
        ("t_1981-2010.nc", None, {"history": "cdo ymonmean in.nc out.nc"}, "1981–2010"),
        ("t.nc", (2001, 2001), {}, "2001"),
        ("t_normals.nc", (2001, 2001), {}, None),
        ("t_1950-2020.nc", (1981, 2010), {}, "1981–2010"),
    ],
)
def test_twelve_dated_months(tmp_path, name, bounds, attrs, expected):
    months = cube().assign_attrs(attrs)
    if bounds:
        starts = pd.date_range(f"{bounds[0]}-01-01", periods=12, freq="MS")
        ends = pd.date_range(f"{bounds[1]}-02-01", periods=12, freq="MS")
        months["edges"] = ("time", "side"), np.column_stack([starts, ends])
        months.time.attrs["bounds"] = "edges"
        months.time.encoding["units"] = "days since 1950-01-01"
    months.to_netcdf(tmp_path / name)
    assert period(tmp_path / name) == expected


@pytest.mark.parametrize(
    ("name", "year", "expected"),
    [("t_2011-2023.nc", 2015, "2015"), ("t_normals_1991-2020.nc", 2015, "1991–2020"), ("t.nc", 1970, None)],
)
def test_the_days_of_one_year(tmp_path, name, year, expected):
    cube(simulate(steps=365, shape=(4, 6)), pd.date_range(f"{year}-01-01", periods=365)).to_netcdf(
        tmp_path / name
    )
    assert period(tmp_path / name) == expected


def test_years_that_a_program_drops_leave_the_period(tmp_path):
    cube(simulate(steps=730, shape=(4, 6)), pd.date_range("2001-01-01", periods=730)).to_netcdf(
        tmp_path / "t.nc"
    )
    climate = open_climate(tmp_path / "t.nc")
    kept = climate.sel(year=[2002])
    periods = [
        open_climate(each).attrs["period"] for each in (climate, kept, kept.assign_attrs(period="a dry year"))
    ]
    assert periods == ["2001–2002", "2002", "a dry year"]


def test_gaps_in_the_years_are_shown():
    assert years_text([2005, 2001, 2002, 2003]) == "4 years of 2001–2005"
    assert years_text(range(2000, 2011, 2)) == "6 years of 2000–2010"


@pytest.mark.parametrize(
    ("folder", "expected"), [("worldclim-1.4-10m", "1960–1990"), ("cru-30m", "1961–1990")]
)
def test_real_climates(shared, folder, expected):
    assert period(shared / "climate" / folder) == expected
