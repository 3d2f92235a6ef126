import numpy as np
import pytest
import simulated
from scipy.interpolate import CubicSpline

import pestrisk
from pestrisk.climate.sun import sunrise
from pestrisk.climate.time_steps import MONTH_DAYS, daily_weights, de_wit, to_daily


@pytest.mark.parametrize("method", ["spline", "step"])
def test_days_keep_each_months_mean(method):
    tmin, tmax, _ = simulated.random_cells(5)
    low, _ = to_daily(tmin, tmax, method)
    starts = np.cumsum(MONTH_DAYS) - MONTH_DAYS
    np.testing.assert_allclose(np.add.reduceat(low, starts) / MONTH_DAYS[:, None], tmin, atol=1e-9)


def test_the_spline_is_scipys():
    knots, days = np.cumsum(MONTH_DAYS) - MONTH_DAYS / 2, np.arange(365) + 0.5
    values = np.random.default_rng(0).normal(size=12)
    expected = CubicSpline([*knots, knots[0] + 365], [*values, values[0]], bc_type="periodic")(days)
    means = np.add.reduceat(expected, np.cumsum(MONTH_DAYS) - MONTH_DAYS) / MONTH_DAYS
    np.testing.assert_allclose(daily_weights("spline") @ means, expected, atol=1e-12)


def test_a_minimum_never_passes_its_maximum():
    low, high = to_daily(np.zeros(12), np.array([0.0, 10] * 6))
    assert (low <= high).all() and (low == high).any()


def test_sunrise_follows_the_almanac_and_stays_within_the_polar_limits():
    assert sunrise(0, 100) == pytest.approx(6)
    # London's longest day, from the sun's centre and without refraction, is 16.4 hours.
    assert 2 * (12 - sunrise(51.5, 171)) == pytest.approx(16.4, abs=0.05)
    assert [sunrise(80, 171), sunrise(80, 354), sunrise(-80, 171)] == [1, 11, 11]


def test_hours_are_coldest_at_sunrise_and_warmest_at_two():
    hours = de_wit(30, 10, 30, 10, 0, 80)
    assert hours.argmin() in (5, 6) and hours.argmax() in (13, 14)
    assert hours.mean() == pytest.approx(20)


def test_the_hourly_cube_is_lazy_and_holds_each_cells_curve():
    climate = simulated.climate().chunk(y=5, x=4)
    cube = pestrisk.hourly(climate)
    assert cube.dims == ("day", "hour", "y", "x") and cube.chunks and cube.rio.crs == climate.rio.crs
    cell = climate.isel(y=7, x=6)
    low, high = to_daily(cell.tmin.values, cell.tmax.values)
    expected = de_wit(np.roll(high, 1), low, high, np.roll(low, -1), float(cell.y), np.arange(365))
    np.testing.assert_allclose(cube.isel(y=7, x=6), expected, atol=1e-4)
    assert cube.isel(y=0, x=0, day=3).isnull().all()
