import pytest

from pestrisk import InputError
from pestrisk.results.layers import describe


def test_a_variant_keeps_its_layers_units_and_a_change_has_no_absent_value():
    base, high, change = (describe(f"population_pressure{end}") for end in ("", "_q95", "_change"))
    assert base.units == high.units == change.units == "adults per plant"
    assert high.title == "Population pressure: 95 % quantile of the draws"
    assert (high.absent, change.absent, change.kind) == (0, None, "change")
    assert describe("range_change").kind == "classes"


def test_a_layer_that_is_not_ours_is_named():
    with pytest.raises(InputError, match=r"'cohort_grow' is not .* Did you mean 'cohort_growth'"):
        describe("cohort_grow")
