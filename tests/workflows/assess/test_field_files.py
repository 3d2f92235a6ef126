import pytest

from pestrisk import InputError
from pestrisk.settings.loading import load_settings
from pestrisk.workflows.assess.field_files import with_field_files

MORTALITY = """treatment,stage,species_stage,cause,marginal
'+wasps,egg,egg,predation,0.5
'+wasps,egg,egg,inviability,0.1
'+wasps,N1,nymph,predation,0.2
'+wasps,N4,nymph,parasitism,0.5
none,egg,egg,predation,0.1
"""


def shares_of(scenario):
    return with_field_files(load_settings(None, {"scenarios": [scenario]})).scenarios[0].field_mortality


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
    assert shares_of(scenario) == pytest.approx(expected)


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
        shares_of({"name": "a", "field_mortality": table(MORTALITY)} | choices)
