import runpy
import tomllib

import pandas as pd
import pytest
from browser import assert_reads_well
from command_line import exit_status

import pestrisk
from pestrisk.output.csv_files import write_csv
from pestrisk.settings.loading import load_settings


def status(*arguments):
    return exit_status("field", *arguments)


def test_the_example_is_what_its_code_makes(example):
    simulate = runpy.run_path(str(example.with_name("simulate_field.py")))["simulate"]
    pd.testing.assert_frame_equal(simulate(), pd.read_csv(example))


@pytest.mark.charts
def test_the_example_gives_every_table_and_figure(example, tmp_path):
    out = tmp_path / "résultats du champ"
    assert status(example, "--draws", 100, "--out", out) == 0
    assert pd.read_csv(out / "cohorts.csv")["lambda"].between(1, 1.2).sum() == 44
    assert len(list(out.glob("*.csv"))) == 14
    assert (out / "report.html").read_text(encoding="utf-8").count("<figure>") == 8
    assert status(example, "--out", out) == 2
    assert_reads_well(out / "report.html")


def test_the_template_runs_and_names_stay_text(tmp_path, capsys):
    path = tmp_path / "mine.csv"
    assert status("--template", path) == 0
    assert status("--template", path) == 2
    path.write_text(path.read_text().replace("open", "=<b>$\\x$").replace("larva", "_$^$"))
    assert status(path, "--draws", 100, "--masking", "none", "--out", tmp_path / "out") == 0
    assert "Bemisia" not in capsys.readouterr().err
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert "too few cohorts to test" in page
    assert pd.read_csv(tmp_path / "out" / "cohorts.csv").treatment[1].startswith("'=")


def test_a_report_of_treatments_wiped_out(table, tmp_path):
    rows = "".join(
        f"{name}{n},{name},{2000 + n},egg,20,{dead},5,10,50,{n}\n"
        f"{name}{n},,,larva,{20 - dead},{min(n, 20 - dead)},5,,,\n"
        for name, dead in (("open", 5), ("sprayed", 20), ("caged", 1))
        for n in range(4)
    )
    path = table(
        "cohort,treatment,year,stage,entering,died_parasitism,days,longevity,fecundity,density\n" + rows
    )
    results = pestrisk.analyse_field(path, draws=100, out=tmp_path / "out")
    assert results["ltre_summary"].treatment.tolist() == ["sprayed", "caged"]
    assert results["ltre"].contribution.notna().all()
    assert results["field_mortality"].query("treatment == 'sprayed' and stage == 'larva'").cohorts.item() == 0
    assert "left no survivors" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_one_run_maps_the_risk_with_and_without_control(example, example_results, tmp_path):
    write_csv(example_results["field_mortality"], tmp_path / "field_mortality.csv")
    shipped = (example.parents[2] / "scenarios" / "biological-control.toml").read_text(encoding="utf-8")
    mine = (
        '[[scenarios]]\nname = "mine"\nfield_mortality = "field_mortality.csv"\nfield_treatment = "after"\n'
    )
    (tmp_path / "both.toml").write_text(shipped + mine, encoding="utf-8")
    pestrisk.run(tmp_path / "both.toml", region="Cyprus", formats=["zarr"], out=tmp_path / "out")
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").query("zone == 'Cyprus'").set_index("scenario")
    for layer in ("establishment_index", "activity_index", "cohort_growth", "population_pressure"):
        mean = summary[f"{layer}_mean"]
        assert mean["baseline"] > mean["mine"] > mean["control"]
        assert mean["plus2"] > mean["control-plus2"]
    saved = tomllib.loads((tmp_path / "out" / "run.toml").read_text(encoding="utf-8"))["scenarios"][-1]
    assert saved["field_mortality"].keys() == {"egg", "nymph"}
    assert "without inviability, unknown" in saved["field_source"]
    (tmp_path / "field_mortality.csv").unlink()
    assert (
        load_settings(tmp_path / "out" / "run.toml", {}).scenarios[-1].field_mortality
        == saved["field_mortality"]
    )
