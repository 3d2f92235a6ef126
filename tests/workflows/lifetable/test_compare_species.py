import numpy as np
import pandas as pd
import pytest
from command_line import exit_status

import pestrisk
from pestrisk.species import species_path
from pestrisk.species.curve import Curve
from pestrisk.workflows.lifetable.compare_species import compare_species

MOTH = pestrisk.load_species("symmetrischema-tangolias")


def laying_best_at(optimum, log_eggs=5.0, curvature=0.0166):
    parameters = {"log_eggs_max": log_eggs, "curvature": curvature, "t_opt": optimum}
    fecundity = Curve(equation="log_parabola_eggs", parameters=parameters)
    return MOTH.model_copy(update={"adults": MOTH.adults.model_copy(update={"fecundity": fecundity})})


def comparison(first, second, method="approximate"):
    species = {"A": first, "B": second}
    (found,) = compare_species(species, swing=0, method=method)
    return found


@pytest.mark.parametrize("method", ["approximate", "lotka"])
def test_twins_that_differ_in_fecundity_cross_where_their_parabolas_do(method):
    found, said = comparison(laying_best_at(15), laying_best_at(19.25), method)
    assert found.index.tolist() == [17.13]
    assert "faster is A from" in said and "to 17.12 °C, then B from 17.13" in said


def test_a_specialist_crosses_a_generalist_twice():
    found, _ = comparison(laying_best_at(17, 5.5, 0.06), laying_best_at(17, 5, 0.01))
    expected = 17 + np.array([-1, 1]) * np.sqrt(0.5 / 0.05)
    np.testing.assert_allclose(found.index.tolist(), expected, atol=0.01)


@pytest.mark.parametrize(
    ("first", "second", "text"),
    [
        (laying_best_at(12, 5, 1), laying_best_at(22, 5, 1), "do not cross"),
        (laying_best_at(17, 5), laying_best_at(17, 4), "do not cross"),
        (MOTH, MOTH, "equally fast"),
        (laying_best_at(17, 0), laying_best_at(20, 0), "at no temperature"),
    ],
)
def test_rates_that_meet_only_where_neither_increases_do_not_cross(first, second, text):
    found, said = comparison(first, second)
    assert found.empty and text in said


def test_the_two_tuber_moths_of_figure_6(tmp_path, capsys):
    ids, out = ["symmetrischema-tangolias", "phthorimaea-operculella"], tmp_path / "moths.csv"
    assert exit_status("lifetable", "--species", ",".join(ids), "--temperature", "10:28:1", "--out", out) == 0
    table = pd.read_csv(out)
    r = table.pivot(index="temperature", columns="species", values="r")[ids]
    for name in ids:
        np.testing.assert_allclose(r[name], pestrisk.life_table(name, r.index).r)
    # The paper has them cross at 15 °C, with another model of the second moth than the catalogue's.
    andean_leads = r[ids[0]] > r[ids[1]]
    assert andean_leads.loc[:15].all() and not andean_leads.loc[17:].any()
    said = capsys.readouterr().out
    assert "cross at 16." in said and "faster is Symmetrischema tangolias from 8.4" in said
    assert table.columns[0] == "species" and out.with_suffix(".png").exists()


def test_files_of_one_name_and_other_stages_stay_apart_in_random_tables(tmp_path, capsys):
    own = tmp_path / "mine.toml"
    own.write_text(species_path("symmetrischema-tangolias").read_text("utf-8").replace("pupa", "x"), "utf-8")
    flags = ["--temperature", "20", "--stochastic", "--repeats", "2", "--out", tmp_path / "out.csv"]
    assert exit_status("lifetable", "--species", f"{own},symmetrischema-tangolias", *flags) == 0
    table = pd.read_csv(tmp_path / "out.csv", index_col="species")
    assert table.x_time.notna().to_dict() == {"mine": True, "symmetrischema-tangolias": False}
    assert "tangolias (mine) and Symmetrischema tangolias (symm" in capsys.readouterr().out


def test_a_species_without_demography_is_refused_and_nothing_is_written(tmp_path, capsys):
    assert exit_status("lifetable", "--species", "bemisia-tabaci,SLF", "--out", tmp_path / "out.csv") == 2
    assert "Lycorma delicatula has no curves" in capsys.readouterr().err and not list(tmp_path.iterdir())
