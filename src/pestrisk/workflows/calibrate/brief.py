"""What is known of the pest already, and so what the records are to teach."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pestrisk.feedback import InputError, note, withheld_notes
from pestrisk.io.toml import read_toml, validate
from pestrisk.models import Model
from pestrisk.models.warmth.model import WARMTH
from pestrisk.settings.planning import plan
from pestrisk.settings.schema import Modelling
from pestrisk.species import Species, catalogue_id, species_path, suggest_species
from pestrisk.species.degree_days import Cold, Heat, Summing, Warmth
from pestrisk.species.schema import Thresholds
from pestrisk.species.writing import content_of

STRESSES, GROWTH = {"cold": Cold, "heat": Heat}, "growth"
ASSUMED_LOWER = 10  # °C; most insects' thresholds of development lie within a few degrees of it
ASSUMED = (
    f"Nothing is known of its development, so warmth is summed above an assumed {ASSUMED_LOWER} °C, "
    "and neither generations nor dates can be mapped."
)
FROM_RECORDS = "learnt from records"


@dataclass(frozen=True)
class Brief:
    species: Species  # with a model of growth, if only a blank one
    to_learn: dict[str, float | None]  # by kind, with the threshold of a stress if the user has set it
    deciding: Model
    blank: bool  # its warmth is there only to be learnt
    assumed: bool
    file: Path | None

    def with_bound(self, species: Species, kind: str, value: float, threshold: float) -> Species:
        """With a limit of stress at this `threshold`, or a threshold of growth."""
        if kind in STRESSES:
            part = STRESSES[kind](threshold=threshold, limit=value, source=FROM_RECORDS)
            return species.model_copy(update={kind: part})
        assert self.deciding.grows
        thresholds = species.thresholds.model_dump() | {self.deciding.grows.layer: value}
        if self.deciding.name != WARMTH.name:
            return species.model_copy(update={"thresholds": Thresholds(**thresholds)})
        assert species.warmth
        warmth = species.warmth.model_copy(update={"needed": value, "source": FROM_RECORDS})
        own = Thresholds(**thresholds | {self.deciding.grows.layer: None})
        return species.model_copy(update={"warmth": warmth, "thresholds": own})

    def without(self, species: Species, kind: str) -> Species:
        """Without that limit, or with the model's usual threshold of growth."""
        assert self.deciding.grows
        if kind in STRESSES:
            return species.model_copy(update={kind: None})
        if self.deciding.name == WARMTH.name:
            return species.model_copy(update={"warmth": None, "deciding_model": None})
        thresholds = species.thresholds.model_copy(update={self.deciding.grows.layer: None})
        return species.model_copy(update={"thresholds": thresholds})


def read_brief(given: str | Path | Species, keep: Collection[str]) -> Brief:
    """A limit in the user's own file stays, unless it was learnt. The catalogue's stay only if in `keep`."""
    content, file, is_own = _content(given)
    blank, assumed = _fill_in_growth(content)
    species = validate(Species, content, file or "--species")
    with withheld_notes():
        rule = plan(species, Modelling()).rule
    deciding, learnt = rule.deciding, rule.intervals
    assert deciding.grows
    stated = {part.kind: part.layer for part in species.stresses if part.limit}
    counts_generations = bool(species.degree_days and deciding.parts(species) == [species.degree_days])
    if (
        getattr(species.thresholds, deciding.grows.layer) is not None
        or (deciding.name == WARMTH.name and not blank)
        or (counts_generations and "generations_needed" in content["degree_days"])
    ):
        stated[GROWTH] = deciding.grows.layer
    for kind in keep:
        if (getattr(species, kind) is None) if kind in STRESSES else (blank and deciding.name == WARMTH.name):
            raise InputError(f"--keep {kind}: {species.name} has no limit of {kind}. Put one in its file.")
    to_learn: dict[str, float | None] = {}
    for kind in (*STRESSES, GROWTH):
        if kind in keep or (is_own and kind in stated and stated[kind] not in learnt):
            note(f"The limit of {kind} is kept as the species has it.")
            continue
        part, to_learn[kind] = getattr(species, kind, None), None
        if part and not part.limit:
            to_learn[kind] = part.threshold
            note(
                f"The {kind} threshold stays at {part.threshold:.3g} °C, and its limit is learnt. To keep it "
                f"as a lethal temperature, add --keep {kind}."
            )
    if GROWTH in to_learn and counts_generations and not species.deciding_model:
        # The learnt sum goes beside the generations, so that a summer's brood still makes a cell transient.
        assert species.degree_days
        warmth = Warmth(**{key: getattr(species.degree_days, key) for key in Summing.model_fields}, needed=1)
        species = species.model_copy(update={"warmth": warmth, "deciding_model": WARMTH.name})
        deciding, blank = WARMTH, True
    return Brief(species, to_learn, deciding, blank, assumed, file)


def _content(given: str | Path | Species) -> tuple[dict[str, Any], Path | None, bool]:
    """The species' keys, its file, and whether they are the user's own."""
    if isinstance(given, Species):
        return content_of(given), None, True
    is_path = isinstance(given, Path) or re.search(r"[/\\]|\.toml$", given, re.I) or Path(given).is_file()
    if is_path or catalogue_id(given):
        file = species_path(given)
        return {"source": "Occurrence records"} | read_toml(file), file, not catalogue_id(given)
    if not (name := str(given).strip()):
        raise InputError("--species is empty. Give the pest's name.")
    note(f"'{name}' is not in the catalogue, so all is learnt from the records. {suggest_species(name)}")
    return {"name": name, "source": "Occurrence records"}, None, True


def _fill_in_growth(content: dict[str, Any]) -> tuple[bool, bool]:
    """Give it a blank warmth where it has no sum. Returns whether it got one, and if on an assumption."""
    part = content.get("degree_days")
    if isinstance(part, dict) and part.keys() <= Summing.model_fields.keys() and "warmth" not in content:
        content["warmth"] = content.pop("degree_days")
    assumed = not content.keys() & {"stages", "pbdm", "degree_days", "warmth"}
    if assumed:
        content["warmth"] = {"lower": ASSUMED_LOWER, "units": "C"}
    warmth = content.get("warmth")
    if blank := isinstance(warmth, dict) and "needed" not in warmth:
        content["warmth"] = {**content["warmth"], "needed": 1}
        content["deciding_model"] = WARMTH.name
    still_assumed = ASSUMED in str(content.get("calibration")) and "degree_days" not in content
    return blank, assumed or (
        still_assumed and isinstance(warmth, dict) and warmth.get("lower") == ASSUMED_LOWER
    )
