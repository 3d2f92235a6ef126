"""Values that failed a service's quality control, and so count as missing."""

import re

import numpy as np

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.tables import without_units
from pestrisk.simd.arrays import Array
from pestrisk.weather.columns import NO_COLUMN, Columns
from pestrisk.weather.services import Service
from pestrisk.weather.variables import Variable

_FLAG = "q|qc|qflag|qcflag|flag|quality|qualityflag|qualitycode|attributes|kvalitet|calidad|qualite|qualitat"
_FLAG += "|品質情報"
_FAILED = "bad|fail(ed)?|suspect|suspicious|invalid|reject(ed)?|error|erroneous|doubtful|questionable|wrong"
_PASSED = "|0|ok|good|valid(ated)?|pass(ed)?"


def failed_values(variable: Variable, columns: Columns, service: Service, given: str | None) -> Array:
    """For each row of the table, whether its flag rules the value out."""
    table = columns.table
    column = variable.column if service.suffix else _flag_column(variable, columns)
    if column is None or (given or "").lower() == NO_COLUMN:
        return np.zeros(len(table), bool)
    cells, own = table.texts(column), np.array(variable.rows(table))
    flags = sorted({cell for cell, is_own in zip(cells, own, strict=True) if is_own})
    if given:
        codes = {code.strip().casefold() for code in given.split(",")}
        failed = {flag for flag in flags if codes & set(flag.casefold().split(","))}
    else:
        pattern = f"{_FAILED}|{service.failed or ''}"
        failed = {flag for flag in flags if flag and re.fullmatch(pattern, flag, re.IGNORECASE)}
        unknown = [flag for flag in flags if flag not in failed and not re.fullmatch(_PASSED, flag, re.I)]
        if service.failed is None and unknown and len(flags) > 1:
            _doubt(unknown, table.columns[column], columns)
    return own & np.array([cell in failed for cell in cells])


def _doubt(flags: list[str], heading: str, columns: Columns) -> None:
    found = f"'{heading}' has flags whose meaning is not known ({some_of(flags)})"
    remedy = f'Name those of failed values, as in --failed-flags "{flags[-1]}"'
    if "quality" in columns.given:
        raise InputError(f"{columns.table.place()}: {found}. {remedy}.")
    note(f"{columns.table.path.name}: {found}, and their values are used. {remedy}.")


def _flag_column(variable: Variable, columns: Columns) -> int | None:
    """The one named after the variable, or else the next one, or else the table's only one."""
    if "quality" in columns.given:
        return columns.get("quality")
    names = [without_units(heading) for heading in columns.table.columns]
    own = re.escape(names[variable.column])
    named = [at for at, name in enumerate(names) if re.fullmatch(f"({_FLAG}){own}|{own}({_FLAG})", name)]
    # A lone Q is a radiation or a discharge.
    bare = [at for at, name in enumerate(names) if name != "q" and re.fullmatch(_FLAG, name)]
    found = named or [at for at in bare if at == variable.column + 1 or len(bare) == 1]
    return found[0] if found else None
