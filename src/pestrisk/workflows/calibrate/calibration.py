"""What `pestrisk calibrate` does."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pestrisk.climate.source import name_or_dataset
from pestrisk.feedback import InputError, collected_notes, note, progress, some_of
from pestrisk.io.files_read import mark_read
from pestrisk.io.publish.folder import output_folder, require_vacant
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
from pestrisk.workflows.calibrate.places import coarse_land, land_sample
from pestrisk.workflows.calibrate.report import table_name, write_results
from pestrisk.workflows.calibrate.samples import Sample, samples_of
from pestrisk.workflows.calibrate.starting_point import (
    ASSUMED,
    StartingPoint,
    learnable,
    starting_point,
)

SPECIES_FILE = "species.toml"
POINTS_TRIED = 300  # in each listed area
HEADING = (
    "Written by `pestrisk calibrate`. To set a limit yourself, change it in its own table or under "
    "[thresholds]. [calibration] is the record of what was learnt: each limit's `edge` without the margin, "
    "and the 95 % interval that --draws uses."
)


@with_keywords
def calibrate_species(
    species: SpeciesLike,
    records: str | Path | Sequence[str | Path],
    *,
    out: str | Path,
    settings: CalibrateSettings,
    overwrite: bool = False,
) -> Path:
    """Learn a pest's limits from where it lives, and return the path of its species file.

    Parameters
    ----------
    species
        Any pest's name, a catalogue species, or a file or dict of what is known. Limits that the file or
        the dict states stay as they are.
    records
        Where it lives all year: files of finds, EPPO's or CABI's lists, or names and codes of countries and
        states. Several are a list, or text with commas.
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
            samples, rejected = samples_of(read, start.species.name, climates, POINTS_TRIED)
            require_vacant(out, list(map(table_name, samples)))
            evidence.require_enough(samples, read.name)
            picture = coarse_land(climates)
            land = land_sample(picture, climates)
            advance(1)
            outcome = learn(start, samples, land, settings.share, settings.seed)
            advance(1)
            counts = {sample.is_list: len(sample.members) for sample in samples}
            record = Calibration(
                records=read.name,
                set_aside=settings.set_aside and Path(settings.set_aside).name,
                climate=picture.attrs.get("title", "climate"),
                cells=counts.get(False, 0),
                areas=counts.get(True, 0),
                share=outcome.lessons[0].share,
                cautions=list(_cautions(start, outcome, samples)),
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
            write_csv(rejected, folder / "rejected.csv")
            write_results(outcome, land, picture, folder, told)
            advance(1)
    return out / SPECIES_FILE


def _cautions(start: StartingPoint, outcome: Outcome, samples: list[Sample]) -> Iterator[str]:
    yield (
        "Limits learnt from records are those of the places where it lives. They also carry whatever else "
        "stops it there, such as hosts or where people looked."
    )
    if evidence.reach(samples) < evidence.CONTINENT:
        yield (
            "Nearly all the records lie on one continent, so it may bear climates that are not found there. "
            "If it lives elsewhere too, learn again with a list of those countries."
        )
    for limit in outcome.species.limits:
        if limit.tests_winter and (setters := outcome.setters.get(limit.name)):
            colder = f" Colder still are {some_of(setters.beyond)}." if setters.beyond else ""
            yield (
                f"Its limit of {limit.name} is set by {some_of(setters.at)}.{colder} A list counts "
                "greenhouses and summer migrants as presence, so set aside any area that has only those."
            )
    if start.assumed:
        yield ASSUMED
