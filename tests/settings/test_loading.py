from pathlib import Path

import pytest

from pestrisk import InputError
from pestrisk.settings.loading import load_settings

MORTALITY = """treatment,stage,species_stage,cause,marginal
'+wasps,egg,egg,predation,0.5
'+wasps,egg,egg,inviability,0.1
'+wasps,N1,nymph,predation,0.2
'+wasps,N4,nymph,parasitism,0.5
none,egg,egg,predation,0.1
"""


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "scenarios").glob("*.toml")), ids=str)
def test_the_scenarios_that_we_ship_are_valid(path):
    assert load_settings(path, {}).all_scenarios()[0].name == "baseline"


@pytest.mark.parametrize(
    ("choices", "expected"),
    [
        ({}, {"egg": 0.5, "nymph": 0.6}),
        ({"field_causes": "all"}, {"egg": 0.55, "nymph": 0.6}),
        ({"field_causes": ["Parasitism"]}, {"nymph": 0.5}),
        ({"field_stages": {"N4": "puparium"}}, {"egg": 0.5, "nymph": 0.2, "puparium": 0.5}),
    ],
)
def test_a_scenario_chooses_from_the_file(table, choices, expected):
    scenario = {"name": "a", "field_mortality": table(MORTALITY), "field_treatment": "+wasps"} | choices
    assert load_settings(None, {"scenarios": [scenario]}).scenarios[0].field_mortality == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({}, r"Set field_treatment. Choose from: \+wasps, none"),
        ({"field_treatment": "none", "field_causes": "predaton"}, "Did you mean 'predation'"),
        ({"field_treatment": "none", "field_stages": {"N7": "nymph"}}, "field_stages: 'N7'"),
        ({"field_treatment": "none", "field_mortality": {"egg": 0.1}}, "chooses from a file"),
        ({"field_mortality": "absent.csv"}, "cannot be read"),
    ],
)
def test_a_scenarios_mistakes(table, choices, message):
    with pytest.raises(InputError, match=message):
        load_settings(None, {"scenarios": [{"name": "a", "field_mortality": table(MORTALITY)} | choices]})


def test_a_files_hints_hold_for_its_own_records_only(table):
    path = table('format = 1\nrecords = "a.csv"\nrecord_crs = 3035\nrecord_columns = { easting = 2 }')
    settings = load_settings(path, {"record_uncertainty": 5})
    assert (settings.record_crs, settings.record_columns) == ("EPSG:3035", {"easting": 2})
    settings = load_settings(path, {"records": "b.csv", "record_uncertainty": 5})
    assert (settings.record_crs, settings.record_columns, settings.record_uncertainty) == (None, None, 5)
