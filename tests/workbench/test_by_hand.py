"""Every slider must lead to a species that says truly what was changed."""

import tomllib

import pytest

from pestrisk import InputError, load_species
from pestrisk.settings.planning import rule_of
from pestrisk.species import catalogue
from pestrisk.species.writing import content_of, species_text
from pestrisk.workbench.by_hand import changed_by_hand
from pestrisk.workbench.parameters import slider_of, tables_of

BEETLE = load_species("popillia-japonica")
BORER = load_species("agrilus-anxius")


def parameters(species):
    return {each.key: each for table in tables_of(species) for each in table.parameters}


@pytest.mark.parametrize("name", catalogue())
def test_every_number_has_units_and_a_slider_round_it_and_can_be_moved(name):
    species = load_species(name)
    found = parameters(species)
    changes = {}
    for key, each in found.items():
        slider = slider_of(each, each.value)
        assert (
            each.units and slider["min"] - slider["step"] <= each.value <= slider["max"] + slider["step"]
        ), key
        assert 20 <= (slider["max"] - slider["min"]) / slider["step"] <= 1000, key
        changes[key] = each.value * 0.999
    changes = {key: value for key, value in changes.items() if value}
    saved = species_text(content_of(changed_by_hand(species, changes)), [])
    reopened = load_species(tomllib.loads(saved))
    assert {key: parameters(reopened)[key].value for key in changes} == changes
    assert reopened.by_hand == {key: found[key].value for key in changes}


@pytest.mark.parametrize("name", catalogue())
def test_every_bound_of_the_verdict_has_one_slider_that_moves_it(name):
    species = load_species(name)
    bounds = rule_of(species).bounds
    moved = []
    for table in (table for table in tables_of(species) if table.decides and not table.is_folded):
        for each in table.parameters:
            if each.value in bounds.values():
                after = rule_of(changed_by_hand(species, {each.key: each.value * 0.99})).bounds
                moved += [layer for layer in bounds if after[layer] != bounds[layer]]
    assert sorted(moved) == sorted(bounds)


def test_a_number_that_the_verdict_overrules_has_no_slider():
    overruled = load_species(content_of(BEETLE) | {"thresholds": {"degree_day_generations": 0.7}})
    assert "degree_days.generations_needed" in parameters(BEETLE)
    assert "degree_days.generations_needed" not in parameters(overruled)


def test_the_record_keeps_the_first_source_and_ends_when_the_number_is_back():
    once = changed_by_hand(BEETLE, {"cold.limit": 650})
    twice = changed_by_hand(once, {"cold.limit": 600, "winter.warmest": 15})
    assert twice.by_hand == {"cold.limit": 700, "winter.warmest": 16}
    assert "cold.limit (its source has 700)" in twice.all_cautions[0]
    assert changed_by_hand(once, {"cold.limit": 700}) == BEETLE


def test_numbers_without_a_slider_give_way():
    changed = changed_by_hand(BEETLE, {"cold.limit": 1500, "degree_days.stages.larva.needed": 574})
    assert changed.cold.limits == (1500,) and changed.degree_days.stages[1].event.at == 574


def test_a_test_against_catches_is_not_claimed_of_other_sums():
    assert changed_by_hand(BEETLE, {"degree_days.generations_needed": 0.5}).degree_days.catches
    assert not changed_by_hand(BEETLE, {"degree_days.lower": 9}).degree_days.catches


@pytest.mark.parametrize(
    ("key", "still_learnt"),
    [
        ("cold.limit", {"heat_stress", "yearly_warmth"}),
        ("heat.threshold", {"yearly_warmth"}),
        ("warmth.lower", {"heat_stress"}),
    ],
)
def test_a_margin_is_not_claimed_of_a_limit_whose_terms_have_changed(key, still_learnt):
    changed = changed_by_hand(BORER, {key: parameters(BORER)[key].value + 1})
    assert rule_of(changed).edges.keys() == still_learnt


def test_a_file_in_fahrenheit_is_moved_in_celsius():
    tables = {"degree_days": {"units": "F", "lower": 50, "per_generation": 900}}
    species = load_species({"name": "Testia", "source": "simulated", **tables})
    changed = changed_by_hand(species, {"degree_days.lower": 12})
    assert (changed.degree_days.lower, changed.degree_days.per_generation) == (12, 500)
    assert changed.by_hand == {"degree_days.lower": 10}


def test_a_number_that_the_species_lacks_is_refused():
    with pytest.raises(InputError, match="has no number 'name'"):
        changed_by_hand(BEETLE, {"name": 1})
