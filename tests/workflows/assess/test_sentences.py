"""Each finding is set beside the layers that it speaks of."""

import re
from functools import cache

import numpy as np
import pytest
from degree_day_species import species as toy
from simulated import WHITEFLY

import pestrisk
from pestrisk.climate.dates import day_text
from pestrisk.grid.cells import Cells
from pestrisk.output.colours import scale_of
from pestrisk.output.maps.contents import with_layer
from pestrisk.verdict.presence import presence_of
from pestrisk.verdict.summary import summarise
from pestrisk.workflows.assess.report.findings import findings
from pestrisk.workflows.assess.report.scope import scope_of
from pestrisk.workflows.assess.report.tables import date_tables

INLAND_SPAIN, ITALY = "-6,38,-1,42", "Italy"


def assessed(species, region, **settings):
    species = pestrisk.load_species(species)
    results = pestrisk.risk(species, pestrisk.open_climate(region=region), warming=0, **settings).compute()
    summary = summarise(results)
    found = findings(
        results,
        summary,
        scope_of(results, summary, False),
        None,
        species,
        presence_of(species, summary.zoning, Cells.of(results)),
    )
    return results, summary, " ".join([*found["verdict"], *found["further"]]).replace("\xa0", " ")


@cache
def bollworm_in_africa():
    return assessed("helicoverpa-armigera", "0,-35,40,37")


def test_numbers_fall_and_rise_on_transient_land_as_the_cohort_model_has_it():
    results, _, text = assessed("tuta-absoluta", "0,44,8,49")
    area = (results.establishment_status == 1) * np.cos(np.radians(results.y))
    rising = float(100 * area.where(results.cohort_growth > 0).sum() / area.sum())
    fall, rise = map(float, re.search(r"fall on ([\d.]+) % and rise on ([\d.]+) %", text).groups())
    assert rising > 10 and (fall, rise) == pytest.approx((100 - rising, rising), abs=2)


def test_without_the_cohort_model_nothing_is_said_of_numbers():
    text = assessed("popillia-japonica", "Algeria")[2]
    assert "On all of that land it grows by the degree-day model, but a limit" in text
    assert "numbers" not in text


def test_the_choice_of_model_is_named_where_it_matters_most():
    _, summary, text = assessed(WHITEFLY, ITALY)
    assert "hangs most on the model" in text and "Next comes the limit of cold stress" in text
    for model in ("indices", "cohort"):
        other = assessed(WHITEFLY, ITALY, deciding_model=model)[1]
        assert summary.overall[f"suitable_if_{model}_decides_km2"].item() == other.overall.suitable_km2.item()
    assert "hangs most on the limit" in assessed(WHITEFLY, ITALY, models="pbdm")[2]


@pytest.mark.parametrize(
    ("cold", "said"),
    [
        ({"threshold": -5}, "a cold threshold of −5 °C, taken as lethal"),
        ({"threshold": -5, "limit": 9}, "file states"),
    ],
)
def test_a_bare_threshold_is_not_called_a_limit_of_the_file(cold, said):
    text = assessed(toy(cold=cold), INLAND_SPAIN)[2]
    assert said in text and ("file states" in text) != ("taken as lethal" in text)


def test_correlation_is_said_to_be_ignored_only_where_it_is():
    assert "ignore the correlation" not in assessed("diaphorina-citri", "Malta", draws=2)[2]
    assert "ignore the correlation" in assessed("symmetrischema-tangolias", "Malta", draws=2)[2]


@pytest.mark.parametrize(
    ("species", "region", "said"),
    [
        ("tuta-absoluta", INLAND_SPAIN, "winter as an adult"),
        ("popillia-japonica", "Kenya", "no winter to start from"),
    ],
)
def test_no_date_is_quoted_where_adults_are_there_all_year(species, region, said):
    results, summary, text = assessed(species, region)
    assert said in text and "adults are there all year" in text and "appear on" not in text
    assert not date_tables(summary.by_name(), {"baseline": "Baseline"}, results.attrs)


def test_each_hemisphere_has_its_own_date():
    results, summary, text = bollworm_in_africa()
    dated = results.first_adults.where((results.establishment_status == 2) & (results.has_winter == 1))
    weighted = dated.weighted(np.cos(np.radians(results.y)) * (results.y > 0))
    whole = summary.total("Whole region").iloc[0]
    assert whole.first_adults_mean_where_suitable_north == pytest.approx(float(weighted.mean()), abs=0.3)
    assert np.isnan(whole.first_adults_mean) and np.isnan(whole.first_adults_mean_where_suitable)
    south = summary.overall.first_adults_mean_where_suitable_south.item()
    assert 213 < south < 305 and f"{day_text(south)} in the southern hemisphere" in text
    countries = summary.places.set_index("zone").first_adults_mean_where_suitable
    assert np.isnan(countries["Uganda"]) and countries["Tunisia"] < 150 < countries["South Africa"]


@pytest.mark.parametrize("south", [-35, 0])
def test_a_map_of_dates_sets_land_without_winter_apart(south):
    results = bollworm_in_africa()[0].sel(y=slice(south + 33, south))
    shown = with_layer(results, "first_adults")
    scale = scale_of(shown, "first_adults")
    labels = np.array(["", *(each.label for each in scale.swatches)])[
        scale.classify(shown.first_adults.values)
    ]
    np.testing.assert_array_equal(
        labels == "all year", (results.has_winter == 0) & (results.first_adults > 0)
    )
    assert len(pestrisk.draw_map(results, "first_adults").axes) == 1 and results.first_adults.min() >= 0
