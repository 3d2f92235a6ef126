import numpy as np
import pytest
from builtin_predictors import LATITUDE, Predictors
from make_builtin import Regression

from pestrisk.areas.place import place
from pestrisk.areas.region import parse_region
from pestrisk.climate.builtin import FILES, open_builtin
from pestrisk.climate.source import open_source


@pytest.fixture(scope="module")
def climate():
    return open_builtin().load()


def at(climate, x, y):
    return climate.sel(x=x, y=y, method="nearest")


def test_it_is_small_and_says_what_it_is(climate):
    assert sum(path.stat().st_size for path in FILES) <= 6e6
    assert climate.encoding["files"] == list(FILES)
    assert "preview" in climate.attrs["title"] and "--climate worldclim" in climate.attrs["preview"]
    assert (climate.rio.bounds(), climate.rio.resolution()) == ((-180, -60, 180, 90), (0.25, -0.25))


def test_it_opens_without_a_guess(caplog):
    open_builtin()
    assert not caplog.records


def test_every_land_cell_has_twelve_plausible_months(climate):
    swing = (climate.tmax - climate.tmin).values
    assert set(np.unique(np.isfinite(swing).sum(axis=0))) == {0, 12}
    assert np.nanmin(swing) > 2.8 and np.nanmax(swing) < 25
    assert climate.tmin.min() > -60 and climate.tmax.max() < 51


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (55.45, -20.9),
        (14.45, 35.9),
        (25.1, 35.3),
        (-15.45, 28.1),
        (-16.9, 32.7),
        (73.51, 4.17),
        (-179.95, -16.85),
    ],
    ids=["Réunion", "Malta", "Crete", "Gran Canaria", "Madeira", "Malé", "Taveuni"],
)
def test_small_islands_are_land(climate, x, y):
    assert at(climate, x, y).tmin.min(skipna=False) > 5


def test_seas_have_no_data(climate):
    for x, y in ((-30, 30), (18, 35), (51, 42), (34, 43)):
        assert at(climate, x, y).tmin.isnull().all()


def test_seasons_and_heights(climate):
    assert at(climate, -3.7, 40.4).tmax.idxmax() in (7, 8)
    assert at(climate, -58.5, -34.6).tmax.idxmax() == 1
    quito, guayaquil = (at(climate, *place).tmin.mean() for place in ((-78.5, -0.2), (-79.9, -2.2)))
    assert guayaquil - quito > 10


@pytest.mark.parametrize(
    ("region", "mean_error", "range_error"), [("-180,-60,180,60", 1.0, 1.6), ("europe", 0.9, 1.3)]
)
def test_errors_against_worldclims_own_cells(climate, shared, region, mean_error, range_error):
    truth = place(open_source(shared / "climate" / "worldclim-1.4-10m"), region=parse_region(region))
    truth = truth.isel(x=slice(0, None, 3), y=slice(0, None, 3)).compute()
    ours = at(climate, truth.x, truth.y)
    low, high = (ours[name].values - truth[name].values for name in ("tmin", "tmax"))
    assert np.sqrt(np.nanmean(((low + high) / 2) ** 2)) < mean_error
    assert np.sqrt(np.nanmean((high - low) ** 2)) < range_error
    assert abs(np.nanmean(high - low)) < 0.25


def test_the_recipe_recovers_a_known_correction_though_a_cell_lacks_a_month():
    random = np.random.default_rng(0)
    land = random.random(LATITUDE.shape) < 0.001
    mean, height = random.normal(15, 8, (12, land.sum())), random.random(land.sum())
    truth = mean - 2 * height + np.multiply.outer([-1, 1], 4 + height)[:, None]
    seen = truth.copy()
    seen[:, 11, 0] = np.nan
    regression = Regression(Predictors(land, mean, {"mean": mean, "height": height}), seen)
    assert 0 < regression.europe.mean() < 0.1
    np.testing.assert_allclose(regression.estimate(np.ones(land.sum(), bool)), truth, atol=1e-6)
