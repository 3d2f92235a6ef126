from pathlib import Path

import pytest

from pestrisk import InputError
from pestrisk.io.toml import validate
from pestrisk.settings.schema import Settings


def test_the_schema_opens_none_of_the_files_that_it_names():
    scenario = {"name": "a", "field_mortality": "absent.csv", "field_treatment": "open"}
    settings = Settings(species="absent.toml", grid="absent.toml", scenarios=[scenario])
    assert settings.scenarios[0].field_mortality == str(Path.cwd() / "absent.csv")


def test_thresholds_may_lie_at_the_ends_of_their_layers():
    assert Settings(thresholds={"cohort_growth": -6}).thresholds == {"cohort_growth": -6}
    assert Settings(thresholds={"establishment_index": 1}).thresholds["establishment_index"] == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"thresholds": {"establishment_index": 0}}, "above 0 and at most 1, not 0"),
        ({"thresholds": {"establishment_index": 60}}, "at most 1, not 60"),
        ({"thresholds": {"cohort_growth": -7}}, "at least -6"),
        ({"thresholds": {"population_pressure": -1}}, "at least 0"),
        ({"thresholds": {"population_pressure": float("inf")}}, "finite"),
        ({"thresholds": {"cohort_grwoth": 1}}, "Did you mean 'cohort_growth'"),
        ({"deciding_model": "cohorts"}, "Did you mean 'cohort'"),
        (
            {"scenarios": [{"name": "a", "field_mortality": {"egg": 40}}]},
            r"field_mortality.egg: .* 1, not 40",
        ),
        ({"scenarios": [{"name": "a", "field_mortality": {"egg": float("nan")}}]}, "finite"),
    ],
)
def test_mistakes_are_named(content, message):
    with pytest.raises(InputError, match=message):
        validate(Settings, content, "study.toml")
