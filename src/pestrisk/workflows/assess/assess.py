"""A whole run: settings in, a folder of results out. Several species get a folder each, and are compared."""

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from pestrisk.climate.alignment import Climates
from pestrisk.climate.source import name_or_dataset
from pestrisk.engine.job import Job
from pestrisk.engine.schedule import cluster_client, default_workers
from pestrisk.feedback import InputError, collected_notes, note, withheld_notes
from pestrisk.feedback.notes import Note
from pestrisk.io.files_read import among_the_read
from pestrisk.io.publish.folder import destination, output_folder, require_vacant
from pestrisk.io.text import read_text
from pestrisk.io.toml import toml_text
from pestrisk.results.store import TileStore
from pestrisk.settings.loading import load_settings, pinned
from pestrisk.settings.planning import further_variables, open_area, plan
from pestrisk.settings.schema import Computing, Settings
from pestrisk.settings.species_list import Listed
from pestrisk.workflows.assess.comparison import ALONE, comparison_names, present_all
from pestrisk.workflows.assess.modelling import blank_results, fill, store_for
from pestrisk.workflows.assess.overlays import Overlays, read_overlays
from pestrisk.workflows.assess.presentation import Finished, result_names, scope_attributes
from pestrisk.workflows.assess.prewarm import prewarming
from pestrisk.workflows.assess.provenance import provenance


class _Planned(NamedTuple):
    job: Job
    overlays: Overlays
    store: TileStore
    blank: xr.Dataset
    settings_toml: str
    settings_name: str | None
    notes: list[Note]  # those that bear on this species alone


def assess(file: Path | None, given: dict, out: Path, computing: Computing, overwrite: bool) -> None:
    """Write the results to `out`, going on from the tiles of an interrupted run of the same job."""
    workers = computing.workers or default_workers()
    with (
        collected_notes() as notes,
        output_folder(out.absolute(), overwrite=overwrite, resumable=True, command="run") as top,
        cluster_client(computing.scheduler) as client,
        ExitStack() as folders,
    ):
        climate, dataset = name_or_dataset(given.get("climate"))
        settings = load_settings(file, given if dataset is None else given | {"climate": climate})
        several = settings.species if isinstance(settings.species, dict) else {}
        pests = [each.species for each in several.values()] or [settings.species]
        climates = open_area(settings, settings.all_scenarios(), dataset, further_variables(pests, settings))
        overlays = read_overlays(settings, climates.region, climates.datasets[0])
        made_from = provenance([*climates.files, *overlays.files], workers, settings.provenance, dataset)
        settings = settings.model_copy(update={"provenance": made_from})
        runs = {}
        if not several:
            runs[ALONE] = _planned(settings, climates, overlays, out, top)
        else:
            overlays.require_records_of_any([each.name for each in pests])
            for name in _runnable(several, settings, climates):
                species, place = several[name].species, out.absolute() / name
                folder = output_folder(place, overwrite=overwrite, resumable=True, command="run")
                own, checks = settings.model_copy(update={"species": species}), overlays.of(species.name)
                runs[name] = _planned(own, climates, checks, out / name, folders.enter_context(folder))
            require_vacant(out, "run", comparison_names(runs[name].blank, settings.formats))
        for run in runs.values():
            run.store.prepare(run.blank, overwrite=overwrite)
        first, work = next(iter(runs.values())), [(run.job, run.store) for run in runs.values()]
        with prewarming(first.blank, first.job.species, first.overlays, settings.formats, workers) as begin:
            fill(work, climates, settings.formats, workers, client, begin)
        _write(runs, settings, top, workers, notes)


def _write(runs: dict[str, _Planned], settings: Settings, top: Path, workers: int, notes: list[Note]) -> None:
    shared: list = [each for each in notes if not any(each in run.notes for run in runs.values())]
    work = {
        name: (_finished(run, settings, shared), run.store.folder, run.overlays) for name, run in runs.items()
    }
    present_all(work, top, settings.formats, workers, shared)
    for run in runs.values():
        if run.settings_name:
            (run.store.folder / run.settings_name).write_text(run.settings_toml, encoding="utf-8")
        if "zarr" in settings.formats:
            run.store.hand_over()


def _runnable(several: dict[str, Listed], settings: Settings, climates: Climates) -> list[str]:
    """Those of `all` that the settings do not fit are left out. One that was named is an error."""
    faults = {}
    for name, each in several.items():
        try:
            with withheld_notes():
                plan(each.species, settings, climates)
        except InputError as error:
            faults[name] = error
            if each.by_name or len(faults) == len(several):
                raise InputError(f"{name}: {error}") from error
    for name, fault in faults.items():
        note(f"Left out of the comparison: {name}. {fault}")
    return [name for name in several if name not in faults]


def _planned(settings: Settings, climates: Climates, overlays: Overlays, out: Path, folder: Path) -> _Planned:
    with collected_notes() as notes:
        job = plan(settings.species, settings, climates)
        settings = pinned(settings, job.rule)
        text = toml_text(settings.model_dump(mode="json", exclude_none=True))
        settings_name = _settings_name(out, text)
    blank = blank_results(job, climates)
    require_vacant(out, "run", result_names(blank, overlays, settings.formats))
    return _Planned(
        job, overlays, store_for(settings, job, climates, folder), blank, text, settings_name, notes
    )


def _finished(run: _Planned, settings: Settings, shared: list[Note]) -> Finished:
    notes: list = [*shared, *run.notes]
    about = scope_attributes(run.overlays.zoning.region, settings.period)
    results = run.store.open().assign_attrs(about)
    # With these, the store alone can be reported on again. That reads its own overlays.
    lasting = [each for each in notes if each not in run.overlays.notes]
    remarks = [each for each in lasting if each.is_routine]
    run.store.annotate(**about, settings=run.settings_toml, notes=lasting, remarks=remarks)
    return Finished(results, run.job.species, run.settings_toml, notes, settings.mask is not None)


def _settings_name(out: Path, text: str) -> str | None:
    """The file for the run's settings: run.toml, unless that must stay. None if they were read from it."""
    place, name, number = destination(out, "run"), "run.toml", 1
    while place.obstacle([name]):
        if among_the_read([out / name]) and read_text(out / name) == text:
            return None
        number += 1
        name = f"run-{number}.toml"
    if number > 1:
        note(f"{out / 'run.toml'} stays as it is. The settings that repeat this run are in {name}.")
    return name
