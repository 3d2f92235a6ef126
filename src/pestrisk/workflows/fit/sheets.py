"""A table of experiments: its header, and the role of each column that labels its rows."""

import re
from dataclasses import dataclass
from pathlib import Path

from pestrisk.feedback import InputError
from pestrisk.io.named_columns import FLAG, is_unused, parse_columns
from pestrisk.io.plain_cells import has_numbers
from pestrisk.io.printed import read_printed
from pestrisk.io.roles import Assigned, ask_for_columns
from pestrisk.io.spellings import number_readings, plain_name, plain_words
from pestrisk.io.tables import Table
from pestrisk.workflows.fit.headings import DAYS, EGGS, Meaning, degrees_in, meaning_of
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION, stage_of_file

LABELS = {
    "stage": ("stage", "life_stage", "developmental stage", "stages", "estado", "estadio", "fase", "stade",
              "stadium", "instar"),
    "temperature": ("temperature", "temp", "t", "temperature_c", "temp_c", "tempc", "°C", "temperatura",
                    "temperatur", "temperatuur", "temperatures", "rearing temperature", "温度",
                    "температура"),
    "batch": ("batch", "replicate", "rep", "repeticion", "repeticao"),
    "sex": ("sex", "sexo", "sexe", "geschlecht", "gender"),
    "insect": ("insect", "individual", "id", "insect id", "individual id", "insect no", "specimen", "ind",
               "individuo", "individu", "insecto", "tier", "no", "nr"),
    "parameter": ("parameter", "parameters", "trait", "variable", "measure", "parametro", "statistic"),
    "event": ("event", "fate", "status", "outcome", "stage at death", "died as", "died in"),
    "day": ("day",),
}  # fmt: skip
# The dates, or ages, at which an insect's stages begin and its life ends.
MILESTONES = {
    "laid": "laid|egg laid|laying|oviposition|start(ed)?|set ?up|postura|ponte",
    "hatched": "(egg )?hatch(ed|ing)?|eclosion|schlupf",
    "pupated": "pupat(ed|ion)|pupacion|nymphose|verpuppung",
    "emerged": "(adult )?(emerge(d|nce)|emergencia)|adult eclosion",
    "died": "(adult )?(died|death)|muerte|morte?|tod",
}
OTHER_ROLES = (
    "previous_day", "count", "started", "days", DAYS, "rate", "survival", "mortality", EGGS, "mother", "note",
    "survived", *MILESTONES,
)  # fmt: skip
FEWEST_ACROSS = 2
_NUMBER_OF_EGGS = re.compile("(n|no|number)(of)?eggs")


@dataclass(frozen=True)
class Sheet:
    table: Table
    name: str  # of the file, or of the sheet if the workbook has several
    columns: dict[str, int]  # by role
    named: frozenset[str]  # the roles that the user gave
    unlabelled: tuple[int, ...] = ()  # the lines that took their temperature from above

    def texts(self, role: str) -> list[str]:
        return self.table.texts(self.columns[role]) if role in self.columns else [""] * len(self.table)

    def headings(self) -> dict[int, str]:
        """Those of the columns that label no row. A role given by the user stands for its heading."""
        roles = {column: role for role, column in self.columns.items()}
        units = [" (%)" * ("%" in heading) for heading in self.table.columns]
        return {
            column: roles[column] + units[column] if column in roles else heading
            for column, heading in enumerate(self.table.columns)
            if roles.get(column) not in LABELS and not is_unused(roles.get(column, ""))
        }

    def meanings(self) -> dict[int, Meaning]:
        """Those of the headings that say something."""
        found = {column: meaning_of(heading) for column, heading in self.headings().items()}
        found = {column: meaning for column, meaning in found.items() if meaning and meaning != Meaning()}
        stages = {ADULT} if stage_of_file(self.name)[0] in (ADULT, OVIPOSITION) else set()
        counts_young = any(each and each.measure == "started" and each.stage for each in found.values())
        for column, meaning in found.items():
            assert meaning
            heading = plain_name(self.table.columns[column])
            # A second column of eggs, or one beside adults alone, counts those laid.
            if heading == "eggs" and ("egg" in stages or stages == {ADULT}):
                found[column] = meaning_of(EGGS)
            elif _NUMBER_OF_EGGS.fullmatch(heading) and column not in self.columns.values():
                # Beside "No. of larvae", or never varying, these eggs began a cohort.
                cells = self.table.texts(column)
                if {"insect", "sex"} <= self.columns.keys():
                    found[column] = meaning_of(EGGS)
                elif all(cells) and (counts_young or len(set(cells)) == 1 < len(cells)):
                    found[column] = Meaning("egg", "started")
            elif meaning.stage and not meaning.measure and column in self.columns.values():
                found[column] = meaning._replace(measure=DAYS)
            stages.add(meaning.stage)
        return {column: meaning for column, meaning in found.items() if meaning}

    def across(self) -> bool:
        """Whether the temperatures head the columns."""
        labels = self.texts("temperature") if "temperature" in self.columns else self.table.texts(0)
        spelt = [heading for heading in self.headings().values() if _heads_a_temperature(heading)]
        return _are_temperatures(spelt) and not has_numbers(map(degrees_in, labels))

    def ask(self, *roles: str) -> InputError:
        return ask_for_columns(self.table, roles, FLAG)


def parse_given(columns: Assigned) -> dict[str, str]:
    """Besides the tidy table's columns, a role may be a stage and a measure: `egg`, `larva_survival`."""
    given = parse_columns(columns, [*LABELS, *OTHER_ROLES], lambda role: any(meaning_of(role) or ()))
    return {DAYS if role == "days" else role: name for role, name in given.items()}


def read_headed(path: Path, sheet: str | None, given: dict[str, str]) -> Table:
    known = {plain_name(name) for names in (*LABELS.values(), OTHER_ROLES, given.values()) for name in names}

    def is_heading(cell: str) -> bool:
        return plain_name(re.split(r"[,(\[]", cell)[0]) in known or any(meaning_of(cell) or ())

    def is_header(row: list[str]) -> bool:
        if has_numbers(map(degrees_in, row)):
            stub = meaning_of(row[0]) or Meaning()
            plain = [cell for cell in row if has_numbers([degrees_in(cell)])]
            # Numbers alone may as well be data, so the first cell or the user must show that they are not.
            shown = not has_numbers(plain) or any(word in known for word in plain_words(row[0]))
            shown = shown or ("stage" in given and "temperature" not in given) or is_heading(row[0])
            is_stub = not row[0] or (not stub.stage and not stub.measure and shown)
            return is_stub and not has_numbers([degrees_in(row[0])]) and _are_temperatures(plain)
        return sum(map(is_heading, filter(None, row))) > 1

    return read_printed(path, sheet, is_header)


def _heads_a_temperature(heading: str) -> bool:
    return (meaning_of(heading) or Meaning()).temperature is not None


def _are_temperatures(cells: list[str]) -> bool:
    """Days 1, 2, 3 may head columns too, and a row of data has numbers in no order."""
    values = [meaning.temperature for cell in cells if (meaning := meaning_of(cell))]
    steps = [value for value in dict.fromkeys(values) if value is not None]
    if len(steps) < FEWEST_ACROSS or len(values) < len(cells):
        return False
    if not any(map(number_readings, cells)):
        return True
    return steps in (sorted(steps), sorted(steps, reverse=True)) and abs(steps[-1] - steps[0]) >= len(steps)
