import numpy as np
import pytest
from climate.climate_files import CLEAN, assert_same, simulate, write_months

from pestrisk.climate.source import open_source
from pestrisk.climate.units import decide_units, units_named
from pestrisk.feedback import InputError

STORED = {
    "C": lambda t: t,
    "C10": lambda t: (t * 10).round(),
    "C100": lambda t: (t * 100).round(),
    "K": lambda t: t + 273.15,
    "K10": lambda t: ((t + 273.15) * 10).round(),
    "K100": lambda t: ((t + 273.15) * 100).round(),
}
# Mean, half the yearly swing, daily swing, latitude.
PLACES = {
    "ice cap": (-30, 17, 9, 75),
    "tundra": (-10, 20, 8, 70),
    "subantarctic island": (2, 1, 4, 54),
    "rainforest": (26.5, 0.5, 8, 2),
    "atoll": (27.5, 0.3, 5, 5),
    "puna": (4, 2, 17, 15),
    "desert": (28, 9, 15, 22),
}


@pytest.mark.parametrize("units", STORED)
@pytest.mark.parametrize("place", PLACES)
def test_polar_and_tropical_cuts_are_told_apart(place, units):
    *weather, latitude = PLACES[place]
    low, high = map(STORED[units], simulate(*weather).values())
    assert decide_units(low, high, latitude, place) == units


def test_no_cut_of_the_real_world_is_misread(shared):
    climate = open_source(shared / "climate" / "worldclim-1.4-10m").isel(y=slice(0, None, 6))
    lows, highs = (climate[name].values[:, :, ::6].astype(float) for name in ("tmin", "tmax"))
    told = asked = 0
    for row in range(0, 150, 5):
        for column in range(row % 3 * 5, 360, 15):
            low, high = (values[:, row : row + 5, column : column + 5] for values in (lows, highs))
            for units, store in STORED.items() if np.isfinite(low).any() else ():
                try:
                    assert decide_units(store(low), store(high), 87.5 - row, "cut") == units, (row, column)
                    told += 1
                except InputError:
                    asked += 1
    assert told > 1500
    assert asked < 0.01 * told


def test_two_plausible_readings_ask_for_the_flag(tmp_path):
    coast = {"tmin": np.full((12, 4, 4), 1.0), "tmax": np.full((12, 4, 4), 3.3)}
    write_months(tmp_path, climate=coast, store=lambda t: t * 10, dtype="int16")
    with pytest.raises(InputError, match=r"--units C \(.*--units C10 \("):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, units="c10"), coast)


def test_arctic_fahrenheit_is_not_taken_for_celsius():
    low, high = (values * 1.8 + 32 for values in simulate(-8, 12, 6).values())
    with pytest.raises(InputError, match="--units F"):
        decide_units(low, high, 72, "Svalbard")


def test_a_guess_is_told_and_an_impossible_flag_is_refused(tmp_path, caplog):
    write_months(tmp_path, store=lambda t: t * 10, dtype="int16")
    assert open_source(tmp_path).source_units == "C10"
    assert "read as °C × 10" in caplog.text
    with pytest.raises(InputError, match=r"cannot be in °C: .*Try --units C10"):
        open_source(tmp_path, units="C")
    with pytest.raises(InputError, match="not a unit"):
        open_source(tmp_path, units="Réaumur")


def test_an_unlikely_flag_is_obeyed_with_a_warning(caplog):
    assert decide_units(*CLEAN.values(), 45, "future", given="C10") == "C10"
    assert "looks like °C." in caplog.text


@pytest.mark.parametrize(("units", "stated"), [("K", "C"), ("C10", "C"), ("C", "K"), ("K10", "K")])
def test_a_wrong_label_is_overruled_aloud(caplog, units, stated):
    assert decide_units(*map(STORED[units], CLEAN.values()), 45, "file", stated=stated) == units
    assert "though labelled" in caplog.text


def test_spellings():
    spellings = {
        "degC": "C",
        "degrees_Celsius": "C",
        "°C": "C",
        "deg C * 10": "C10",
        "Kelvin": "K",
        "degF": "F",
    }
    assert {text: units_named(text) for text in spellings} == spellings
    assert units_named("mm") is units_named(None) is None
