"""A folder or a file of experiments, read as one life cycle."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pestrisk.feedback import InputError, note
from pestrisk.io.named_columns import columns_of_each
from pestrisk.io.printed import NOT_DATA, data_sheets
from pestrisk.io.tables import read_table, sheet_names
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.ilcym_life_tables import as_life_table, read_life_table
from pestrisk.workflows.fit.layouts import read_any_layout
from pestrisk.workflows.fit.settings import MOST_STAGES, Settings
from pestrisk.workflows.fit.sheets import parse_given, read_headed
from pestrisk.workflows.fit.stage_names import ADJECTIVES, ADULT, OVIPOSITION
from pestrisk.workflows.fit.two_sex import read_two_sex

MOST_GROUPS = 500  # of a stage: each is a parameter of its times' model
MOST_MEANS = 20_000
SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls")


def data_files(experiments: Path) -> list[Path]:
    if not experiments.exists():
        raise InputError(f"{experiments}: does not exist. Give a table or a folder of experiments.")
    if not experiments.is_dir():
        return [experiments]
    # An ILCYM project keeps its input in Data.
    for folder in (experiments, experiments / "Data"):
        files = sorted(
            path for path in folder.glob("*") if path.suffix.lower() in SUFFIXES and path.is_file()
        )
        if files := [path for path in files if not NOT_DATA.match(path.stem)]:
            return files
    raise InputError(
        f"{experiments}: has no file ending in {', '.join(SUFFIXES)}. "
        "See what one looks like with: pestrisk fit --template example.csv"
    )


def read_experiment(experiments: Path, settings: Settings | None = None) -> Experiment:
    whole, parts = Experiment(), list[tuple[str, Experiment]]()
    for place, part in _parts(experiments, settings or Settings()):
        if twin := next((other for other, seen in parts if seen == part), None):
            raise InputError(f"{place}: has the same data as {twin}, which would count twice. Move one away.")
        parts.append((place, part))
        whole.add(part)
    _check_size(experiments, whole)
    for adjective, noun in ADJECTIVES.items():
        if {adjective, noun} <= set(whole.stages()):
            whole.rename(adjective, noun)
    if not (whole.events or whole.medians or whole.cohorts or whole.broods):
        raise InputError(f"{experiments}: has no times, survival or eggs. Check that it is the right place.")
    _drop_eggs_after_death(whole)
    return whole


def _parts(experiments: Path, settings: Settings) -> Iterator[tuple[str, Experiment]]:
    given = parse_given(settings.columns)
    sheets = []
    for path in data_files(experiments):
        if not sheet_names(path) and (two_sex := read_two_sex(path)):
            yield str(path), two_sex
        else:
            sheets += [(path, sheet, sheet or path.stem) for sheet in data_sheets(path)]
    lives = [as_life_table(read_table(path, sheet=sheet, header=False)) for path, sheet, _ in sheets]
    tables = [life or read_headed(*each[:2], given) for life, each in zip(lives, sheets, strict=True)]
    for (*_, name), life, table, named in zip(
        sheets, lives, tables, columns_of_each(tables, given), strict=True
    ):
        if life:
            yield table.place(), read_life_table(life, name, infer_deaths=settings.infer_deaths)
        else:
            yield table.place(), read_any_layout(table, name, named, settings)


def _check_size(experiments: Path, experiment: Experiment) -> None:
    if len(stages := experiment.stages()) > MOST_STAGES:
        raise InputError(
            f"{experiments}: has {len(stages):,} stages, and the limit is {MOST_STAGES}. Check that the "
            "column 'stage' holds their names."
        )
    if (means := max(len(experiment.medians), len(experiment.cohorts))) > MOST_MEANS:
        raise InputError(
            f"{experiments}: has {means:,} means, and the limit is {MOST_MEANS:,}. If each row is one "
            "insect, give the table a column 'insect'."
        )
    groups = {(each.stage, each.temperature, each.batch) for each in experiment.events}
    for stage, count in Counter(stage for stage, *_ in groups).most_common(1):
        if count > MOST_GROUPS:
            raise InputError(
                f"{experiments}: the stage '{stage}' has {count:,} temperatures and batches, and the "
                f"limit is {MOST_GROUPS}. Round the temperatures, or join batches."
            )


def _drop_eggs_after_death(experiment: Experiment) -> None:
    """Some ILCYM files count oviposition days from the mother's own egg, which would double a generation."""
    laid, lives = experiment.events_of(OVIPOSITION), experiment.events_of(ADULT)
    longest = laid.temperature.map(lives.groupby("temperature").by.max())
    # Laying must also start late, as a few mothers may well outlive the few adults whose lives were timed.
    late = (laid.after >= longest) & (laid.groupby("temperature").after.transform("min") > longest / 4)
    eggs = laid["number"]
    shares = (eggs * late).groupby(laid.temperature).sum() / eggs.groupby(laid.temperature).sum()
    if (shares > 0.2).any():
        note(
            f"At {shares.idxmax():g} °C, {shares.max():.0%} of the eggs are dated after the last adult's "
            "death, so oviposition times are left out. Count their days from the mother's emergence."
        )
        experiment.events = [event for event in experiment.events if event.stage != OVIPOSITION]
