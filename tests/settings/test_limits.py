import pytest

import pestrisk
from pestrisk import InputError
from pestrisk.io.toml import validate
from pestrisk.settings.loading import load_settings
from pestrisk.settings.schema import Settings

GRID = {"crs": "EPSG:4326", "bounds": [-11, 30, 41, 73]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"warming": [step / 1000 for step in range(5000)]}, "5,000 warmings and scenarios.* 1,000"),
        ({"scenarios": [{"name": f"s{number}"} for number in range(1001)]}, "1,001 warmings and scenarios"),
        ({"warming": list(range(11)), "draws": 100_000}, "1,100,000 draws.* 1,000,000"),
        ({"stage_on": ["06-01"] * 5000}, "stage_on: may have at most 366 entries"),
        ({"warming_needed": 1e300}, "warming_needed: .* 15"),
        ({"thresholds": {"cohort_growth": 1e300}}, "cohort_growth may be at most 1e.20"),
        ({"scenarios": [{"name": "𠮷" * 80}]}, "cannot name"),
        ({"grid": GRID | {"cell_size": 1e-300}}, "cell_size: makes over 1e.09 cells along a side"),
        ({"grid": {"crs": 3035, "bounds": [0, 0, 1e300, 1e300], "cell_size": 1e299}}, "off the globe"),
        ({"record_uncertainty": 0}, "record_uncertainty"),
        ({"record_crs": "UTM"}, "record_crs: 'UTM' is not a coordinate system"),
    ],
)
def test_absurd_settings_are_refused_at_a_stated_limit(content, message):
    with pytest.raises(InputError, match=message):
        load_settings(None, content)


def test_a_grids_cells_count_within_the_region():
    grid = GRID | {"cell_size": 0.0001}
    with pytest.raises(InputError, match="520,000 × 430,000 cells here"):
        pestrisk.open_climate(region="europe", grid=grid)
    assert pestrisk.open_climate(region=(14.4, 35.9, 14.41, 35.92), grid=grid).tmin.shape == (12, 200, 100)


def test_no_scenario_or_ensemble_can_take_a_results_name(tmp_path):
    (finds := tmp_path / "finds.csv").write_text("lon,lat\n14.45,35.88\n")
    pestrisk.run(region="Malta", warming=0, models="indices", records=finds, out=tmp_path / "out")
    names = {path.name for path in (tmp_path / "out").iterdir()} - {"baseline"}
    assert {"summary.csv", "records", "maps"} < names
    for name in names:
        for scenario in ({"name": name.upper()}, {"name": "a", "ensemble": name}):
            with pytest.raises(InputError, match="cannot name"):
                validate(Settings, {"scenarios": [scenario]}, "study.toml")


def test_accents_as_a_mac_stores_them_can_name_a_scenario():
    assert Settings(scenarios=[{"name": "e\u0301te\u0301"}]).scenarios[0].name == "été"
