"""How far each kernel is from the time that its arithmetic and its memory traffic would take at best.

python benchmarks/limits.py

On warm cells, the indices take 2.4 times the limit, and are bound by scattered reads of their tables. With
the cohort model it is 2.4 too, bound by the pass over age bins. The PBDM takes 6.5 times: the limit does not
count the walk along its queues, and each hour waits for the last. Compiled without AVX-512, the PBDM takes
about 1.3 times as long. Cold cells cost least, as the models stop early.
"""

from functools import partial

import numba
import numpy as np
from kernels import NO_WARMING, seconds

import pestrisk
from pestrisk.climate.time_steps import daily_weights
from pestrisk.models import MODELS, run_models
from pestrisk.models.packing import pack
from pestrisk.simd.arrays import aligned
from pestrisk.simd.lanes import LANES, WIDE, multiply_add
from pestrisk.simd.memory import load_wide, store

CELLS, ROUNDS = 4096, 10_000_000
# For a whitefly cell-year: (operations on eight numbers, bytes moved). Counted from the source, without
# shuffles, addresses and searches. In a year, the cohort model passes over 1,550 sets of sixteen older
# bins and 450 sets that take new cohorts, as counted in its loops.
WORK = {
    "indices": (365 * 20, 365 * 256),
    "cohort": (365 * 44 + 2 * (1550 * 9 + 450 * 16), 365 * 512 + 64 * (1550 * 7 + 450 * 11)),
    "pbdm": (8760 * 47 / LANES, 8760 * 68),
}


@numba.njit
def multiply_and_add(rows: np.ndarray) -> None:
    """Eight chains that do not wait for each other."""
    a, b, c, d = load_wide(rows, 0), load_wide(rows, 1), load_wide(rows, 2), load_wide(rows, 3)
    e, f, g, h = load_wide(rows, 4), load_wide(rows, 5), load_wide(rows, 6), load_wide(rows, 7)
    for _ in range(ROUNDS):
        a, b = multiply_add(a, a, a), multiply_add(b, b, b)
        c, d = multiply_add(c, c, c), multiply_add(d, d, d)
        e, f = multiply_add(e, e, e), multiply_add(f, f, f)
        g, h = multiply_add(g, g, g), multiply_add(h, h, h)
    store(a + b + c + d + e + f + g + h, rows, 0)


@numba.njit
def read(rows: np.ndarray) -> None:
    """Pass over integers, whose sum does not hold the loads up."""
    first, second = load_wide(rows, 0), load_wide(rows, 1)
    for _ in range(8 * ROUNDS // len(rows)):
        for row in range(0, len(rows), 4):
            first += load_wide(rows, row) + load_wide(rows, row + 1)
            second += load_wide(rows, row + 2) + load_wide(rows, row + 3)
    store(first + second, rows, 0)


def main() -> None:
    per_operation = seconds(partial(multiply_and_add, aligned((8, WIDE))), 10) / (8 * ROUNDS * WIDE / LANES)
    # 256 kB: a group's working set outgrows the first cache and fits the second.
    per_byte = seconds(partial(read, aligned((4096, WIDE), np.int32)), 10) / (8 * ROUNDS * 4 * WIDE)
    print(f"{1e-9 / per_operation:.1f} G operations on eight numbers a second")
    print(f"{1e-9 / per_byte:.0f} GB/s from the second cache")

    # Warm all year, so that no model stops early.
    tmin = np.random.default_rng(0).uniform(18, 22, (12, CELLS))
    cells = pack(tmin, tmin + 10, np.zeros(CELLS), np.full(CELLS, 59), daily_weights("spline"))
    given = (pestrisk.load_species("bemisia-tabaci"), cells, NO_WARMING)
    models = {model.name: partial(run_models, [model], *given) for model in MODELS}
    for name, (operations, traffic) in WORK.items():
        taken = seconds(models[name], 10) / CELLS
        arithmetic, memory = operations * per_operation, traffic * per_byte
        print(
            f"{name:8} {taken * 1e6:5.1f} µs, arithmetic {arithmetic * 1e6:4.1f} µs, "
            f"memory {memory * 1e6:4.1f} µs: {taken / max(arithmetic, memory):.1f} times the larger"
        )


if __name__ == "__main__":
    main()
