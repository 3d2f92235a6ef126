"""What is known of the pest already, and so what the records are to teach."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pestrisk.feedback import InputError, note, remark, require_known
from pestrisk.io.toml import read_toml, validate
from pestrisk.models import Model
from pestrisk.models.phenology.model import PHENOLOGY
from pestrisk.models.warmth.model import WARMTH
from pestrisk.settings.planning import rule_of
from pestrisk.species import Species, SpeciesLike, catalogue_id, species_path, suggest_species
from pestrisk.species.degree_days import Summing, Warmth
from pestrisk.species.limits import LIMITS
from pestrisk.species.limits.shape import FROM_RECORDS, Learning, Limit
from pestrisk.species.writing import content_of

GROWTH = "growth"  # the name of the threshold of growth, beside those of the limits
# Its values come negated. A cool edge may have no growth left in a cooler year, so a quarter always stays.
OF_GROWTH = Learning(
    "a year that is 3 °C cooler", warming=-3, widened=lambda own, cooled, _: np.minimum(cooled, own / 4)
)
ASSUMED_LOWER = 10  # °C; most insects' thresholds of development lie within a few degrees of it
ASSUMED = (
    f"Nothing is known of its development, so warmth is summed above an assumed {ASSUMED_LOWER} °C, "
    "and neither generations nor dates can be mapped."
)


@dataclass(frozen=True)
class StartingPoint:
    species: Species  # with a model of growth, if only a blank one
    to_learn: dict[str, float | None]  # by name, with a limit's threshold if the user has set it
    deciding: Model
    assumed: bool

    def layer_of(self, name: str) -> str:
        assert self.deciding.grows
        return limit.layer if (limit := limit_named(name)) else self.deciding.grows.layer

    def with_bound(self, species: Species, name: str, value: float | None, threshold: float = 0) -> Species:
        """With a limit at this `threshold`, or a threshold of growth. None removes the species' limit."""
        if limit := limit_named(name):
            return species.model_copy(
                update={name: None if value is None else limit.learnt(value, threshold)}
            )
        thresholds = species.thresholds | {self.layer_of(name): value}
        warmth = species.warmth
        if warmth and self.deciding.name == WARMTH.name:
            del thresholds[self.layer_of(name)]
            warmth = warmth.model_copy(update={"needed": value, "source": FROM_RECORDS})
        return species.model_copy(update={"thresholds": thresholds, "warmth": warmth})


def _by_degree_days(species: Species) -> str | None:
    """The `deciding_model` that leaves the verdict to its degree-days, which a CLIMEX table outranks."""
    return PHENOLOGY.name if species.climex and species.degree_days else None


def limit_named(name: str) -> Limit | None:
    """None for growth."""
    return next((limit for limit in LIMITS if limit.name == name), None)


def learnable() -> list[Limit]:
    return [limit for limit in LIMITS if limit.learning]


def learning_of(name: str) -> Learning:
    limit = limit_named(name)
    return (limit.learning or Learning()) if limit else OF_GROWTH


def starting_point(given: SpeciesLike, keep: Collection[str]) -> StartingPoint:
    """A limit in the user's own file stays, unless it was learnt. The catalogue's stay only if in `keep`."""
    content, file, is_own = _content(given)
    blank, assumed = _fill_in_growth(content)
    species = validate(Species, {"source": "Occurrence records"} | content, file or "--species")
    rule = rule_of(species)
    deciding = rule.deciding
    learnt = rule.intervals
    assert deciding.grows
    stated = {limit.name: limit.layer for limit, part in species.limits.items() if not part.assumption}
    counts_generations = bool(species.degree_days and deciding.parts(species) == [species.degree_days])
    if (
        deciding.grows.layer in species.thresholds
        or deciding.makeup
        or (deciding.name == WARMTH.name and not blank)
        or (counts_generations and "generations_needed" in content["degree_days"])
    ):
        stated[GROWTH] = deciding.grows.layer
    own = {limit.name: species.limits.get(limit) for limit in LIMITS}
    for name in keep:
        require_known([name], [*own, GROWTH], "--keep: there is no limit")
        if own[name] is None if name in own else blank and deciding.name == WARMTH.name:
            raise InputError(f"--keep {name}: {species.name} has no limit of {name}. Put one in its file.")
    to_learn: dict[str, float | None] = {}
    for name in (*(limit.name for limit in learnable()), GROWTH):
        part: Any = own.get(name)
        if name in keep or (is_own and name in stated and stated[name] not in learnt):
            remark(f"The limit of {name} is kept as the species has it.")
        elif part and part.assumption:
            to_learn[name] = part.threshold
            note(
                f"The {name} threshold stays at {part.threshold:.3g} °C, and its limit is learnt. To keep it "
                f"as a lethal temperature, add --keep {name}."
            )
        else:
            to_learn[name] = None
    if GROWTH in to_learn and counts_generations and species.deciding_model == _by_degree_days(species):
        # The learnt sum goes beside the generations, so that a summer's brood still makes a cell transient.
        assert species.degree_days
        warmth = Warmth(**{key: getattr(species.degree_days, key) for key in Summing.model_fields}, needed=1)
        species = species.model_copy(update={"warmth": warmth, "deciding_model": WARMTH.name})
        deciding = WARMTH
    return StartingPoint(species, to_learn, deciding, assumed)


def _content(given: SpeciesLike) -> tuple[dict[str, Any], Path | None, bool]:
    """The species' keys, its file, and whether they are the user's own."""
    if isinstance(given, Species):
        return content_of(given), None, True
    if isinstance(given, Mapping):
        return dict(given), None, True
    is_path = isinstance(given, Path) or re.search(r"[/\\]|\.toml$", given, re.I) or Path(given).is_file()
    if is_path or catalogue_id(given):
        file = species_path(given)
        return read_toml(file), file, not catalogue_id(given)
    if not (name := str(given).strip()):
        raise InputError("--species is empty. Give the pest's name.")
    note(f"'{name}' is not in the catalogue, so all is learnt from the records. {suggest_species(name)}")
    return {"name": name}, None, True


def _fill_in_growth(content: dict[str, Any]) -> tuple[bool, bool]:
    """Give it a blank warmth where it has no sum. Returns whether it got one, and if on an assumption."""
    part = content.get("degree_days")
    if isinstance(part, dict) and part.keys() <= Summing.model_fields.keys() and "warmth" not in content:
        content["warmth"] = content.pop("degree_days")
    assumed = not content.keys() & {"stages", "pbdm", "degree_days", "warmth", "climex"}
    if assumed:
        content["warmth"] = {"lower": ASSUMED_LOWER, "units": "C"}
    warmth = content.get("warmth")
    if blank := isinstance(warmth, dict) and "needed" not in warmth:
        content["warmth"] = {**content["warmth"], "needed": 1}
        content["deciding_model"] = WARMTH.name
    if ASSUMED in str(content.get("calibration")) and "degree_days" not in content:
        assumed |= isinstance(warmth, dict) and warmth.get("lower") == ASSUMED_LOWER
    return blank, assumed
