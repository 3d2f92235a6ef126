"""A whole analysis: field tables in, tables of results and a report out."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError, collected_notes, note
from pestrisk.io.publish.folder import output_folder
from pestrisk.output.csv_files import write_csv
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.field import FieldSettings
from pestrisk.workflows.field.names import folded, one_of
from pestrisk.workflows.field.reading.curves import load_curves
from pestrisk.workflows.field.reading.study import read_study
from pestrisk.workflows.field.statistics import cohort_tables, regressions
from pestrisk.workflows.field.statistics.density import density_dependence
from pestrisk.workflows.field.statistics.inference import Inference
from pestrisk.workflows.field.statistics.marginals import ADULT, split_by
from pestrisk.workflows.field.statistics.rates import Biology, cohort_rates, lacks_rates, match_stages
from pestrisk.workflows.field.statistics.study import Study

MOST_REDRAWN = 1_000_000_000  # draws × cohorts × stages × fates


@with_keywords
def analyse_field(
    tables: str | Path | Sequence[str | Path],
    *,
    settings: FieldSettings,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> dict[str, pd.DataFrame]:
    """What `pestrisk field` does: life tables, matrices and an LTRE from the fates of marked insects.

    Parameters
    ----------
    tables : str | Path, or a list of them
        Counts of insects by cohort, stage and cause of death. Temperatures are in °C, and times in days.
    {settings}
    out : str | Path, optional
        A folder for the tables and the report.
    overwrite : bool
        Replace earlier results in `out`.

    Returns
    -------
    dict of DataFrame
        By the names of their CSV files, such as "cohorts" and "ltre". Mortalities are shares, and λ is daily.

    Examples
    --------
    >>> results = analyse_field("cohorts.csv", masking=["predation"], draws=1000)  # doctest: +SKIP
    >>> results["life_tables"][["stage", "cause", "marginal"]]  # doctest: +SKIP
    """
    sources = [tables] if isinstance(tables, str | Path) else tables
    if not sources:
        raise InputError("Name a table of fates. `pestrisk field --template FILE.csv` writes one to fill in.")
    if len(set(map(folded, settings.stages)) - {"", ADULT}) < len(settings.stages):
        raise InputError("--stages: must name each immature stage once, and not the adults.")
    with (
        collected_notes() as notes,
        output_folder(Path(out).absolute(), overwrite=overwrite, command="field")
        if out
        else nullcontext() as folder,
    ):
        study = read_study(sources, list(settings.stages), settings.masking, settings.columns)
        if settings.draws > (most := MOST_REDRAWN // study.fates.size):
            raise InputError(
                f"The study has too many counts to redraw so often. Use --draws {most} or fewer."
            )
        biology = _biology(study, settings, Path(sources[0]).parent)
        inference = Inference(study, cohort_rates(study, biology), settings)
        names = biology.species_stages if biology else [settings.stages.get(s) or s for s in study.stages]
        results = _tables(inference, settings, dict(zip(study.stages, names, strict=True)))
        if folder:
            from pestrisk.workflows.field.report.page import write_report

            for name, table in results.items():
                write_csv(table, folder / f"{name}.csv")
            subtitle = ", ".join(Path(source).name for source in sources)
            write_report(results, inference, folder, subtitle, notes)
    return results


def _biology(study: Study, settings: FieldSettings, folder: Path) -> Biology | None:
    named = folder / study.species if study.species.endswith(".toml") else study.species
    if lacks_rates(study) and (chosen := settings.species or named):
        return match_stages(load_curves(chosen), study.stages, settings.stages, settings.shares)
    if settings.species or settings.shares:
        note("No rate is taken from a species' curves, so --species and --shares are not used.")
    return None


def _tables(
    inference: Inference, settings: FieldSettings, species_stages: dict[str, str]
) -> dict[str, pd.DataFrame]:
    study = inference.study
    reference = one_of(settings.reference or study.treatment[0], study.treatment, "--reference", "treatment")
    means = inference.means()
    overall = means[means.year == ""].drop(columns="year")
    risks = split_by(overall[overall.measure == "marginal"], "stage", "cause")
    risks = risks.rename(columns={"mean": "marginal"}).drop(columns="measure")
    risks.insert(2, "species_stage", risks.stage.map(species_stages))
    tables = {
        "cohorts": cohort_tables.cohorts(inference),
        "life_tables": cohort_tables.life_tables(inference),
        **cohort_tables.matrix_tables(inference),
        "means": overall,
        "years": means[means.year != ""],
        **inference.compare(reference),
        "key_factors": regressions.key_factors(study),
        "density_dependence": density_dependence(study, species_stages),
        **regressions.parasitism_and_hosts(study, settings),
        "field_mortality": risks,
    }
    return {name: table.reset_index(drop=True) for name, table in tables.items() if len(table)}
