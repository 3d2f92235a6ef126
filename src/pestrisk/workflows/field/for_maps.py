"""A scenario's field mortality, from the field_mortality.csv that `pestrisk field` writes."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from pestrisk.feedback import InputError, suggest
from pestrisk.io.tables import read_table
from pestrisk.io.totals import is_total, skipping
from pestrisk.workflows.field.reading.words import folded, names_in
from pestrisk.workflows.field.statistics.marginals import ALL

FILE = "field_mortality.csv"
# Insects die of these in the laboratory too, so a species' mortality curves hold them already.
IN_THE_CURVES = ("inviab", "infertil", "unhatched", "unknown", "unexplained")


def read_field_mortality(
    path: Path, treatment: str | None, causes: Sequence[str] | None, stages: Mapping[str, str] | None
) -> tuple[dict[str, float], str]:
    """The share killed in each of the species' stages, and a sentence on where it came from."""
    table = read_table(path / FILE if path.is_dir() else path)
    if not table.find("species_stage"):
        raise InputError(f"{table.place()}: is not the {FILE} of `pestrisk field`. Name that file.")
    rows = zip(table.rows, names_in(table, "cause"), strict=True)
    table = skipping(
        table, {at: row[0] for at, (row, cause) in enumerate(rows) if is_total(row[0]) and not cause}
    )
    table.refuse(np.array(names_in(table, "cause")) == "", "has no cause. Give one, or remove the row.")
    # Names that a spreadsheet would run as formulas were written with an apostrophe.
    treatments, field_stages, within, killers = (
        [name.removeprefix("'") for name in names_in(table, column)]
        for column in ("treatment", "stage", "species_stage", "cause")
    )
    if treatment is None and len(set(treatments)) > 1:
        raise InputError(
            f"{table.place()}: has several treatments. Set field_treatment. {suggest('', treatments)}"
        )
    treatment = _known(treatment or treatments[0], treatments, "field_treatment")
    if causes is None:
        causes = [cause for cause in killers if not any(word in folded(cause) for word in IN_THE_CURVES)]
    chosen = set(killers) if causes == [ALL] else {_known(cause, killers, "field_causes") for cause in causes}
    if not chosen:
        raise InputError(
            f"{table.place()}: no cause is left to add. Set field_causes. {suggest('', killers)}"
        )
    moved = {_known(stage, field_stages, "field_stages"): to for stage, to in (stages or {}).items()}
    spared: dict[str, list[float]] = {}
    for row, rate in enumerate(table.numbers("marginal")):
        if treatments[row] == treatment and killers[row] in chosen:
            if not 0 <= rate <= 1:
                raise InputError(
                    f"{table.place(row)}: 'marginal' is {'empty' if math.isnan(rate) else rate}. "
                    "Write a share from 0 to 1, or choose other field_causes."
                )
            spared.setdefault(moved.get(field_stages[row], within[row]), []).append(1 - float(rate))
    mortality = {stage: 1 - math.prod(shares) for stage, shares in spared.items()}
    taken, left = (
        [cause for cause in dict.fromkeys(killers) if (cause in chosen) == side] for side in (True, False)
    )
    source = f"{table.path.name}, treatment '{treatment}': {', '.join(taken)}"
    source += f", without {', '.join(left)}" if left else ""
    return mortality, source


def _known(name: str, names: Sequence[str], key: str) -> str:
    if found := next((each for each in names if folded(each) == folded(name)), None):
        return found
    raise InputError(f"{key}: '{name}' is not in the file. {suggest(name, names)}")
