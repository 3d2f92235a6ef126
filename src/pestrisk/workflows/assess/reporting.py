"""Tables, maps and a report from stored results: no model runs, and no climate is read."""

from contextlib import ExitStack
from pathlib import Path

from pestrisk.areas.region import Region, parse_region
from pestrisk.engine.schedule import default_workers
from pestrisk.feedback import InputError, collected_notes
from pestrisk.io.publish.folder import output_folder, require_vacant
from pestrisk.io.toml import toml_text, validate
from pestrisk.results.cutting import cut_to
from pestrisk.settings.schema import Presenting, ReportSettings
from pestrisk.species import Species
from pestrisk.workflows.assess.comparison import ALONE, comparison_names, present_all
from pestrisk.workflows.assess.overlays import read_overlays
from pestrisk.workflows.assess.presentation import Finished, result_names, scope_attributes
from pestrisk.workflows.assess.provenance import checksums_of
from pestrisk.workflows.assess.stored import Stored, open_runs, presenting, region_of


def report_again(place: Path, asked: ReportSettings, out: Path, overwrite: bool) -> None:
    workers, part = default_workers(), asked.region
    given = asked.given | {"formats": asked.formats}
    given.pop("region", None)
    with (
        collected_notes() as notes,
        output_folder(out.absolute(), overwrite=overwrite, command="report") as top,
        ExitStack() as folders,
    ):
        runs = open_runs(place)
        first, *_ = runs.values()
        settings = presenting(first, given)
        if "zarr" in settings.formats:
            raise InputError(
                "formats: a report makes no second results.zarr. Choose from tif, asc, nc, png, html."
            )
        own = region_of(first, needed=not part)
        region = parse_region(part) if part else own
        overlays = read_overlays(settings, region, first.results, own)
        checksums = checksums_of([*overlays.files, *(region.files if region else ())], workers)
        finished = {name: _finished(run, settings, part, region, checksums) for name, run in runs.items()}
        work = {}
        if ALONE in runs:
            work[ALONE] = finished[ALONE], top, overlays
        else:
            overlays.require_records_of_any([run.species.name for run in finished.values()])
            require_vacant(out, "report", comparison_names(first.results, settings.formats))
            for name, run in finished.items():
                folder = output_folder(out.absolute() / name, overwrite=overwrite, command="report")
                work[name] = run, folders.enter_context(folder), overlays.of(run.species.name)
        for name, (run, _, checks) in work.items():
            require_vacant(out / name, "report", result_names(run.results, checks, settings.formats))
            run.notes.extend(notes)
        present_all(work, top, settings.formats, workers, list(notes))


def _finished(
    run: Stored, settings: Presenting, part: str | None, region: Region | None, checksums: dict[str, str]
) -> Finished:
    if not run.settings:
        raise InputError(
            f"{run.store}: the run.toml that was written with it, for its species and region, is not "
            "beside it. Put it back; its text is at the end of the run's report.html."
        )
    results = cut_to(run.results, region) if part and region else run.results
    results = results.assign_attrs(scope_attributes(region, settings.period))
    # A run with these settings gives this report.
    content = {key: value for key, value in run.settings.items() if key not in Presenting.model_fields}
    content |= settings.model_dump(mode="json", exclude_none=True, exclude={"formats"})
    content |= {"region": part} if part else {}
    made_from = content.get("provenance", {})
    content["provenance"] = made_from | {"sha256": made_from.get("sha256", {}) | checksums}
    species = validate(Species, content["species"], run.store)
    return Finished(results, species, toml_text(content), run.notes, "mask" in content)
