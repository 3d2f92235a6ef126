"""No command loses a file, and none publishes half of one. A new command fails here until it has a line."""

import shutil

import numpy as np
import pandas as pd
import pytest
import shapely
import simulated
from command_line import exit_status
from limited_disk import contents, files_of_at_most

import pestrisk
from pestrisk.cli import app
from pestrisk.io.publish.checksums import checksum
from pestrisk.io.publish.manifest import MANIFEST, read_manifest, write_manifest
from pestrisk.io.publish.single_file import MANIFESTS
from pestrisk.species import species_path
from pestrisk.workflows.calibrate import learning, places

# The command line hides what a half-written workbook says as it is swept away.
pytestmark = [
    pytest.mark.charts,
    pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning"),
]
# What a user types, one of its inputs, and one of its results.
LINES = {
    "run": (
        "--species pest.toml --region Malta --warming 0 --models indices --formats tif,asc,zarr --out out",
        "pest.toml",
        "summary.csv",
    ),
    "report": ("stored --zones zones.geojson --formats tif,nc --out out", "zones.geojson", "summary.csv"),
    "map": ("stored suitable_share --zones zones.geojson --dpi 72 --out out/t.png", "zones.geojson", "t.png"),
    "calibrate": (
        "--species Testia --records finds.csv --climate climate --out out",
        "finds.csv",
        "cells.csv",
    ),
    "match": ("--records finds.csv --region Malta --warming 0 --out out", "finds.csv", "classes.csv"),
    "site": ("--weather weather.csv --latitude 40 --warming 0 --out out", "weather.csv", "daily.csv"),
    "validate": (
        "observed.csv --weather weather.csv --repeats 2 --out out",
        "observed.csv",
        "validation.csv",
    ),
    "fit": ("times.csv --out out", "times.csv", "species.toml"),
    "field": ("fates.csv --draws 100 --out out", "fates.csv", "cohorts.csv"),
    "lifetable": ("--species pest.toml --temperature 20,25 --out out/t.csv", "pest.toml", "t.png"),
    "species": ("pest.toml --out out/t.png", "pest.toml", "t.png"),
    "fit --template": ("out/t.xlsx", None, "t.xlsx"),
    "field --template": ("out/t.csv", None, "t.csv"),
}
# Between them, these write with every library: GDAL, zarr, netCDF, matplotlib, openpyxl and plain files.
WITH_OWN_WRITERS = ("run", "report", "map", "fit", "fit --template")


def ways_to_write():
    """The workbench writes through these commands' functions, and has tests of its own."""
    for command in (each for each in app.registered_commands if each.callback.__name__ != "serve"):
        yield (name := command.callback.__name__)
        if "template" in command.callback.__annotations__:
            yield f"{name} --template"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    shutil.copy(species_path("bemisia-tabaci"), folder / "pest.toml")
    assert exit_status("field", "--template", folder / "fates.csv") == 0
    pestrisk.run(region="Malta", warming=0, models="indices", formats="zarr", out=folder / "stored")
    (folder / "zones.geojson").write_text(shapely.to_geojson(shapely.box(14, 35, 15, 37)))
    world = pestrisk.open_climate("builtin").isel(y=slice(None, None, 16), x=slice(None, None, 16)).compute()
    simulated.write_climate(world.rio.write_transform(world.rio.transform(recalc=True)), folder / "climate")
    cells = world.tmin.min("month").to_dataframe().query("0 < tmin < 12").reset_index()
    cells[["x", "y"]].set_axis(["lon", "lat"], axis=1).to_csv(folder / "finds.csv", index=False)
    days = pd.date_range("2020-03-01", periods=90)
    pd.DataFrame({"date": days, "tmin": 18 + np.arange(90) % 3, "tmax": 28}).to_csv(
        folder / "weather.csv", index=False
    )
    (folder / "observed.csv").write_text("cohort,start,measure,observed\na,2020-03-01,egg_time,9\n")
    times = "".join(f"{degrees},egg,{80 / (degrees - 10):.1f}\n" for degrees in (15, 20, 25))
    (folder / "times.csv").write_text(f"temperature,stage,mean_days\n{times}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(places, "LAND_SAMPLE", 500)
        patch.setattr(learning, "RESAMPLES", 10)
        yield folder


@pytest.mark.parametrize("name", list(ways_to_write()))
def test_no_file_is_lost(command, inputs, tmp_path, monkeypatch, name):
    line, source, result = LINES[name]
    monkeypatch.chdir(work := shutil.copytree(inputs, tmp_path / "work"))
    arguments = [*f"{name} {line}".split(), "--overwrite"]
    command(*arguments)
    if name in WITH_OWN_WRITERS:
        a_write_that_fails_gets_one_message_and_leaves_the_earlier_results(command, arguments, work / "out")
    it_keeps_what_it_reads_and_what_the_user_has_changed(
        command, arguments, source and work / source, work / "out" / result
    )


def it_keeps_what_it_reads_and_what_the_user_has_changed(command, arguments, source, result):
    out = result.parent
    if source:
        # The input takes the place of a result, and the manifest vouches for it: only its reading tells.
        manifest = out / MANIFEST if (out / MANIFEST).exists() else out / MANIFESTS / f"{result.name}.json"
        listed = read_manifest(manifest, out)
        assert not (out / MANIFEST).exists() or listed[result.name].command == arguments[0]
        result.unlink()
        result.hardlink_to(source)
        write_manifest(
            listed | {result.name: listed[result.name]._replace(sha256=checksum(source))}, manifest
        )
    for path in {out / "report.html", out / "t.csv", out / "t.xlsx"} - {result if source else None}:
        path.write_text("mine")
    before = contents(out)
    said = command(*arguments, status=2)
    assert contents(out).items() >= before.items() and said.count("Error:") == 1
    assert "is read by this command" in said or "has been changed" in said


def a_write_that_fails_gets_one_message_and_leaves_the_earlier_results(command, arguments, out):
    before = contents(out)
    with files_of_at_most(0.9 * max(map(len, before.values()))):
        said = command(*arguments, status=1)
    assert said.count("Error:") == 1 and "File too large. Lift the limit" in said and "Traceback" not in said
    assert contents(out) == before
