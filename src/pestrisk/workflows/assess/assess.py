"""A whole run: settings in, a folder of results out. Several species get a folder each, and are compared."""

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from pestrisk.climate.alignment import MOST_TILES, Climates, Tiling
from pestrisk.climate.reading.handles import close_rasters
from pestrisk.climate.source import name_or_dataset
from pestrisk.climate.vintage import BELOW_TODAY, older_climate
from pestrisk.engine.dataset import as_dataset
from pestrisk.engine.helper import Helper
from pestrisk.engine.job import Job
from pestrisk.engine.schedule import cluster_client, default_workers
from pestrisk.engine.sharing import helpers_for
from pestrisk.feedback import InputError, collected_notes, note, withheld_notes
from pestrisk.io.files_read import among_the_read
from pestrisk.io.publish.folder import output_folder, require_vacant
from pestrisk.io.publish.publishing import obstacle
from pestrisk.io.text import read_text
from pestrisk.io.toml import toml_text
from pestrisk.results.store import TileStore
from pestrisk.settings.loading import load_settings, pinned
from pestrisk.settings.planning import further_variables, is_quick, open_area, plan
from pestrisk.settings.schema import Computing, Settings
from pestrisk.settings.species_list import Listed
from pestrisk.verdict.presence import require_known_areas
from pestrisk.workflows.assess.comparison import ALONE, comparison_names, present_all
from pestrisk.workflows.assess.field_files import with_field_files
from pestrisk.workflows.assess.modelling import fill, store_for
from pestrisk.workflows.assess.overlays import Overlays, read_overlays
from pestrisk.workflows.assess.presentation import Run, result_names, scope_attributes
from pestrisk.workflows.assess.prewarm import prewarming
from pestrisk.workflows.assess.provenance import provenance
from pestrisk.workflows.assess.sharing import WRITER


class _Planned(NamedTuple):
    """Until it is modelled, the run's results are blank and its notes are those that bear on it alone."""

    run: Run
    job: Job
    store: TileStore
    settings_name: str | None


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
        settings = with_field_files(settings)
        if "set_aside" in given and not settings.records:
            note("--set-aside leaves out records, and this run has none. To change limits, calibrate again.")
        several = settings.species if isinstance(settings.species, dict) else {}
        pests = [each.species for each in several.values()] or [settings.species]
        helpers = folders.enter_context(helpers_for(len(pests), workers, WRITER))
        also = further_variables(pests, settings)
        # Each tile costs tasks and files for every species.
        tiling = Tiling(MOST_TILES / len(pests) / (4 if is_quick(pests, settings) else 1))
        climates = open_area(settings, settings.all_scenarios(), dataset, also, settings, tiling)
        overlays = read_overlays(settings, climates.region, climates.datasets[0])
        made_from = provenance([*climates.files, *overlays.files], workers, settings.provenance, dataset)
        settings = settings.model_copy(update={"provenance": made_from})
        if not several:
            planned = [_planned(ALONE, settings, climates, overlays, out, top)]
        else:
            overlays.require_records_of_any([each.name for each in pests])
            planned = []
            for name in _runnable(several, settings, climates):
                species = several[name].species
                place = out.absolute() / name
                folder = output_folder(place, overwrite=overwrite, resumable=True, command="run")
                own = settings.model_copy(update={"species": species})
                checks = overlays.of(species.name)
                planned.append(
                    _planned(name, own, climates, checks, out / name, folders.enter_context(folder))
                )
            require_vacant(out, comparison_names(planned[0].run.results, settings.formats))
        for each in planned:
            each.store.prepare(each.run.results, overwrite=overwrite)
        with prewarming([each.run for each in planned], settings.formats, workers) as begin:
            work = [(each.job, each.store) for each in planned]
            fill(work, climates, settings.formats, workers, client, begin)
        close_rasters()
        _write(planned, settings, top, workers, helpers, notes)


def _write(
    planned: list[_Planned], settings: Settings, top: Path, workers: int, helpers: list[Helper], notes: list
) -> None:
    runs = [each.run for each in planned]
    shared = [each for each in notes if not any(each in run.notes for run in runs)]
    below, area = planned[0].store.total("below") or (0, 0)
    vintage = {BELOW_TODAY: round(below / area, 2)} if area else {}
    if older := older_climate(
        settings.period or runs[0].results.attrs.get("period"), vintage.get(BELOW_TODAY)
    ):
        note(older)
    for run, _, store, _ in planned:
        about = scope_attributes(run.overlays.zoning.region, settings.period) | vintage
        run.results = run.results.assign_attrs(about)
        run.notes = shared + run.notes
        # With these, the store alone can be reported on again. That reads its own overlays.
        lasting = [each for each in run.notes if each not in run.overlays.notes]
        remarks = [each for each in lasting if each.is_routine]
        store.annotate(**about, settings=run.settings_toml, notes=lasting, remarks=remarks)
    present_all(runs, top, settings.formats, workers, helpers, shared)
    for run, _, store, settings_name in planned:
        if settings_name:
            (run.folder / settings_name).write_text(run.settings_toml, encoding="utf-8")
        if "zarr" in settings.formats:
            store.hand_over()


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


def _planned(
    name: str, settings: Settings, climates: Climates, overlays: Overlays, out: Path, folder: Path
) -> _Planned:
    with collected_notes() as notes:
        job = plan(settings.species, settings, climates)
        require_known_areas(job.species)
        settings = pinned(settings, job.rule)
        text = toml_text(settings.model_dump(mode="json", exclude_none=True))
        settings_name = _settings_name(out, text)
    store = store_for(settings, job, climates, folder)
    results = as_dataset(job, climates.datasets, store.arrays())
    run = Run(name, results, job.species, text, bool(settings.mask), notes, overlays, folder)
    require_vacant(out, result_names(run, settings.formats))
    return _Planned(run, job, store, settings_name)


def _settings_name(out: Path, text: str) -> str | None:
    """The file for the run's settings: run.toml, unless that must stay. None if they were read from it."""
    name = "run.toml"
    number = 1
    while obstacle(out, [name]):
        if among_the_read([out / name]) and read_text(out / name) == text:
            return None
        number += 1
        name = f"run-{number}.toml"
    if number > 1:
        note(f"{out / 'run.toml'} stays as it is. The settings that repeat this run are in {name}.")
    return name
