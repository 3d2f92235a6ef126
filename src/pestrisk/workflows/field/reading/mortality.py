"""A scenario's field mortality, from the field_mortality.csv that `pestrisk field` writes."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from pestrisk.feedback import InputError, suggest
from pestrisk.io.table import is_total, read_table
from pestrisk.workflows.field.names import one_of
from pestrisk.workflows.field.reading.words import FORM
from pestrisk.workflows.field.statistics.marginals import ALL

# Insects die of these in the laboratory too, so a species' mortality curves hold them already.
IN_THE_CURVES = "(?i)inviab|infertil|unhatched|unknown|unexplained"
NAMES = ["treatment", "stage", "species_stage", "fate"]


def read_field_mortality(
    path: Path, treatment: str | None, causes: Sequence[str] | None, stages: Mapping[str, str] | None
) -> tuple[dict[str, float], str]:
    """The share killed in each of the species' stages, and a sentence on where it came from."""
    table = read_table(path / "field_mortality.csv" if path.is_dir() else path, FORM)
    if not table.roles.keys() >= {*NAMES, "marginal"}:
        raise InputError(
            f"{table.place()}: is not the field_mortality.csv of `pestrisk field`. Name that file."
        )
    table = table.keep((table["fate"] != "") | table.texts(0).map(is_total).isna())
    table.refuse(table["fate"] == "", "has no cause. Give one, or remove the row.")
    # Names that a spreadsheet would run as formulas were written with an apostrophe.
    rows = table.frame(*NAMES, "marginal").replace("^'", "", regex=True)
    treatments = rows.treatment.unique()
    killers = rows.fate.unique()
    if treatment is None and len(treatments) > 1:
        raise InputError(
            f"{table.place()}: has several treatments. Set field_treatment. {suggest('', treatments)}"
        )
    treatment = one_of(treatment or treatments[0], treatments, "field_treatment", "treatment")
    if causes is None:
        causes = [cause for cause in killers if not re.search(IN_THE_CURVES, cause)]
    chosen = [
        one_of(cause, killers, "field_causes", "cause") for cause in (killers if causes == [ALL] else causes)
    ]
    if not chosen:
        raise InputError(
            f"{table.place()}: no cause is left to add. Set field_causes. {suggest('', killers)}"
        )
    moved = {one_of(stage, rows.stage, "field_stages", "stage"): to for stage, to in (stages or {}).items()}
    used = (rows.treatment == treatment) & rows.fate.isin(chosen)
    table.refuse(
        used & rows.marginal.isna(), "'marginal' is empty. Fill it in, or choose other field_causes."
    )
    within = rows.stage.map(moved).astype(object).fillna(rows.species_stage)
    spared = (1 - rows.marginal[used]).groupby(within, sort=False).prod()
    source = f"{table.name}, treatment '{treatment}': {', '.join(each for each in killers if each in chosen)}"
    if left := [each for each in killers if each not in chosen]:
        source += f", without {', '.join(left)}"
    return (1 - spared).to_dict(), source
