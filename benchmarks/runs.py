"""Whole runs: their time, their use of the cores, and peak memory. For Linux, on a quiet machine.

python benchmarks/runs.py WORLDCLIM_FOLDER [start cores warm draws size sites] [--repeats N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from timeit import timeit

import numpy as np
import rasterio

import pestrisk

PARTS = ["start", "cores", "warm", "draws", "size", "sites"]
# The command line, with a stopwatch round each compiled kernel.
TIMED_COMMAND = """
import atexit, json, time
import pestrisk.cli
pestrisk.cli.tune_process()
from pestrisk.models import extrapolation, packing, soil
from pestrisk.models.ilcym import day_means, kernel as ilcym
from pestrisk.models.pbdm import kernel as pbdm
from pestrisk.models.phenology import kernel as phenology
from pestrisk.models.stress import kernel as stress

spent = []

def timed(kernel):
    def call(*arguments):
        began = time.thread_time()
        kernel(*arguments)
        spent.append(time.thread_time() - began)
    return call

for module in (extrapolation, ilcym, pbdm, phenology, soil, stress):
    module._run = timed(module._run)
packing._fill_days, day_means._tabulate = timed(packing._fill_days), timed(day_means._tabulate)
atexit.register(lambda: print(json.dumps(sum(spent))))
pestrisk.cli.main()
"""


def measure(*arguments: object, cores: int = 2) -> tuple[float, float, str]:
    """Seconds, peak MiB and the output of a Python process."""
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        allowed = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
        command = ["taskset", "-c", allowed, sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        output.seek(0)
        printed = output.read()
    if status:
        sys.exit(printed)
    return seconds, usage.ru_maxrss / 1024, printed


def run(label: str, workers: int, *flags: object) -> None:
    with tempfile.TemporaryDirectory() as out:
        seconds, peak, printed = measure(
            "-c", TIMED_COMMAND, "run", *flags, "--workers", workers, "--out", out
        )
    kernels = json.loads(printed.splitlines()[-1])
    print(
        f"{label:28} {workers} workers {seconds:6.1f} s, kernels {kernels:6.1f} core-s, "
        f"all else {1 - kernels / workers / seconds:4.0%}, peak {peak:5.0f} MiB",
        flush=True,
    )


def by_cores(label: str, repeats: int, *flags: object) -> None:
    """The quickest on one core and on two, by turns. While one of two is idle, the work is serial."""
    found: dict[int, list[tuple]] = {1: [], 2: []}
    for cores in (1, 2) * repeats:
        with tempfile.TemporaryDirectory() as out:
            before = sum(os.times()[2:4])
            took, peak, _ = measure("-m", "pestrisk", "run", *flags, "--out", out, cores=cores)
            found[cores].append((took, sum(os.times()[2:4]) - before, peak))
    (one, *_), (two, work, peak) = map(min, found.values())
    serial = (2 * two - work) / work
    print(
        f"{label:28} {one:5.1f} s on one core, {two:5.1f} on two, serial share {serial:.2f}, "
        f"so at best {work * (serial + (1 - serial) / 8):4.1f} on eight; peak {peak:5.0f} MiB",
        flush=True,
    )


def warm(region: str | None, species: str, part: str, parameter: str) -> None:
    """The median seconds from a change to all the layers of today's climate."""
    risk_of = pestrisk.prepare_risk(pestrisk.open_climate(region=region).compute(), warming=0)
    content = pestrisk.load_species(species).model_dump(exclude_unset=True)
    risk_of(content)
    for table, key in (part, parameter), ("cold", "limit"):
        seconds = []
        for _ in range(9):
            content[table][key] += 0.01
            seconds.append(timeit(lambda: risk_of(content), number=1))
        print(
            f"{region or 'world':6}{species:22}{table + '.' + key:18} {np.median(seconds):.3f} s", flush=True
        )


def upsample(source: str, factor: int, folder: Path) -> Path:
    """The climate with each cell cut into `factor` × `factor`."""
    climate = pestrisk.open_climate(source).compute()
    folder.mkdir()
    transform = climate.rio.transform()
    for name in ("tmin", "tmax"):
        for month, values in enumerate(climate[name].values, 1):
            fine = (
                np.nan_to_num(values * 10, nan=-9999)
                .round()
                .astype(np.int16)
                .repeat(factor, 0)
                .repeat(factor, 1)
            )
            grid = rasterio.Affine(transform.a / factor, 0, transform.c, 0, transform.e / factor, transform.f)
            profile = {"crs": climate.rio.crs, "transform": grid, "dtype": "int16", "nodata": -9999}
            with rasterio.open(
                folder / f"{name}{month}.bil", "w", "EHdr", *fine.shape[::-1], 1, **profile
            ) as file:
                file.write(fine, 1)
    return folder


def sites(count: int, *flags: object) -> None:
    """At seeded land cells of Europe."""
    climate = pestrisk.open_climate(region="europe").compute()
    rows, columns = (
        np.random.default_rng(0).permutation(np.argwhere(climate.tmin[0].notnull().values))[:count].T
    )
    with tempfile.TemporaryDirectory() as folder:
        points, places = Path(folder, "points.csv"), np.c_[climate.x[columns], climate.y[rows]]
        np.savetxt(points, places, "%g", ",", header="lon,lat", comments="")
        seconds, peak, _ = measure(
            "-m", "pestrisk", "site", "--at", points, *flags, "--out", Path(folder, "out")
        )
    print(f"{count} sites {' '.join(map(str, flags)):28} {seconds:6.1f} s, peak {peak:5.0f} MiB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("worldclim")
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--repeats", type=int, default=3, help="of each run on one core and on two")
    arguments = parser.parse_args()
    parts, worldclim = arguments.parts, ("--climate", arguments.worldclim)
    run("warming the caches", 2, "--species", "all", "--region", "Malta", "--formats", "zarr")
    if "start" in parts:
        for command in (("-m", "pestrisk", "--help"), ("-c", "import numpy, pandas")):
            print(f"{' '.join(command):28} {min(measure(*command)[0] for _ in range(5)):.2f} s")
    if "cores" in parts:
        for label, flags in {
            "Europe": ("--region", "europe"),
            "whitefly, world": worldclim,
            "beetle, world": ("--species", "popillia-japonica", *worldclim),
            "catalogue, EU": ("--species", "all", "--region", "eu", *worldclim),
        }.items():
            by_cores(label, arguments.repeats, *flags)
    if "draws" in parts:
        flags = ["--region", "europe", "--warming", 0, "--models", "indices,cohort", "--formats", "tif"]
        for draws in (0, 20, 200):
            run(f"Europe, {draws} draws", 1, *flags, "--draws", draws)
    for factor in (1, 2, 4) if "size" in parts else ():
        with tempfile.TemporaryDirectory() as folder:
            # A child's peak memory starts from its parent's.
            with ProcessPoolExecutor(1) as apart:
                climate = apart.submit(upsample, arguments.worldclim, factor, Path(folder, "fine")).result()
            run(f"indices, cells × {factor**2}", 2, "--climate", climate, "--models", "indices")
    if "sites" in parts:
        for count in (1, 1, 1000):  # the first compiles
            sites(count)
        run("about as many cells", 1, "--region=0,44,9,51", "--formats", "zarr")
        sites(100, "--warming", 0)
    # Last, as it leaves this process with threads and a peak that children would inherit.
    for region in ("eu", None) if "warm" in parts else ():
        warm(region, "popillia-japonica", "degree_days", "lower")
        warm(region, "tuta-absoluta", "climex", "DV0")


if __name__ == "__main__":
    main()
