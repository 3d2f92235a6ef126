import pytest

from pestrisk import InputError, load_species
from pestrisk.io.toml import toml_text
from pestrisk.models import MODELS
from pestrisk.species import catalogue, species_path
from pestrisk.species.schema import TESTED_LAYERS

TEXT = species_path("bemisia-tabaci").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", catalogue())
def test_a_species_written_out_reads_back(name, tmp_path):
    species, path = load_species(name), tmp_path / "ma espèce.toml"
    path.write_text(toml_text(species.model_dump(mode="json", exclude_none=True)), encoding="utf-8")
    assert load_species(path) == species


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(encoding, tmp_path):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert load_species(tmp_path / "s.toml") == load_species("bemisia-tabaci")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "no format number"),
        ("format = 1", "format = 2", "upgrade pestrisk"),
        ("tested_range", "tested_rang", "unknown key 'tested_rang'. Did you mean 'tested_range'"),
        ("[12, 35]", "[35, 12]", "tested_range: must be"),
        ('"janisch"', '"janish"', r"stages\[1\].development.equation: unknown equation 'janish'. Did you"),
        ("k1 = 0.103", "k3 = 0.103", "no parameter 'k3'"),
        (", k2 = 0.18 }", " }", "'k2' of 'janisch' is missing"),
        ("d_min = 4.615", "d_min = -4.615", "must be above 0"),
        ("d_min = 4.615", "d_min = 4,615", "decimal point"),
        ("d_min = 4.615", "d_min = nan", "finite"),
        ("m_min = 0.078", "m_min = 7.8", "between 0 and 1"),
        ("female_ratio = 0.66", "female_ratio = 66", "adults.female_ratio: must be a share"),
        ('"nymph"', '"Egg"', "same name"),
        ('"weibull"', '"gamma"', "lognormal"),
        ("[adults]", "[adults]\nfecundity.covariance = [[1, 2, 0], [2, 1, 0], [0, 0, 1]]", "semi-definite"),
        ("crowding_strength", "crowding_strenght", "Did you mean 'crowding_strength'"),
    ],
)
def test_mistakes_name_the_file_the_key_and_the_remedy(old, new, message, tmp_path):
    (tmp_path / "mine.toml").write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load_species(tmp_path / "mine.toml")


def test_an_unknown_id_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'bemisia-tabaci'"):
        load_species("Bemisia tabacci")


def test_a_misspelt_threshold_is_refused_with_the_files_name(tmp_path):
    text = 'format = 1\nname = "A b"\nsource = "A test"\ncold.threshold = 0\nthresholds.cohort_grwoth = 1'
    (file := tmp_path / "mine.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"mine\.toml: thresholds: unknown key .* 'cohort_growth'"):
        load_species(file)
    assert set(TESTED_LAYERS) == {model.grows.layer for model in MODELS if model.grows}
