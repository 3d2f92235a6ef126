import os
import subprocess
import sys

import numpy as np
import pytest
from numba import njit
from numba.core import event

from pestrisk.curves import EQUATIONS
from pestrisk.simd.lanes import single
from pestrisk.simd.memory import load, store
from pestrisk.simd.steps import inline


def test_a_step_is_typed_once_and_never_becomes_machine_code_of_its_own():
    @inline
    def scaled(rows, row):
        return load(rows, row) * 2 + single(row)

    @njit
    def run(rows):
        store(scaled(rows, 0) + scaled(rows, 1), rows, 2)

    rows = np.ones((3, 8), np.float32)
    with event.install_recorder("numba:run_pass") as passes:
        run(rows)
    np.testing.assert_array_equal(rows[2], 5)
    begun = [each.data for _, each in passes.buffer if each.is_start]
    assert sum("scaled" in each["qualname"] and "type_inference" in each["name"] for each in begun) == 1
    (library,) = (compiled.library for compiled in run.overloads.values())
    assert not any("scaled" in function.name for function in library.get_defined_functions())


def test_a_curve_is_a_ufunc_that_takes_any_layout_of_arrays():
    equation = EQUATIONS["janisch"]
    assert isinstance(equation.ufunc, np.ufunc)
    grid = np.linspace(0, 40, 60).reshape(6, 10)
    packed = np.zeros(10, [("flag", "i1"), ("value", "f8")])
    packed["value"] = grid[3]
    for temperature in (grid, grid.T, grid[::-2, ::3], packed["value"], np.float32(21), grid[:0]):
        optima = np.reshape([26, 28, 30], (3, *[1] * np.ndim(temperature)))
        expected = np.vectorize(equation.function, [float])(np.float64(temperature), 4.6, optima, 0.1, 0.18)
        np.testing.assert_allclose(equation(temperature, 4.6, optima, 0.1, 0.18), expected, rtol=1e-12)


EVERY_MODEL = """
import sys, pestrisk
for species in ("bemisia-tabaci", "aphalara-itadori"):
    layers = pestrisk.risk(species, pestrisk.open_climate(region=(10, 44, 11, 45))).compute()
    print([layer.values.tolist() for layer in layers.values()])
print("numba.np.arraymath" in sys.modules)
"""


def test_cached_kernels_run_alike_without_loading_the_compiler(capsys):
    exec(EVERY_MODEL, {})
    *expected, _ = capsys.readouterr().out.splitlines()
    loaded = subprocess.check_output([sys.executable, "-c", EVERY_MODEL], text=True)
    assert loaded.splitlines() == [*expected, "False"]


ONE_KERNEL = """
from pestrisk.simd.compiling import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(("ending", "kept"), [("nbi", 100), ("nbc", 100)])
def test_a_cache_that_was_cut_short_is_made_again(tmp_path, ending, kept):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, tmp_path / "one.py"], text=True, env=environment
        ).split()

    (tmp_path / "one.py").write_text(ONE_KERNEL)
    run()
    (file,) = tmp_path.rglob(f"*.{ending}")
    os.truncate(file, kept)
    assert (run(), run()) == (["42", "0"], ["42", "1"])
