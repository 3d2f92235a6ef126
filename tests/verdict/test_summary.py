import numpy as np
import pandas as pd
import pytest
import shapely
from fields import simulated_results, zoned

from pestrisk.areas.region import parse_region
from pestrisk.grid.borders import countries
from pestrisk.results import windows
from pestrisk.verdict.summary import summarise
from pestrisk.verdict.zoning import ELSEWHERE, IN_ZONES, LAND, OTHER_LAND, WHOLE

EARTH_KM2 = 510_065_622  # the WGS 84 ellipsoid


def rows(results, zones=None):
    return summarise(results, zoned(zones)).table.set_index(["zone", "scenario"])


def test_areas_and_means_match_a_band_of_the_sphere():
    results = simulated_results((-180, -90, 180, 90), warming=[0]).fillna(0)
    results["establishment_status"][:] = np.where(results.y > 30, 2, 0)[:, None]
    results["generation_index"][:] = np.abs(np.sin(np.radians(results.y.values)))[:, None]
    whole = rows(results, {}).loc[WHOLE, "baseline"]
    assert whole.area_km2 == pytest.approx(EARTH_KM2, rel=1e-6)
    # A sphere has a quarter of its area north of 30°; the flattening adds 0.3 %.
    assert whole.suitable_share == pytest.approx(0.25, rel=0.005)
    assert whole.generation_index_mean == pytest.approx(0.5, rel=0.005)
    assert whole.generation_index_mean_where_suitable == pytest.approx(0.75, rel=0.005)


@pytest.mark.parametrize(
    ("bounds", "cell", "crs"),
    [((12, 43, 27, 52), 0.1, "EPSG:4326"), ((4.5e6, 2.4e6, 5.5e6, 3.3e6), 10_000, "EPSG:3035")],
)
def test_countries_have_their_official_size(bounds, cell, crs):
    table = rows(simulated_results(bounds, cell, crs=crs, warming=[0]).fillna(0))
    assert table.area_km2["Hungary", "baseline"] == pytest.approx(93_030, rel=0.01)
    assert table.area_km2["Slovakia", "baseline"] == pytest.approx(49_035, rel=0.02)


def test_islands_keep_their_size_on_a_coarse_grid():
    table = rows(simulated_results((18, 30, 186, 44), warming=[0]).fillna(0))
    assert table.area_km2["Greece", "baseline"] == pytest.approx(131_957, rel=0.02)
    across_180 = rows(simulated_results((170, -24, 190, -10), 2, warming=[0]).fillna(0))
    assert across_180.area_km2["Fiji", "baseline"] == pytest.approx(18_274, rel=0.05)


def test_a_scenario_with_less_land_loses_none_by_it():
    results = simulated_results(warming=(0, 1))
    for layer in results.data_vars.values():
        layer[1, -1] = np.nan
    before, after = (row for _, row in rows(results, {}).loc[WHOLE].iterrows())
    assert after.area_km2 < before.area_km2
    assert after.lost_km2 == 0
    assert after.activity_index_mean > before.activity_index_mean


def test_each_area_follows_the_layers():
    # On this equal-area grid each row is 5 % of the warmth's span, and the southern half has no sea.
    results = simulated_results((4e6, 3e6, 4.2e6, 3.2e6), 10_000, crs="EPSG:3035")
    results["establishment_status"][2, -1] = 0
    table = rows(results, {}).loc[WHOLE] / (20 * 100)
    expected = {
        "suitable_km2": [5, 7, 8],
        "transient_km2": [5, 5, 5],
        "newly_suitable_km2": [np.nan, 2, 4],
        "lost_km2": [np.nan, 0, 1],
        "cohort_range_km2": [5, 7, 9],
        "indices_range_km2": [8, 10, 12],
        "pbdm_range_km2": [10, 12, 14],
    }
    for column, cell_rows in expected.items():
        np.testing.assert_allclose(table[column], cell_rows, rtol=1e-4, err_msg=column)


def test_zones_add_up_whatever_the_windows(monkeypatch):
    results = simulated_results(cell=0.5)
    table = summarise(results).table
    parts = table[~table.zone.isin([WHOLE, LAND])].groupby("scenario").suitable_km2.sum()
    np.testing.assert_allclose(parts, table[table.zone == WHOLE].suitable_km2, rtol=1e-5)
    monkeypatch.setattr(windows, "WINDOW_SIDE", 60)
    pd.testing.assert_frame_equal(summarise(results.chunk(x=64)).table, table)


def test_a_users_zones_are_all_listed(caplog):
    boxes = {"South": (0, 30, 10, 40), "Half out": (35, 30, 45, 40), "Far": (100, 0, 101, 1)}
    zones = {name: shapely.box(*box) for name, box in boxes.items()}
    table = rows(simulated_results(warming=[0]), zones).droplevel("scenario")
    assert list(table.index) == [WHOLE, *boxes, ELSEWHERE]
    assert table.suitable_share["South"] == 1
    assert table.area_km2["South"] == pytest.approx(1_011_000, rel=0.003)
    assert table.assessed_share[list(boxes)].tolist() == [1, 0.5, 0]
    assert "is 0: Far." in caplog.text


def test_the_totals_keep_the_land_whatever_the_zones():
    results, region = simulated_results((-12, 34, 36, 72), warming=[0]).fillna(0), parse_region("eu")
    totals = summarise(results, zoned({"Box": shapely.box(-5, 38, -3, 41)}, region)).totals.set_index("zone")
    assert list(totals.index) == [LAND, IN_ZONES, WHOLE]
    assert totals.area_km2[LAND] == pytest.approx(4.13e6, rel=0.01)
    assert totals.area_km2[IN_ZONES] == pytest.approx(57_300, rel=0.003)


def test_europes_countries_and_the_others_add_up_to_its_land():
    results = simulated_results((-11, 30, 41, 73), warming=[0]).fillna(0)
    summary = summarise(results, zoned(None, parse_region("europe")))
    (_, europe), (_, others), (_, land), _ = summary.totals.set_index("zone").iterrows()
    assert (europe.name, others.name) == ("European countries", OTHER_LAND)
    assert europe.suitable_km2 + others.suitable_km2 == pytest.approx(land.suitable_km2, rel=1e-5)
    by_country = summary.places.set_index("zone")
    quoted = by_country.index.isin(summary.zoning.quoted)
    assert by_country.area_km2[quoted].sum() == pytest.approx(europe.area_km2, rel=1e-3)
    assert {"Russia", "Norway", "Malta"} <= set(by_country.index[quoted])
    assert {"Algeria", "Syria", "Morocco"} <= set(by_country.index[~quoted])


def test_a_neighbour_that_is_drawn_a_little_over_the_border_is_not_assessed_by_that_strip():
    shapes = {country.name: country.geometry for country in countries()}
    zones = {"Slovakia": shapes["Slovakia"].buffer(0.02), "Astride": shapely.box(18, 47.5, 20, 49.4)}
    results = simulated_results((15, 45, 24, 50), 0.5, warming=[0]).fillna(0)
    table = summarise(results, zoned(zones, parse_region("Hungary"))).table.set_index("zone")
    assert table.area_km2["Slovakia"] == 0 and 0.1 < table.assessed_share["Astride"] < 0.4
