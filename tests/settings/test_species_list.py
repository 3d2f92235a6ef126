import shutil

import pytest

from pestrisk.feedback import InputError
from pestrisk.settings.loading import load_settings
from pestrisk.species import catalogue, load_species, species_path


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a,b.toml", "maps.toml", "baseline.toml", "x/species.toml", "y/species.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(species_path("popillia-japonica" if "y" in name else "cydia-pomonella"), name)


def folders(species, path=None):
    found = load_settings(path, {"species": species} if species else {}).species
    return list(found) if isinstance(found, dict) else None


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("EAB, Japanese beetle,", ["agrilus-planipennis", "popillia-japonica"]),
        ("EAB,a,b.toml,BEMITA", ["agrilus-planipennis", "a-b", "bemisia-tabaci"]),
        ("x/species.toml,y/species.toml,JPB", ["cydia-pomonella", "popillia-japonica"]),
        ("maps.toml,baseline.toml", ["maps-2", "baseline-2"]),
        (["EAB"], ["agrilus-planipennis"]),
        ("ALL", catalogue()),
        ("all,a,b.toml", [*catalogue(), "a-b"]),
        (",".join(catalogue()), catalogue()),
    ],
)
def test_each_species_gets_a_folder_of_its_own(given, expected):
    assert folders(given) == expected


def test_two_forms_of_one_species_stay_apart():
    beetle = load_species("JPB")
    other = beetle.model_copy(update={"source": "mine"})
    assert folders([beetle, other]) == ["popillia-japonica", "popillia-japonica-2"]


def test_a_file_or_a_name_with_a_comma_is_one_species():
    shutil.copy("maps.toml", "all")
    with_commas = [name for each in catalogue() if "," in (name := load_species(each).common_name or "")]
    assert with_commas and all(folders(each) is None for each in ("a,b.toml", "all", *with_commas))
    assert load_settings(None, {"species": "a,b.toml"}).species.name == "Cydia pomonella"


def test_a_scenario_file_lists_species_from_its_own_folder_and_a_flag_goes_first(tmp_path):
    (study := tmp_path / "x" / "study.toml").write_text('format = 1\nspecies = ["species.toml", "EAB"]')
    assert folders(None, study) == ["cydia-pomonella", "agrilus-planipennis"]
    assert folders("JPB", study) is None
    assert load_settings(study, {"species": "JPB"}).species.name == "Popillia japonica"


@pytest.mark.parametrize(
    ("given", "message"),
    [("EAB,popilia", "Did you mean"), (",", "lists 0 species"), ([1], "should be an id")],
)
def test_a_wrong_list_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        folders(given)
