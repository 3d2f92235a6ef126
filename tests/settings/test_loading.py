from pathlib import Path

import pytest

from pestrisk import InputError, load_species
from pestrisk.settings.loading import load_settings
from pestrisk.species import species_path


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "scenarios").glob("*.toml")), ids=str)
def test_the_scenarios_that_we_ship_are_valid(path):
    assert load_settings(path, {}).all_scenarios()[0].name == "baseline"


def test_a_files_hints_hold_for_its_own_records_only(table):
    path = table('format = 1\nrecords = "a.csv"\nrecord_crs = 3035\nrecord_columns = { easting = 2 }')
    settings = load_settings(path, {"record_uncertainty": 5})
    assert (settings.record_crs, settings.record_columns) == ("EPSG:3035", {"easting": 2})
    settings = load_settings(path, {"records": "b.csv", "record_uncertainty": 5})
    assert (settings.record_crs, settings.record_columns, settings.record_uncertainty) == (None, None, 5)


def test_only_what_is_given_overrides_the_file(table):
    path = table('format = 1\nspells = false\nbands = true\nseed = 3\ndaily = "step"')
    settings = load_settings(path, {"seed": 0})
    assert (settings.spells, settings.bands, settings.seed, settings.daily) == (False, True, 0, "step")


def test_a_file_of_the_old_rule_runs_under_todays_and_says_so(table, caplog):
    load_settings(table("format = 1\nverdict_rule = 2"), {})
    assert not caplog.text
    assert load_settings(table('format = 1\nverdict_rule = 1\nregion = "Malta"'), {}).region == "Malta"
    assert "today's rule" in caplog.text


def test_a_species_may_be_a_dict_alone_or_in_a_list():
    pest = {
        "name": "Testia toy",
        "source": "Simulated",
        "cold": load_species("EAB").cold,
        "degree_days": load_species("EAB").degree_days,
    }
    assert load_settings(None, {"species": pest}).species.name == "Testia toy"
    assert list(load_settings(None, {"species": [pest, "EAB"]}).species) == [
        "testia-toy",
        "agrilus-planipennis",
    ]


def test_a_species_file_is_not_taken_from_the_working_folder(table, tmp_path, monkeypatch):
    monkeypatch.chdir(species_path("EAB").parent)
    with pytest.raises(InputError, match="agrilus"):
        load_settings(table('format = 1\nspecies = "./agrilus-planipennis.toml"'), {})


def test_a_fault_in_an_inline_table_names_its_file(table):
    with pytest.raises(InputError, match=r"données 0.csv: species: unknown key 'nam'"):
        load_settings(table('format = 1\n[species]\nnam = "Testia"'), {})
