"""Finished runs, opened from their folders."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from pestrisk.areas.region import Region, parse_region
from pestrisk.feedback import InputError, note
from pestrisk.feedback.notes import Note
from pestrisk.io.files_read import mark_read
from pestrisk.io.lists import files_and_names
from pestrisk.io.source import Source
from pestrisk.io.text import read_text
from pestrisk.io.toml import validate
from pestrisk.results.attributes import decoded
from pestrisk.results.damage import require_whole
from pestrisk.results.older import settings_beside
from pestrisk.settings.loading import without_stale_hints
from pestrisk.settings.schema import Presenting, ReportSettings
from pestrisk.workflows.assess.comparison import ALONE

STORE = "results.zarr"
NONE = "none"
# Runs that differ in one of these are not of the same cells and climates.
COMMON_KEYS = ("climate", "region", "grid", "mask", "scenarios")
REMEDY = "Give the folder that `pestrisk run` wrote, with zarr among its --formats."


class Stored(NamedTuple):
    results: xr.Dataset
    settings: dict[str, Any]  # the tables of its run.toml; empty where they are lost
    notes: list[str]
    store: Path


def open_runs(place: Path) -> dict[str, Stored]:
    """The run in a folder or a store, under the name `ALONE`; or else those in several species' folders."""
    place = place.expanduser()
    if not place.is_dir():
        raise InputError(f"{place}: {'is no folder' if place.exists() else 'does not exist'}. {REMEDY}")
    if (store := place / STORE).is_dir() or (place / ".zgroup").exists():
        return {ALONE: _opened(store if store.is_dir() else place)}
    stores = {path.parent.name: path for path in sorted(place.glob(f"[!.]*/{STORE}"))}
    if (place / "comparison.csv").is_file():
        # Folders of earlier runs may lie beside those that were compared.
        listed = dict.fromkeys(
            re.findall(r'^"?([\w-]+)', read_text(place / "comparison.csv"), re.MULTILINE)[1:]
        )
        if stores and (lost := [name for name in listed if name not in stores]):
            note(f"{place}: has no {STORE} for {', '.join(lost)}, which are left out.")
        stores = {name: stores[name] for name in listed if name in stores}
    if not stores:
        unfinished = any(place.glob("**/.unfinished"))
        remedy = "Its run is not finished: repeat that command." if unfinished else REMEDY
        raise InputError(f"{place}: holds no {STORE}. {remedy}")
    runs = {name: _opened(store) for name, store in stores.items()}
    _require_alike(list(runs.values()))
    return runs


def _opened(store: Path) -> Stored:
    try:
        results = decoded(xr.open_zarr(store, chunks=None, decode_coords="all", decode_timedelta=False))
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{store}: cannot be read as a zarr store. Copy it again, or repeat the run."
        ) from error
    if "establishment_status" not in results or "deciding_model" not in results.attrs:
        raise InputError(f"{store}: does not hold the results of a run. {REMEDY}")
    require_whole(store, results)
    mark_read([store / ".zattrs"])
    text = results.attrs.pop("settings", None)
    remarks = results.attrs.pop("remarks", [])
    notes: list = list(map(Note, results.attrs.pop("notes", [])))
    for each in notes:
        each.is_routine = each in remarks
    settings = tomllib.loads(text) if text else settings_beside(store, results.attrs["species"])
    settings.pop("format", None)
    return Stored(results, settings, notes, store)


def _require_alike(runs: list[Stored]) -> None:
    first, *others = runs
    for other in others:
        differing = [key for key in COMMON_KEYS if first.settings.get(key) != other.settings.get(key)]
        for what, axis in (("cells", "x"), ("cells", "y"), ("warming", "scenario")):
            if first.results[axis].values.tolist() != other.results[axis].values.tolist():
                differing.append(what)
        if differing:
            raise InputError(
                f"{first.store.parent} and {other.store.parent} differ in their {differing[0]}, and "
                "cannot be compared. Give one of the folders, or run them together with --species a,b."
            )


def presenting(run: Stored, given: Mapping[str, Any]) -> Presenting:
    """The run's own zones, hosts and records, but for those that are `given`, if only as "none"."""
    content = {key: value for key, value in run.settings.items() if key in Presenting.model_fields}
    content = validate(Presenting, content, run.store).given
    given = dict(given)
    for key in ("zones", "hosts", "records"):
        if given.get(key) == NONE:
            del given[key]
            content.pop(key, None)
        elif key in content and key not in given and not _is_there(key, content[key]):
            note(f"{content.pop(key)}: the run's {key} are no longer there, and are left out. Give --{key}.")
    return validate(Presenting, without_stale_hints(content, given) | given, "settings")


def _is_there(key: str, value: str) -> bool:
    files = files_and_names(value)[0] if key == "records" else [value]
    return all(Source.parse(file).path.exists() for file in files)


def region_of(run: Stored, *, needed: bool = True) -> Region | None:
    """A region that came from a file may be lost."""
    try:
        region = validate(ReportSettings, {"region": run.settings.get("region")}, run.store).region
        return parse_region(region) if region else None
    except InputError as error:
        if not needed:
            return None
        raise InputError(
            f"The outline of the run's region is needed for its areas. Give it with --region. {error}"
        ) from error
