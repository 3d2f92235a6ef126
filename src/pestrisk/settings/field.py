"""The settings of `pestrisk field`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PositiveFloat

from pestrisk.settings.declaring import Commas, setting
from pestrisk.settings.shared import SPECIES, Seeded


def _by_stage(value: Any) -> Any:
    if isinstance(value, str):
        value = list(filter(str.strip, value.split(",")))
    if not isinstance(value, list | tuple):
        return value
    pairs = {name.strip(): to.strip() for name, _, to in (str(each).partition("=") for each in value)}
    if len(pairs) < len(value):
        raise ValueError("names a stage twice. Name each once.")
    return pairs


class FieldSettings(Seeded):
    columns: Any = setting(
        None,
        "Name columns by heading or number: stage=2,count=Tote.",
        "ROLE=COLUMN,…",
        takes="str | dict[str, str | int] | None",
    )
    species: Any = setting(
        None, "Curves that turn temperatures into rates. Default: the tables' own.", "ID|FILE", takes=SPECIES
    )
    stages: Annotated[dict[str, str], BeforeValidator(_by_stage)] = setting(
        {},
        "The immature stages in the order of life; = names the species' stage that one is in.",
        "egg,N1=nymph,…",
        takes="str | list[str] | dict[str, str]",
    )
    shares: Annotated[dict[str, PositiveFloat], BeforeValidator(_by_stage)] = setting(
        {}, "How instars share their stage's time. Default: equally.", "N1=3,N2=2,…"
    )
    masking: Annotated[list[str], Commas] = setting(
        [], "Each cause hides the later ones. Default: dislodgement,predation.", "CAUSE,…|none"
    )
    reference: str | None = setting(
        None, "The treatment with which the others are compared. Default: the first.", "TREATMENT"
    )
    parasitism: Annotated[list[str], Commas] = setting(
        [], "The causes to set beside host numbers.", "CAUSE,…"
    )
    permute: Literal["cohorts", "insects"] = setting("cohorts", "What the tests shuffle.", "cohorts|insects")
    draws: int = setting(5000, "Bootstrap draws, and permutations.", "N", ge=100, le=100_000)
