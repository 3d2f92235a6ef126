"""The raw data of an age-stage, two-sex life table, in the text that TWOSEX-MSChart reads."""

import re
from itertools import islice
from pathlib import Path

from pestrisk.feedback import InputError
from pestrisk.io.plain_cells import with_cells
from pestrisk.io.rows import read_rows
from pestrisk.io.tables import Table
from pestrisk.workflows.fit.experiment import LONGEST, Experiment, amounts_in, temperatures_in
from pestrisk.workflows.fit.ilcym_files import add_female
from pestrisk.workflows.fit.insect_columns import Times
from pestrisk.workflows.fit.insect_rows import read_insects
from pestrisk.workflows.fit.row_labels import label_rows
from pestrisk.workflows.fit.stage_names import ADULT, stage_name

HEAD_LINES = 20
_STAGES = re.compile(r"([FM]),((?:[^,]*[^\W\d][^,]*,){2,})(?i:(?:fe)?male|adult)")
_END_OF_EGGS = "-1"


def read_two_sex(path: Path) -> Experiment | None:
    """None if the file does not name the stages of each sex, as in "F,Egg,Larva,Pupa,Female"."""
    lines = ((line, [cell.strip() for cell in cells]) for line, cells in read_rows(path, separator=",").rows)
    head = list(islice(lines, HEAD_LINES))
    named = {match[1]: match[2] for _, cells in head if (match := _STAGES.fullmatch(",".join(cells)))}
    if "F" not in named:
        return None
    if named.get("M", named["F"]) != named["F"]:
        raise InputError(f"{path}: the sexes have different stages. Join stages until they have the same.")
    stages = [*map(stage_name, named["F"].split(",")[:-1]), ADULT]
    table, eggs = _insects(path, [*head, *lines], stages)
    sheet = label_rows(table, path.stem, {})
    if "temperature" not in sheet.columns:
        raise InputError(f"{path}: does not give its temperature. Name the file for it, as 25C.txt is.")
    times = {}
    for column, stage in enumerate(stages, 2):
        cells = table.texts(column)
        days = with_cells(table, column, [cell.replace("dead", "") for cell in cells])
        times[column] = Times(stage, amounts_in(days, column, most=LONGEST), cells)
    found = read_insects(sheet, times, infer_deaths=True)
    temperature = float(temperatures_in(sheet.table, sheet.columns["temperature"])[0])
    for line, laid in eggs.items():
        if laid[-1:] != [_END_OF_EGGS]:
            raise InputError(f"{path}, line {line}: this female's daily eggs must follow, and end with -1.")
        daily = Table(path, ["eggs"], [[cell] for cell in laid[:-1]], [line] * len(laid[:-1]), [], True)
        add_female(found, temperature, amounts_in(daily, 0, required=True).tolist(), 0, "", str(line))
    return found


def _insects(
    path: Path, lines: list[tuple[int, list[str]]], stages: list[str]
) -> tuple[Table, dict[int, list[str]]]:
    """A row for each insect, and by her line each female's daily eggs."""
    table, eggs = Table(path, ["insect", "sex", *stages], [], [], [], True), dict[int, list[str]]()
    for line, cells in lines:
        if cells[1:2] in (["F"], ["M"], ["N"]):
            name, sex, *days = cells
            if not (0 < len(days) < len(stages) if sex == "N" else len(days) == len(stages)):
                raise InputError(f"{path}, line {line}: has {len(days)} times, which do not fit its stages.")
            # The last time of an insect that died young is that until its death.
            days = [*days[:-1], "dead"] if sex == "N" else days
            table.rows.append([name, sex, *days, *[""] * (len(stages) - len(days))])
            table.lines.append(line)
            eggs |= {line: []} if sex == "F" else {}
        elif table.lines and table.lines[-1] in eggs:
            eggs[table.lines[-1]] += cells
        elif table.lines:
            raise InputError(f"{path}, line {line}: is neither an insect nor a female's eggs. Correct it.")
    if not table.rows:
        raise InputError(f"{path}: has no insects. Give each a line such as 1,F,5,14,8,20.")
    return table, eggs
