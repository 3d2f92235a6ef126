"""Degree-days and stress through all that the engine and the verdict do."""

import numpy as np
import pytest
import simulated
import xarray as xr
from degree_day_species import MOTH, layers, sites, species, steady

import pestrisk
from pestrisk.verdict.summary import summarise

FROST = {"threshold": 0, "limit": 100}
SEASON = -np.cos(2 * np.pi * (np.arange(365) - 15) / 365)


def frosty(nights, base=20):
    """A place for each number of days at −1 °C."""
    days = np.where(np.arange(365) < np.reshape(nights, (-1, 1, 1)), -1, base)
    return sites(days, days)


def test_stress_at_its_limit_turns_suitable_into_transient():
    found = layers(species(cold=FROST), frosty([0, 99, 100, 360]))
    assert found.establishment_status.values.tolist() == [2, 2, 1, 0]
    assert found.model_agreement.values.tolist() == [1, 1, 0, 0] and "extrapolation" not in found


def test_limits_hold_whichever_models_are_named():
    whitefly = pestrisk.load_species("bemisia-tabaci")
    tender = type(whitefly).model_validate(whitefly.model_dump() | {"cold": {"threshold": 0}})
    found = layers(tender, frosty([0, 1], 25), models=["indices"])
    assert found.establishment_status.values.tolist() == [2, 1] and "cohort_growth" not in found


def test_limits_alone_give_an_outer_bound(caplog):
    found = layers(species(None, cold=FROST), frosty([99, 100], 5))
    assert found.establishment_status.values.tolist() == [2, 0] and "outer bound" in caplog.text


def test_a_pbdm_stands_alone():
    whitefly = pestrisk.load_species("bemisia-tabaci")
    alone = species(None, pbdm=whitefly.pbdm, tested_range=whitefly.tested_range)
    ours, whole = (layers(each, steady(20, 28), models=["pbdm"]) for each in (alone, whitefly))
    assert ours.population_pressure[0] == whole.population_pressure[0] > 0


def test_the_generations_needed_are_the_scenarios_or_else_the_species():
    def status(pest, **settings):
        return layers(pest, steady(10.8), **settings).establishment_status[0]

    slow = species(MOTH | {"generations_needed": 0.5})
    assert (status(species()), status(slow), status(slow, thresholds={"degree_day_generations": 1})) == (
        0,
        2,
        0,
    )


def test_changes_are_in_days_and_cross_the_southern_new_year():
    for latitude in (40, -40):
        found = layers(species(), steady(11, latitude=latitude), warming=[0, 1, -2]).isel(x=0)
        np.testing.assert_array_equal(found.first_adults_change, [np.nan, -110, np.nan])
    assert found.first_adults.values.tolist() == [36, 291, 0]


def test_dates_on_a_projected_grid_know_their_hemisphere():
    climate = steady(11).assign_coords(y=[1e5, -1e5], x=[0, 2e5]).rio.write_crs(3857)
    found = pestrisk.risk(species(), climate, warming=[0, 1]).compute().isel(x=0)
    assert found.first_adults[0].values.tolist() == [220, 36] and (found.first_adults_change[1] == -110).all()


def test_a_series_averages_dates_over_the_years_in_which_they_come():
    days = np.reshape([20, 5, 15], (1, 3, 1)) + np.zeros(365)
    found = layers(species(cold={"threshold": 6, "limit": 200}), sites(days, days)).isel(x=0)
    assert found.first_adults_by_year.values.tolist() == [22, 0, 44] and found.first_adults == 33
    assert (found.cold_stress, found.share_of_years_suitable) == pytest.approx((365 / 3, 2 / 3))


def test_a_southern_season_goes_on_into_the_next_year_where_there_is_one():
    days = np.reshape([11, 12], (1, 2, 1)) + np.zeros(365)
    climate = sites(days, days, -40)
    # 184 degree-days by 31 December, and the other 36 at two a day.
    found = layers(species(), climate).isel(x=0)
    # The last season has no January, and counts in nothing.
    np.testing.assert_array_equal(found.first_adults_by_year, [18, np.nan])
    assert (found.first_adults, found.degree_days, found.share_of_years_suitable) == (18, 184 + 2 * 181, 1)
    apart = climate.assign_coords(year=[2001, 2005])
    assert layers(species(), apart).first_adults_by_year[:, 0].values.tolist() == [36, 291]


def test_the_start_day_of_the_other_models_moves_nothing():
    climate = simulated.climate(rows=26, columns=3)
    usual = pestrisk.risk("LBAM", climate).compute()
    same_day = pestrisk.risk("LBAM", climate, start_day_north="06-01", start_day_south="06-01")
    xr.testing.assert_identical(usual, same_day.compute())


def test_warming_needed_waits_for_both_growth_and_a_mild_winter():
    pest = species(cold={"threshold": 0, "limit": 100})
    found = layers(pest, frosty([0, 125]), warming_needed=2)
    assert found.warming_needed.values == pytest.approx([0, 0.3])
    assert layers(pest, steady(10.45), warming_needed=2).warming_needed[0] == pytest.approx(0.7)


def test_sensitivity_moves_the_sums_and_the_limits():
    results = pestrisk.risk(
        species(cold=FROST), frosty([80, 95, 105, 120]), warming=0, sensitivity=10
    ).compute()
    assert (results.first_adults_better[0, 0, 0], results.first_adults_worse[0, 0, 0]) == (80 + 20, 80 + 25)
    assert "cold_stress_worse" not in results
    row = summarise(results).table.iloc[0]
    areas = [row[f"suitable{bound}_km2"] / row.area_km2 for bound in ("_worse", "", "_better")]
    assert areas == pytest.approx([0.25, 0.5, 0.75], abs=0.001)


def test_draws_vary_the_sums_within_fixed_limits():
    sums = {"lower": 10, "per_generation": 2650, "first_adults": 500}
    pest = species(
        sums | {"standard_errors": {"per_generation": 100, "first_adults": 50}}, cold=FROST | {"limit": 101}
    )
    found = layers(pest, frosty([0, 100, 101]), draws=1000)
    assert found.establishment_probability.values == pytest.approx([1, 0.5, 0], abs=0.05)
    assert (found.first_adults_q05[0], found.first_adults_q95[0]) == pytest.approx((43, 59), abs=2)
    with pytest.raises(pestrisk.InputError, match=r"no standard errors.*--sensitivity"):
        layers(species(), steady(20), draws=5)


def test_futures_and_their_ensemble(tmp_path):
    today = simulated.climate(rows=26, columns=3)
    folders = {
        name: simulated.write_climate(today + shift, tmp_path / name) for name, shift in (("a", 1), ("b", 3))
    }
    futures = [{"name": name, "climate": folder, "ensemble": "both"} for name, folder in folders.items()]
    found = pestrisk.risk("epiphyas-postvittana", today, scenarios=futures, spells=False).compute()
    warmed = pestrisk.risk("epiphyas-postvittana", today, warming=[3], spells=False).compute()
    np.testing.assert_allclose(found.degree_days.sel(scenario="b"), warmed.degree_days[0], rtol=1e-5)
    changes = found.first_adults_change
    np.testing.assert_array_equal(
        changes.sel(scenario="both"), changes.sel(scenario=["a", "b"]).mean("scenario")
    )
    assert found.climates_agreeing.max() == 2 and changes.max() <= 0


def test_an_areas_mean_date_is_taken_in_the_days_of_the_season():
    days = np.reshape([11.25, 11, 5], (3, 1, 1)) + np.zeros(365)
    results = pestrisk.risk(species(), sites(days, days, -40), warming=[0, 1]).compute()
    rows = summarise(results.drop_vars("has_winter")).table.query("zone == 'Whole region'")
    # 176 and 220 days from 1 July, and never: 23 December and 5 February.
    assert rows.first_adults_mean.iloc[0] == 14
    assert rows.first_adults_change_mean.iloc[1] == pytest.approx((98 - 176 + 110 - 220) / 2)


def test_field_mortality_needs_stages_that_die():
    with pytest.raises(pestrisk.InputError, match="no demography"):
        layers(species(), steady(20), scenarios=[{"name": "a", "field_mortality": {"egg": 0.5}}])


@pytest.mark.parametrize("species", ["dendrolimus-pini", "popillia-japonica", "bemisia-tabaci"])
def test_no_value_depends_on_the_cells_beside_it(species):
    """In tenths of a degree, maxima fall on the thresholds that a kernel skips when no lane passes them."""
    climate = pestrisk.open_climate(region="-8,36,2,44").compute()
    climate["tmax"] = climate.tmax.copy(data=np.maximum(climate.tmax.values.round(), climate.tmin.values))
    whole = pestrisk.risk(species, climate, daily="step").compute()
    for part in {"x": slice(3, None)}, {"x": [20]}:
        alone = pestrisk.risk(species, climate.isel(part), daily="step", trust_climate=True).compute()
        for name in whole:
            np.testing.assert_array_equal(alone[name], whole[name].isel(part), name)
