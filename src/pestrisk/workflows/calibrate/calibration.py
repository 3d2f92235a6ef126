"""What `pestrisk calibrate` does."""

from collections.abc import Iterator
from pathlib import Path

from pestrisk.climate.source import name_or_dataset
from pestrisk.feedback import InputError, collected_notes, note, progress
from pestrisk.io.files_read import mark_read
from pestrisk.io.publish.folder import output_folder
from pestrisk.models import variables_needed
from pestrisk.output.csv_files import write_csv
from pestrisk.records.reading import read_records
from pestrisk.settings.calibrate import CalibrateSettings
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.planning import open_area
from pestrisk.settings.schema import Area
from pestrisk.settings.shared import Watering
from pestrisk.species import SpeciesLike
from pestrisk.species.schema import Calibration
from pestrisk.species.writing import content_of, read_back, species_text
from pestrisk.workflows.calibrate import evidence
from pestrisk.workflows.calibrate.learning import Outcome, learn
from pestrisk.workflows.calibrate.places import Places, coarse_land, land_sample, occupied_cells
from pestrisk.workflows.calibrate.report import write_results
from pestrisk.workflows.calibrate.starting_point import (
    ASSUMED,
    StartingPoint,
    learnable,
    learning_of,
    starting_point,
)

SPECIES_FILE = "species.toml"
HEADING = (
    "Written by `pestrisk calibrate`. To set a limit yourself, change it in its own table or under "
    "[thresholds]. [calibration] is the record of what was learnt, with the 95 % intervals that --draws uses."
)


@with_keywords
def calibrate_species(
    species: SpeciesLike,
    records: str | Path,
    *,
    out: str | Path,
    settings: CalibrateSettings,
    overwrite: bool = False,
) -> Path:
    """Learn a pest's limits from its finds, and return the path of its species file.

    Parameters
    ----------
    species
        Any pest's name, a catalogue species, or a file or dict of what is known. Limits that the file or
        the dict states stay as they are.
    records
        Where it lives all year: a GBIF download, a table or a file of points.
    out
        The folder for species.toml, the tables and the report.
    {settings}
    overwrite
        Replace earlier results.

    Examples
    --------
    >>> file = calibrate_species("Halyomorpha halys", "gbif.zip", out="out/bug", share=0.98)  # doctest: +SKIP
    >>> load_species(file).cold.limit  # °C·days a year  # doctest: +SKIP
    """
    out = Path(out)
    (name, dataset) = name_or_dataset(settings.climate)
    with collected_notes() as notes:
        start = starting_point(species, settings.keep)
        read = read_records(records, **settings.record_hints)
        if not start.to_learn:
            raise InputError(
                f"Every limit of {start.species.name} is fixed, so nothing is left to learn. Remove those "
                "that the records should set, or check them with `pestrisk run --records`."
            )
        # The report shows the finds against every limit, learnt or not.
        needed = [
            *variables_needed(start.species),
            *(each for limit in learnable() for each in limit.variables),
        ]
        area = Area(climate=name, rain=settings.rain, **settings.hints)
        climates = open_area(area, given=dataset, also=needed, watering=Watering())
        mark_read([*read.files, *climates.files])
        with (
            output_folder(out, overwrite=overwrite, command="calibrate") as folder,
            progress("Calibrating", 3) as advance,
        ):
            finds, rows, located = occupied_cells(read, start.species.name, climates)
            for sentence in located.notes:
                note(sentence)
            evidence.require_enough(finds, str(records))
            picture = coarse_land(climates)
            land = land_sample(picture, climates)
            advance(1)
            outcome = learn(start, finds, land, settings.share, settings.seed)
            advance(1)
            record = Calibration(
                records=Path(records).name,
                climate=picture.attrs.get("title", "climate"),
                cells=len(finds),
                share=settings.share,
                cautions=list(_cautions(start, outcome, finds)),
                learnt=outcome.learnt,
            )
            told = list(notes)
            for caution in record.cautions:
                note(caution)
            content = content_of(outcome.species.model_copy(update={"calibration": None}))
            text = species_text(content | {"calibration": content_of(record)}, [HEADING])
            (folder / SPECIES_FILE).write_text(text, encoding="utf-8", errors="replace")
            # The scores are those of the file as it is written.
            outcome = outcome._replace(species=read_back(text, SPECIES_FILE))
            write_csv(located.rejected, folder / "rejected.csv")
            write_results(outcome, finds, land, picture, rows, folder, told)
            advance(1)
    return out / SPECIES_FILE


def _cautions(start: StartingPoint, outcome: Outcome, finds: Places) -> Iterator[str]:
    yield (
        "Limits learnt from records are those of the places where it was found. They also carry whatever "
        "else stops it there, such as drought, hosts or where people looked."
    )
    if evidence.reach(finds) < evidence.CONTINENT:
        yield "Nearly all the finds lie on one continent, so it may bear climates that are not found there."
    for limit, part in outcome.species.limits.items():
        if limit.layer in outcome.learnt and (caution := learning_of(limit.name).caution(part)):
            yield caution
    if start.assumed and outcome.species.warmth:
        yield ASSUMED
    for kind, reason in outcome.unknown.items():
        stated = ", so the species' own stands" if getattr(outcome.species, kind, None) else ""
        yield f"The records leave its limit of {kind} unknown{stated}: {reason}."
