"""`prepare_risk` against `risk`, which keeps nothing."""

import copy

import numpy as np
import pytest
import xarray as xr

import pestrisk
from pestrisk.engine import held
from pestrisk.models import soil
from pestrisk.models.ecoclimatic import kernel as ecoclimatic
from pestrisk.models.ilcym import kernel as ilcym
from pestrisk.models.pbdm import kernel as pbdm
from pestrisk.models.phenology import kernel as phenology
from pestrisk.models.stress import kernel as stress
from pestrisk.species.writing import content_of

# From the Sahara to the Alps.
CLIMATE = pestrisk.open_climate(region="9,28,9.5,47").compute()
KERNELS = {
    module.__name__.split(".")[2]: module for module in (soil, ecoclimatic, ilcym, pbdm, phenology, stress)
}


def content(name):
    return content_of(pestrisk.load_species(name))


@pytest.fixture
def every_part():
    beetle, borer = content("popillia-japonica"), content("tuta-absoluta")
    parts = {key: beetle[key] for key in ("degree_days", "cold", "heat", "drought", "winter")}
    return content("bemisia-tabaci") | parts | {key: borer[key] for key in ("climex", "warmth")}


@pytest.fixture
def ran(monkeypatch):
    names = set()
    for name, module in KERNELS.items():
        monkeypatch.setattr(
            module, "_run", lambda *given, name=name, run=module._run: names.add(name) or run(*given)
        )
    return names


def changed(species, path, by):
    table = species = copy.deepcopy(species)
    *tables, key = (int(each) if each.isdigit() else each for each in path.split("."))
    for name in tables:
        table = table[name]
    table[key] = table.get(key, 0) + by if isinstance(by, float) else by
    return species


@pytest.mark.parametrize(
    ("path", "by", "kernels"),
    [
        ("cold.limit", -50.0, ""),
        ("heat.limit", -5.0, ""),
        ("drought.limit", -0.1, ""),
        ("winter.warmest", -5.0, ""),
        ("warmth.needed", 500.0, ""),
        ("degree_days.generations_needed", 0.5, ""),
        ("thresholds", {"population_pressure": 20}, ""),
        ("deciding_model", "warmth", ""),
        ("cold.threshold", 9.0, "stress"),
        ("degree_days.lower", -1.0, "phenology"),
        ("warmth.lower", 1.0, "phenology"),
        ("climex.DV0", 1.0, "ecoclimatic"),
        ("lethal_survival", 0.1, "ilcym pbdm"),
        ("stages.0.field_mortality", 0.5, "ilcym pbdm"),
        ("pbdm.crowding_threshold", 50.0, "pbdm"),
        ("adults.female_ratio", -0.1, "ilcym"),
    ],
)
def test_a_change_reruns_only_the_models_that_read_it(every_part, ran, path, by, kernels):
    risk_of = pestrisk.prepare_risk(CLIMATE, warming=[0, 1])
    before = risk_of(every_part)
    assert ran == set(KERNELS)
    ran.clear()
    after = risk_of(other := changed(every_part, path, by))
    assert ran == set(kernels.split()) and not after.identical(before)
    xr.testing.assert_identical(after, pestrisk.risk(other, CLIMATE, warming=[0, 1]).compute())
    xr.testing.assert_identical(risk_of(every_part), before)


def test_species_and_scenarios_take_nothing_of_each_other():
    scenarios = [{"name": "now"}, {"name": "dry", "rain_factor": 0.3}, {"name": "warm", "warming": 2}]
    settings = {"scenarios": scenarios, "sensitivity": 10, "warming_needed": 1}
    risk_of = pestrisk.prepare_risk(CLIMATE, **settings)
    # A forest pest gets no irrigation, and a crop pest does.
    for name in "EAB", "LBAM", "monochamus-alternatus", "EAB":
        xr.testing.assert_identical(risk_of(name), pestrisk.risk(name, CLIMATE, **settings).compute())


def test_later_changes_to_the_climate_or_to_results_have_no_effect():
    climate = CLIMATE.copy(deep=True)
    risk_of = pestrisk.prepare_risk(climate, warming=0)
    climate.tmin.values -= 5
    risk_of("EAB").cold_stress.values[:] = 0
    np.testing.assert_array_equal(risk_of("EAB").cold_stress, pestrisk.risk("EAB", CLIMATE).cold_stress[:1])


def test_a_climate_too_large_to_hold_is_refused(monkeypatch):
    monkeypatch.setattr(held, "MOST_VALUES", 1000)
    with pytest.raises(pestrisk.InputError, match=r"held in memory.*smaller region"):
        pestrisk.prepare_risk(CLIMATE)("EAB")
