"""Soil water, against closed forms and a plain version."""

import numpy as np
import plain_soil
import pytest
from simulated import random_cells

from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.models.soil import soil_water
from pestrisk.models.tracing import NO_WARMING


def steady(rain, years=1, **options):
    """Days of 15 to 30 °C at the equator, with so many mm of rain in each."""
    variables = {"tmin": 15, "tmax": 30, "prec": np.reshape(rain, (-1, 1, 1))}
    variables = {name: np.broadcast_to(each, (years, 365, 1)) for name, each in variables.items()}
    shares, water = soil_water(variables, np.zeros(1), NO_WARMING, **options)
    return shares.ravel(), water


def test_steady_weather_settles_where_evaporation_equals_rain():
    # By hand: 86 °F × 0.9562 is 27.91 °C, at which air holds 37.59 hPa; at 15 °C, 17.05 hPa.
    pan = 0.247 * (37.59 - 17.05)
    shares, water = steady(1.0)
    np.testing.assert_allclose(water, 0.4 / (0.8 * pan), rtol=0.002)
    assert shares.item() == pytest.approx(1 - 0.4 / (0.8 * pan) / 0.25, abs=0.002)
    np.testing.assert_allclose(steady(0.2, top_up=1)[1], water)
    assert (steady(0)[0], steady(6)[0]) == (pytest.approx(1), 0)


def test_a_wet_years_water_carries_over():
    shares, water = steady([9, 0, 0], years=3)
    assert water[1, 0] > 0.5 > water[2, 0] and shares[0] == 0 and shares[1] < shares[2] - 0.03


@pytest.mark.parametrize("warming", [0, 2])
def test_the_kernel_agrees_with_the_plain_version(warming):
    tmin, tmax, latitude = random_cells(61)
    rain = np.random.default_rng(0).exponential(1, tmin.shape) * MONTH_DAYS[:, None] * np.linspace(0, 4, 61)
    variables = {"tmin": tmin[None], "tmax": tmax[None], "prec": rain[None]}
    shares = soil_water(variables, latitude, NO_WARMING + warming)[0].ravel()
    expected = list(map(plain_soil.dry_share, tmin.T + warming, tmax.T + warming, rain.T, latitude))
    np.testing.assert_allclose(shares, expected, atol=2e-4)
    assert shares.min() < 0.05 and shares.max() > 0.95
    alone = {name: each[..., 20:21] for name, each in variables.items()}
    assert soil_water(alone, latitude[20:21], NO_WARMING + warming)[0].item() == shares[20]
