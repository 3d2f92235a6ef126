"""What `pestrisk calibrate` does."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import xarray as xr
from pydantic import Field

from pestrisk.climate.source import name_or_dataset
from pestrisk.feedback import InputError, collected_notes, note, progress
from pestrisk.io.files_read import mark_read, sparing_inputs
from pestrisk.io.publish.folder import output_folder
from pestrisk.io.toml import validate
from pestrisk.records.reading import read_records
from pestrisk.settings.planning import open_area
from pestrisk.settings.schema import Area, AsList, Reading, RecordReading, Text
from pestrisk.species.schema import Calibration, Species
from pestrisk.species.writing import content_of, read_back, species_text
from pestrisk.workflows.calibrate import evidence
from pestrisk.workflows.calibrate.brief import ASSUMED, Brief, read_brief
from pestrisk.workflows.calibrate.learning import Outcome, learn
from pestrisk.workflows.calibrate.places import Places, coarse_land, land_sample, occupied_cells
from pestrisk.workflows.calibrate.report import Calibrated, write_results

SPECIES_FILE = "species.toml"
HARMFUL_HEAT = 35  # °C
HEADING = (
    "Written by `pestrisk calibrate`. To set a limit yourself, change it under [cold], [heat], [warmth] or "
    "[thresholds]. [calibration] is the record of what was learnt, with the 95 % intervals that --draws uses."
)


class Settings(Reading, RecordReading):
    climate: Text = "builtin"
    share: float = Field(0.95, ge=0.5, le=1)
    keep: Annotated[list[Literal["cold", "heat", "growth"]], AsList] = Field([])
    seed: int = Field(0, ge=0)


@sparing_inputs
def calibrate_species(
    species: str | Path | Species,
    records: str | Path,
    *,
    out: str | Path,
    climate: str | Path | xr.Dataset = "builtin",
    share: float = 0.95,
    keep: Sequence[str] = (),
    overwrite: bool = False,
    **settings: Any,
) -> Path:
    """Learn a pest's limits of cold, heat and growth from its finds, and return the path of its species file.

    `species` may be no more than a name. At least `share` of the occupied cells stay inside the range. `keep`
    names those of "cold", "heat" and "growth" that are not to be learnt; limits in the user's own file stay
    in any case. Further settings are `seed`, those of `open_climate` that describe files, `record_columns`,
    `record_crs` and `record_uncertainty`. The report goes to `out` too.
    """
    out, (name, dataset) = Path(out), name_or_dataset(climate)
    with collected_notes() as notes:
        chosen = validate(Settings, {"climate": name, "share": share, "keep": keep, **settings}, "calibrate")
        brief, read = read_brief(species, chosen.keep), read_records(records, **chosen.record_hints)
        if not brief.to_learn:
            raise InputError(
                f"Every limit of {brief.species.name} is fixed, so nothing is left to learn. Remove those "
                "that the records should set, or check them with `pestrisk run --records`."
            )
        climates = open_area(Area(climate=chosen.climate, **chosen.hints), given=dataset)
        mark_read([*read.files, *climates.files])
        with (
            output_folder(out, overwrite=overwrite, command="calibrate") as folder,
            progress("Calibrating", 3) as advance,
        ):
            finds, rows, located = occupied_cells(read, brief.species.name, climates)
            for sentence in [*located.notes, *filter(None, [climates.datasets[0].attrs.get("preview")])]:
                note(sentence)
            evidence.require_enough(finds, str(records))
            picture = coarse_land(climates)
            land = land_sample(picture, climates)
            advance(1)
            outcome = learn(brief, finds, land, chosen.share, chosen.seed)
            advance(1)
            record = Calibration(
                records=Path(records).name,
                climate=picture.attrs.get("title", "climate"),
                cells=len(finds),
                share=chosen.share,
                cautions=list(_cautions(brief, outcome, finds)),
                learnt=outcome.learnt,
            )
            told = list(notes)
            for caution in record.cautions:
                note(caution)
            text = species_text(
                content_of(outcome.species.model_copy(update={"calibration": record})), [HEADING]
            )
            (folder / SPECIES_FILE).write_text(text, encoding="utf-8", errors="replace")
            # The scores are those of the file as it is written.
            outcome = outcome._replace(species=read_back(text, SPECIES_FILE))
            write_results(Calibrated(outcome, finds, land, picture, rows, located.rejected), folder, told)
            advance(1)
    return out / SPECIES_FILE


def _cautions(brief: Brief, outcome: Outcome, finds: Places) -> Iterator[str]:
    yield (
        "Limits learnt from records are those of the places where it was found. They also carry whatever "
        "else stops it there, such as drought, hosts or where people looked."
    )
    if evidence.reach(finds) < evidence.CONTINENT:
        yield "Nearly all the finds lie on one continent, so it may bear climates that are not found there."
    if (heat := outcome.species.heat) and heat.layer in outcome.learnt and heat.threshold < HARMFUL_HEAT:
        yield (
            f"Its heat limit begins at {heat.threshold:g} °C, which kills few insects. It may mark where "
            "hosts, rain or an invasion end, so warm places may be more suitable than they are mapped."
        )
    if brief.assumed and outcome.species.warmth:
        yield ASSUMED
    for kind, reason in outcome.unknown.items():
        stated = ", so the species' own stands" if getattr(outcome.species, kind, None) else ""
        yield f"The records leave its limit of {kind} unknown{stated}: {reason}."
