"""Tables, maps and a report from stored results: no model runs, and no climate is read."""

from contextlib import ExitStack
from pathlib import Path

from pestrisk.areas.region import parse_region
from pestrisk.engine.schedule import default_workers
from pestrisk.engine.sharing import helpers_for
from pestrisk.feedback import InputError, collected_notes
from pestrisk.io.publish.folder import output_folder, require_vacant
from pestrisk.io.toml import toml_text, validate
from pestrisk.results.cutting import cut_to
from pestrisk.settings.schema import Presenting, ReportSettings
from pestrisk.species import Species
from pestrisk.workflows.assess.comparison import ALONE, comparison_names, present_all
from pestrisk.workflows.assess.overlays import read_overlays
from pestrisk.workflows.assess.presentation import Run, result_names, scope_attributes
from pestrisk.workflows.assess.provenance import checksums_of
from pestrisk.workflows.assess.sharing import WRITER
from pestrisk.workflows.assess.stored import Stored, open_runs, presenting, region_of


def report_again(place: Path, asked: ReportSettings, out: Path, overwrite: bool) -> None:
    workers = default_workers()
    part = asked.region
    given = asked.given | {"formats": asked.formats}
    given.pop("region", None)
    with (
        collected_notes() as notes,
        output_folder(out.absolute(), overwrite=overwrite, command="report") as top,
        ExitStack() as folders,
    ):
        stored = open_runs(place)
        helpers = folders.enter_context(helpers_for(len(stored), workers, WRITER))
        first, *_ = stored.values()
        settings = presenting(first, given)
        if "zarr" in settings.formats:
            raise InputError(
                "formats: a report makes no second results.zarr. Choose from tif, asc, nc, png, html."
            )
        own = region_of(first, needed=not part)
        region = parse_region(part) if part else own
        overlays = read_overlays(settings, region, first.results, own)
        checksums = checksums_of([*overlays.files, *(region.files if region else ())], workers)
        runs = []
        for name, each in stored.items():
            content = _settings_of(each, settings, part, checksums)
            species = validate(Species, content["species"], each.store)
            results = cut_to(each.results, region) if part and region else each.results
            results = results.assign_attrs(scope_attributes(region, settings.period))
            runs.append(
                Run(name, results, species, toml_text(content), "mask" in content, each.notes, overlays, top)
            )
        if ALONE not in stored:
            overlays.require_records_of_any([run.species.name for run in runs])
            require_vacant(out, comparison_names(first.results, settings.formats))
            for run in runs:
                folder = output_folder(out.absolute() / run.name, overwrite=overwrite, command="report")
                run.folder, run.overlays = folders.enter_context(folder), overlays.of(run.species.name)
        for run in runs:
            require_vacant(out / run.name, result_names(run, settings.formats))
            run.notes += notes
        present_all(runs, top, settings.formats, workers, helpers, list(notes))


def _settings_of(run: Stored, settings: Presenting, part: str | None, checksums: dict[str, str]) -> dict:
    """Those of a run that gives this report."""
    if not run.settings:
        raise InputError(
            f"{run.store}: the run.toml that was written with it, for its species and region, is not "
            "beside it. Put it back; its text is at the end of the run's report.html."
        )
    content = {key: value for key, value in run.settings.items() if key not in Presenting.model_fields}
    content |= settings.model_dump(mode="json", exclude_none=True, exclude={"formats"})
    content |= {"region": part} if part else {}
    content.setdefault("provenance", {}).setdefault("sha256", {}).update(checksums)
    return content
