import numpy as np
import xarray as xr
from fields import simulated_results

from pestrisk.results.layers import describe
from pestrisk.verdict.change import compare


def test_change_is_against_the_first_scenario():
    results = compare(simulated_results())
    assert sum(name.endswith("_change") for name in results.data_vars) == 8
    change = results.activity_index_change
    assert change.dtype == results.range_change.dtype == np.float32
    assert change[0].isnull().all()
    np.testing.assert_allclose(change[1:, -1, -1], [1.5, 3], rtol=1e-5)
    assert (change[2].isnull() == results.activity_index[2].isnull()).all()


def test_range_classes_count_transient_cells_as_unsuitable():
    results = simulated_results((0, 0, 7, 1), warming=(0, 1))
    results.establishment_status[:, 0] = [[0, 1, 2, 2, 0, np.nan, 2], [1, 2, 2, 1, 0, 2, np.nan]]
    classes = compare(results).range_change.values[1, 0]
    meanings = [describe("range_change").classes[int(code)] for code in classes[:5]]
    assert meanings == ["stays unsuitable", "newly suitable", "stays suitable", "lost", "stays unsuitable"]
    assert np.isnan(classes[5:]).all()


def test_lazy_results_stay_lazy():
    results = simulated_results(models=["pbdm"])
    lazy = compare(results.chunk(scenario=1, y=16))
    assert all(layer.chunks for layer in lazy.data_vars.values())
    xr.testing.assert_identical(lazy.compute(), compare(results))


def test_one_scenario_has_nothing_to_compare():
    results = simulated_results(warming=[0])
    xr.testing.assert_identical(compare(results), results)
