"""The catalogue against the ranges that its files state."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest
from catalogue_scores import BEYOND, WORLD, catalogue_row
from known_ranges import climates, cost, fit_of, samples, suitable
from learn_catalogue import MARK, remade

import pestrisk
from pestrisk.models import MODELS
from pestrisk.species import CATALOGUE, catalogue
from pestrisk.verdict.presence import listed_range
from pestrisk.workflows.calibrate.places import places_at

TABLE = Path(__file__).parents[2] / "docs/reference/catalogue.csv"
MANUAL = list(csv.DictReader(TABLE.read_text("utf-8").splitlines()))
# The manual's limits name both.
MISSED = {"drosophila-suzukii": ["Mayotte"]}
TOO_WIDE = {"popillia-japonica": 0.7}
TIE = 0.5  # a quarter of the cost of one missed area
PRIORITY = """agrilus-anxius agrilus-planipennis anastrepha-ludens anoplophora-chinensis
anoplophora-glabripennis anthonomus-eugenii aromia-bungii bactericera-cockerelli bactrocera-dorsalis
bactrocera-zonata conotrachelus-nenuphar dendrolimus-sibiricus popillia-japonica rhagoletis-pomonella
spodoptera-frugiperda thaumatotibia-leucotreta"""


@pytest.fixture(scope="module", params=catalogue())
def scored(request):
    species = pestrisk.load_species(request.param)
    known = samples(species)
    return request.param, species, known, fit_of(species, *known)


def suits(species, *places):
    climate = climates().datasets[0]
    x, y = climate.x.values, climate.y.values
    cells = [abs(y - lat).argmin() * len(x) + abs(x - lon).argmin() for lon, lat in places]
    return suitable(pestrisk.load_species(species), places_at(climate, np.array(cells), climates())).tolist()


def test_each_area_of_its_range_has_suitable_land_and_those_beyond_have_little(scored):
    name, _, _, fit = scored
    assert fit.lived.index[fit.lived == 0].tolist() == MISSED.get(name, [])
    assert fit.beyond.sum() <= TOO_WIDE.get(name, 0.25) * len(fit.beyond)


def test_no_other_model_scores_better(scored):
    _, species, known, fit = scored
    costs = [
        fit_of(species.model_copy(update={"deciding_model": model.name}), *known).cost
        for model in MODELS
        if model.grows and model.parts(species) and model.name != species.deciding_model
    ]
    assert fit.cost <= min(costs, default=fit.cost) + TIE


def test_the_manual_has_its_basis_and_scores(scored):
    name, _, _, fit = scored
    (printed,) = (dict(each) for each in MANUAL if each["Id"] == name)
    row = catalogue_row(name, fit)
    for percentage in (BEYOND, WORLD):
        assert int(printed.pop(percentage) or -9) == pytest.approx(int(row.pop(percentage) or -9), abs=1)
    assert printed == row


def test_the_manual_lists_the_catalogue_and_nothing_else():
    assert [row["Id"] for row in MANUAL] == list(catalogue())


@pytest.mark.parametrize("name", catalogue())
def test_it_states_its_host_and_each_area_once(name):
    species = pestrisk.load_species(name)
    areas = [area for each in listed_range(species).values() for area in each]
    assert species.host and species.range.source and len(areas) == len(set(areas)) > 0
    assert species.cold and species.drought
    assert species.eu_priority == (name in PRIORITY.split())


@pytest.mark.parametrize("name", catalogue())
def test_none_lives_in_the_barest_deserts_or_on_the_tundra(name):
    assert not any(suits(name, (24, 24), (-8, 22), (52, 20.5), (100, 75), (-100, 69)))


@pytest.mark.parametrize("name", [each for each in catalogue() if pestrisk.load_species(each).winter])
def test_one_that_needs_a_cool_season_does_not_live_in_singapore(name):
    assert suits(name, (103.8, 1.4)) == [False]


@pytest.mark.parametrize(
    "name",
    ["aphalara-itadori", "anoplophora-glabripennis", "dendrolimus-sibiricus", "monochamus-alternatus"],
)
def test_the_script_remakes_what_was_learnt(name):
    text = (CATALOGUE / f"{name}.toml").read_text("utf-8")
    stated, _, below = text.partition(MARK)
    spoilt = (
        stated + MARK + below.replace("\nlimit = ", "\nlimit = 1 # ").replace("\nneeded = ", "\nneeded = 9")
    )
    old, new = (pestrisk.load_species(tomllib.loads(each)) for each in (text, remade(spoilt)))
    for layer, learnt in old.calibration.learnt.items():
        assert new.calibration.learnt[layer].value == pytest.approx(learnt.value, rel=0.02)


@pytest.mark.parametrize("name", catalogue())
def test_what_was_learnt_has_not_been_edited(name):
    species = pestrisk.load_species(name)
    assert bool(species.calibration) == (MARK in (CATALOGUE / f"{name}.toml").read_text("utf-8"))
    bounds = {limit.layer: part.limits[0] for limit, part in species.limits.items()} | species.thresholds
    bounds |= {"yearly_warmth": species.warmth.needed} if species.warmth else {}
    assert species.learnt_among(bounds) == (species.calibration.learnt if species.calibration else {})


def test_a_missed_area_costs_twice_a_false_one():
    assert cost(np.array([0, 0.15, 1]), np.array([1, 0.5, 0])) == 3.5


def test_farmland_waters_an_orchards_pest_but_not_a_forests():
    delta = 31.1, 30.9
    pest = {"name": "Pestus", "source": "A paper", "warmth": {"lower": 10, "needed": 500}}
    pest |= {"drought": {"limit": 0.5}}
    orchard, forest = (pest | {"host": {"plants": "trees", "kind": kind}} for kind in ("fruit", "forest"))
    assert suits(orchard, delta) + suits(forest, delta) == [True, False]
    statuses = [
        pestrisk.simulate_site(species, at=delta, warming=0, **settings).sites.establishment_status.item()
        for species, settings in ((orchard, {}), (forest, {}), (forest, {"irrigation": "everywhere"}))
    ]
    assert statuses == ["suitable", "unsuitable", "suitable"]
