"""The rows of a study's tables, in one form whichever way they were laid out."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pestrisk.feedback import InputError, note, suggest
from pestrisk.files.tables import Table, plain_name, read_table, sheet_names

SURVIVED = "survived"
SURVIVAL_WORDS = (SURVIVED, "survivors", "alive", "hatched", "pupated", "emerged", "eclosed", "adult", "none")
DEATHS = re.compile(r"(?:died|deaths)(?:[ _]+(?:of|from|by))?[ _:.-]+(.+)", re.IGNORECASE)
LABELS = ("treatment", "year", "species")
# By (name, cohort, stage), where a fact of the whole cohort has no stage.
Facts = dict[tuple[str, str, str], Any]


class Quantity(NamedTuple):
    by_stage: bool
    least: float
    most: float
    unit: str


QUANTITIES = {
    "temperature": Quantity(True, -10, 50, "°C"),
    "days": Quantity(True, 1, 10_000, "days, as the matrix takes daily steps"),
    "development_rate": Quantity(True, 1e-4, 1, "a day"),
    "density": Quantity(True, 0, 1e15, "insects"),
    "previous_density": Quantity(True, 0, 1e15, "insects"),
    "adult_temperature": Quantity(False, -10, 50, "°C"),
    "fecundity": Quantity(False, 0, 1e6, "eggs in a female's life"),
    "longevity": Quantity(False, 1, 10_000, "days, as the matrix takes daily steps"),
    "female_ratio": Quantity(False, 0, 1, "as a share of the offspring"),
    "adult_density": Quantity(False, 0, 1e15, "insects"),
}
HEADINGS = {
    "cohort": ("cohort", "life table"),
    "stage": ("stage",),
    "fate": ("fate", "cause", "cause of death"),
    "count": ("count", "number", "n", "deaths"),
    "entering": ("entering", "lx"),
    SURVIVED: (SURVIVED, "survivors"),
    **{name: (name,) for name in (*LABELS, *QUANTITIES)},
}


class Row(NamedTuple):
    place: str
    cohort: str
    stage: str
    fates: dict[str, int]
    counted: bool  # a row of counts, not one insect
    facts: dict[str, str | float]


class Spellings(dict[str, str]):
    """Names that differ only in case or spacing are one name, spelt as it first was."""

    def __call__(self, name: str) -> str:
        return self.setdefault(folded(name), name)


def folded(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def names_in(table: Table, column: str) -> list[str]:
    """A column's texts. Here "none" and "missing" are not gaps: they may name a treatment or a fate."""
    at = table.columns.index(table.require(column))
    cells = zip(table.texts(column), table.rows, strict=True)
    return [row[at] if folded(row[at]) in ("none", "missing") else text for text, row in cells]


def read_rows(paths: Sequence[Path], stages: Sequence[str]) -> list[Row]:
    """Every row of every table and sheet. `stages` gives the spelling of the stages that it names."""
    spellings = {name: Spellings() for name in ("cohort", "stage", "fate", *LABELS)}
    spellings["stage"].update({folded(stage): stage for stage in stages})
    spellings["fate"].update(dict.fromkeys(SURVIVAL_WORDS, SURVIVED))
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A table is named twice, which would count its insects twice. Name each once.")
    tables = [read_table(path, sheet=sheet) for path in paths for sheet in _sheets(path)]
    return [row for table in tables for row in _rows(table, spellings)]


def _sheets(path: Path) -> Sequence[str | None]:
    return [*sheet_names(path)] or [None]


def _rows(table: Table, spellings: dict[str, Spellings]) -> Iterator[Row]:
    columns = {name: found for name, headings in HEADINGS.items() if (found := table.find(*headings))}
    causes = {column: match[1] for column in table.columns if (match := DEATHS.fullmatch(column))}
    _check_columns(table, columns, causes)
    texts = {
        name: [spell(cell) for cell in names_in(table, columns[name])]
        for name, spell in spellings.items()
        if name in columns
    }
    if "year" in texts:
        texts["year"] = [year.removesuffix(".0") for year in texts["year"]]
    numbers = {name: _quantity(table, columns[name], name) for name in QUANTITIES if name in columns}
    counts = {
        name: _counts(table, columns[name]) for name in ("count", "entering", SURVIVED) if name in columns
    }
    deaths = {spellings["fate"](cause): _counts(table, column) for column, cause in causes.items()}
    if len(deaths) < len(causes):
        raise InputError(f"{table.place()}: two columns count the same cause. Rename or join them.")
    for at in range(len(table)):
        text = {name: cells[at] for name, cells in texts.items()}
        count = {name: int(cells[at]) for name, cells in counts.items() if cells[at] == cells[at]}
        fates = {cause: int(np.nan_to_num(cells[at])) for cause, cells in deaths.items()}
        needed = ["cohort", *(["stage"] if deaths or "fate" in text else []), *(text.keys() & {"fate"})]
        if empty := next((name for name in needed if not text[name]), None):
            raise InputError(f"{table.place(at)}: '{columns[empty]}' is empty. Fill it in on every row.")
        if "fate" in text:
            if "count" in counts and "count" not in count:
                raise InputError(f"{table.place(at)}: '{columns['count']}' is empty. Write a number, or 0.")
            fates[text["fate"]] = count.get("count", 1)
        elif deaths and not count.keys() & {"entering", SURVIVED}:
            raise InputError(f"{table.place(at)}: does not say how many insects entered. Fill in 'entering'.")
        facts: dict[str, str | float] = {name: text[name] for name in LABELS if text.get(name)}
        facts |= {name: cells[at] for name, cells in numbers.items() if cells[at] == cells[at]}
        facts |= {name: count[name] for name in ("entering", SURVIVED) if name in count}
        yield Row(table.place(at), text["cohort"], text.get("stage", ""), fates, bool(counts), facts)


def _check_columns(table: Table, columns: dict[str, str], causes: dict[str, str]) -> None:
    table.require("cohort", *HEADINGS["cohort"])
    if causes or columns.keys() & {"fate", "entering", SURVIVED}:
        table.require("stage")
    if causes and columns.keys() & {"fate", "count"}:
        raise InputError(
            f"{table.place()}: has both '{next(iter(causes))}' and "
            f"'{columns.get('fate') or columns['count']}'. Keep one way of giving the deaths."
        )
    for column in table.columns:
        if column not in causes and column not in columns.values():
            near = suggest(plain_name(column), HEADINGS)
            hint = near if near.startswith("Did") else f"If it counts deaths, head it 'died_{column}'."
            note(f"{table.path.name}: the column '{column}' is not used. {hint}")


def _quantity(table: Table, column: str, name: str) -> list[float]:
    values, (_, least, most, unit) = table.numbers(column), QUANTITIES[name]
    for at in np.flatnonzero((values < least) | (values > most))[:1]:
        raise InputError(
            f"{table.place(at)}: '{column}' is {values[at]:g}, and must be from {least:g} to {most:g} "
            f"{unit}. Correct it."
        )
    return values.tolist()


def _counts(table: Table, column: str) -> list[float]:
    values = table.numbers(column)
    for at in np.flatnonzero((values < 0) | (values > 1e7) | (values % 1 > 0))[:1]:
        raise InputError(
            f"{table.place(at)}: '{column}' is {values[at]:g}, which is not a count of insects. "
            "Give whole numbers from 0 to ten million, not shares or densities."
        )
    return values.tolist()
