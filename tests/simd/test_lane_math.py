import numpy as np
from numba import njit
from scipy.stats import norm

from pestrisk.simd import lane_math
from pestrisk.simd.memory import halves, item, join, load, load_wide, load_wide_transposed, store


def test_wide_lanes_are_two_sets_of_eight():
    @njit
    def rearrange(rows, columns, swapped):
        for row, lanes in enumerate(load_wide_transposed(rows, 0)):
            store(lanes, columns, row)
            first, second = halves(load_wide(rows, row))
            store(join(second, first) * 2, swapped, row)
        return item(rows, 3, 11)

    rows = np.random.default_rng(0).permutation(128).astype(np.float32).reshape(8, 16)
    columns, swapped = np.empty((2, 8, 16), np.float32)
    assert rearrange(rows, columns, swapped) == rows[3, 11]
    np.testing.assert_array_equal(columns, np.hstack([rows[:, :8].T, rows[:, 8:].T]))
    np.testing.assert_array_equal(swapped, 2 * np.roll(rows, 8, axis=1))


def test_lane_functions_match_numpy():
    @njit
    def evaluate(x, out):
        for row in range(len(x)):
            store(lane_math.log(load(x, row) * 1e4), out, 0, row)
            store(lane_math.exp(load(x, row) * -40), out, 1, row)
            store(lane_math.arccos_over_pi(load(x, row) * 2 - 1), out, 2, row)
            store(lane_math.cos_pi(load(x, row)), out, 3, row)
            store(lane_math.normal_loss(load(x, row) * 5), out, 4, row)

    x = np.linspace(1e-4, 1, 800, dtype=np.float32).reshape(-1, 8)
    out = np.empty((5, *x.shape), np.float32)
    evaluate(x, out)
    np.testing.assert_allclose(out[1], np.exp(x * -40), rtol=1e-5)
    expected = [np.log(x * 1e4), np.arccos(x * 2 - 1) / np.pi, np.cos(np.pi * x)]
    np.testing.assert_allclose(out[[0, 2, 3]], expected, atol=1e-5)
    z = 5 * x.astype(float)
    np.testing.assert_allclose(out[4], norm.pdf(z) - z * norm.sf(z), rtol=1e-4)
