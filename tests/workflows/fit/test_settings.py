import pytest

from pestrisk import InputError
from pestrisk.workflows.fit.settings import load_settings


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('equations.egg.development = "brier1"', "Did you mean 'briere1'"),
        ('equations.egg.fecundity = "taylor"', "no process 'fecundity'"),
        ("female_ration = 0.6", "Did you mean 'female_ratio'"),
        ("female_ratio = 60", "female_ratio"),
    ],
)
def test_mistakes_in_the_settings_are_named(tmp_path, line, words):
    (tmp_path / "fit.toml").write_text(f"format = 1\n{line}")
    with pytest.raises(InputError, match=words):
        load_settings(tmp_path, None, {})


def test_keywords_override_the_file_whose_stages_get_our_names(tmp_path):
    lines = ["format = 1", 'stages = ["Huevos", "Larval period"]', "pbdm = true", 'scale = "plain"']
    (tmp_path / "fit.toml").write_text("\n".join([*lines, 'distributions.Females = { family = "weibull" }']))
    found = load_settings(tmp_path, None, {"scale": "log"})
    assert (found.stages, found.pbdm, found.scale) == (["egg", "larva"], True, "log")
    assert found.distributions["adult"].family == "weibull"
