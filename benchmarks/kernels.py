"""Each model's time for a cell-year on one core beside its plain version's, and how far their values differ.

python benchmarks/kernels.py [CLIMATE] [--species ID] [--compare CELLS] [--mean-dates]

With WorldClim 1.4 at 10′ and `--compare 1000`, for the whitefly and S. tangolias, the shortcuts change
establishment_index by 0, generation_index by at most 0.0007, activity_index by 0.004, cohort_growth by 0.05
and population_pressure by 0.003. Other cells can differ more: on the 200 that were compared with ILCYM,
pressure is up to 0.015 from a separately written plain version. With `--species tuta-absoluta --compare 300`,
the ecoclimatic indices and stresses are within 0.001 of the plain version's.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import plain
import plain_climex
import plain_seasons

import pestrisk
from pestrisk.climate.spells import monthly_spreads
from pestrisk.climate.time_steps import daily_weights, to_daily
from pestrisk.models import run_models
from pestrisk.models.extrapolation import extrapolation
from pestrisk.models.packing import Cells, pack
from pestrisk.models.tracing import NO_WARMING
from pestrisk.settings.planning import plan
from pestrisk.settings.schema import Modelling

RUNS, RUN_LENGTH = 256, 32


def seconds(function: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def sample(source: str) -> tuple[np.ndarray, ...]:
    """Seeded runs of neighbouring land cells, as the engine meets them."""
    climate = pestrisk.open_climate(source, also="prec").compute()
    rows, columns = np.nonzero((climate.tmin + climate.tmax).notnull().all("month").values)
    starts = np.sort(np.random.default_rng(0).integers(0, len(rows) - RUN_LENGTH, RUNS))
    chosen = (starts[:, None] + np.arange(RUN_LENGTH)).ravel()
    rows, columns = rows[chosen], columns[chosen]
    return (
        climate.tmin.values[:, rows, columns],
        climate.tmax.values[:, rows, columns],
        climate.prec.values[:, rows, columns],
        climate.y.values[rows],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("climate", nargs="?", default="builtin")
    parser.add_argument("--species", default="bemisia-tabaci")
    parser.add_argument("--compare", type=int, default=100, help="how many cells the plain models get")
    parser.add_argument(
        "--mean-dates", action="store_true", help="follow every cohort, not the earliest alone"
    )
    arguments = parser.parse_args()
    species = pestrisk.load_species(arguments.species)
    tmin, tmax, rain, latitude = sample(arguments.climate)
    start = np.where(latitude < 0, 243, 59)
    job = plan(species, Modelling(mean_dates=arguments.mean_dates))

    def spline() -> Cells:
        spreads = monthly_spreads(tmin, tmax) if job.spells else None
        cells = pack(tmin, tmax, latitude, start, daily_weights("spline"), spreads=spreads)
        cells.days()
        water = {"prec": rain[None], "irrigation": 0 * rain[None]}
        return replace(cells, variables=cells.variables | water, top_up=job.top_up)

    cells = spline()
    low, high = (values.T for values in to_daily(tmin, tmax))
    few = np.linspace(0, len(latitude) - 1, arguments.compare).astype(int)
    plain_models = {
        "indices": lambda i: plain.indices(species, plain.day_means(species, low[i], high[i])),
        "cohort": lambda i: plain.cohort(species, plain.day_means(species, low[i], high[i]), start[i]),
        "pbdm": lambda i: plain.pbdm(species, low[i], high[i], latitude[i], start[i]),
        "phenology": lambda i: plain_seasons.phenology(species, plain_year(i)),
        "warmth": lambda i: plain_seasons.warmth(species, plain_year(i)),
        "ecoclimatic": lambda i: plain_climex.layers(
            species.climex.given, tmin[:, i], tmax[:, i], rain[:, i], latitude[i]
        ),
        "stress": lambda i: plain_seasons.stress(species, plain_year(i)),
    }

    def plain_year(cell: int) -> list[plain_seasons.Day]:
        return plain_seasons.from_normals(tmin[:, cell], tmax[:, cell], latitude[cell])

    steps = {"daily spline": spline}
    if species.tested_range:
        steps["extrapolation"] = partial(extrapolation, species.tested_range, cells, NO_WARMING)
    for name, step in steps.items():
        print(f"{name:14} {seconds(step, 5) / len(latitude) * 1e6:6.2f} µs")
    for model in job.models:
        name, slow = model.name, plain_models[model.name]
        fast = partial(run_models, [model], species, cells, NO_WARMING)
        began = time.perf_counter()
        expected = [slow(cell) for cell in few]
        plain_time = (time.perf_counter() - began) / len(few)
        print(f"{name:14} {seconds(fast, 5) / len(latitude) * 1e6:6.2f} µs, plain {plain_time * 1e6:,.0f} µs")
        got = fast()
        for layer in (name for name in got if name in expected[0]):
            errors = np.abs(got[layer][0, few] - [cell[layer] for cell in expected])
            usual, largest = np.quantile(errors, [0.99, 1])
            print(f"    {layer:32} error: 99 % within {usual:.4f}, largest {largest:.4f}")


if __name__ == "__main__":
    main()
