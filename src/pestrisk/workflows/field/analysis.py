"""A whole analysis: field tables in, tables of results and a report out."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError, collected_notes, note, suggest
from pestrisk.io.publish.folder import output_folder
from pestrisk.output.csv_files import write_csv
from pestrisk.species.schema import Species
from pestrisk.workflows.field.names import folded
from pestrisk.workflows.field.reading.curves import load_curves
from pestrisk.workflows.field.reading.study import read_study
from pestrisk.workflows.field.statistics import cohort_tables, regressions
from pestrisk.workflows.field.statistics.density import density_dependence
from pestrisk.workflows.field.statistics.inference import Inference
from pestrisk.workflows.field.statistics.marginals import ADULT, ALL
from pestrisk.workflows.field.statistics.rates import Biology, cohort_rates, lacks_rates, match_stages
from pestrisk.workflows.field.statistics.study import Study

FEWEST_DRAWS, MOST_DRAWS = 100, 100_000
MOST_REDRAWN = 1_000_000_000  # draws × cohorts × stages × fates


def analyse_field(
    tables: str | Path | Sequence[str | Path],
    *,
    columns: str | Mapping[str, str | int] | None = None,
    species: str | Path | Species | None = None,
    stages: Sequence[str] | Mapping[str, str] = (),
    shares: Mapping[str, float] | None = None,
    masking: str | Sequence[str] = (),
    reference: str | None = None,
    parasitism: str | Sequence[str] = (),
    permute: str = "cohorts",
    draws: int = 5000,
    seed: int = 0,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> dict[str, pd.DataFrame]:
    """What `pestrisk field` does: life tables, matrices and an LTRE from the fates of marked insects.

    Returns the tables by the names of their CSV files, such as "cohorts" and "ltre". With `out`, also
    writes them and the report to that folder. The settings are the command's flags. `stages` lists the
    immature stages in the order of life, or maps each to the stage of `species` that it lies within.
    `columns` gives a heading, or a number from 1, for each role: `{"stage": "Stadium", "count": 4}`.
    """
    paths = [Path(table) for table in _listed(tables)]
    _check(paths, list(stages), permute, draws, seed)
    with (
        collected_notes() as notes,
        output_folder(Path(out).absolute(), overwrite=overwrite, command="field")
        if out
        else nullcontext() as folder,
    ):
        study = read_study(paths, list(stages), _listed(masking), columns)
        if draws * study.fates.size > MOST_REDRAWN:
            raise InputError(
                f"--draws {draws}: would redraw {draws * study.fates.size:,} counts, and the limit is "
                f"{MOST_REDRAWN:,}. Use --draws {MOST_REDRAWN // study.fates.size} or fewer."
            )
        within = dict(stages) if isinstance(stages, Mapping) else {}
        biology = _biology(study, species, within, shares or {}, paths[0].parent)
        inference = Inference(study, cohort_rates(study, biology), draws, seed)
        reference = _reference(study, reference)
        hosts = regressions.parasitism_and_hosts(study, _listed(parasitism))
        names = biology.species_stages if biology else [within.get(stage) or stage for stage in study.stages]
        results = _tables(inference, reference, permute, hosts, dict(zip(study.stages, names, strict=True)))
        if folder:
            from pestrisk.workflows.field.report.page import write_report

            for name, table in results.items():
                write_csv(table, folder / f"{name}.csv")
            subtitle = ", ".join(path.name for path in paths)
            write_report(
                results, inference, folder / "report.html", subtitle=subtitle, permute=permute, notes=notes
            )
    return results


def _listed(names: str | Path | Sequence[str | Path]) -> list[str]:
    return [str(names)] if isinstance(names, str | Path) else list(map(str, names))


def _check(paths: list[Path], stages: list[str], permute: str, draws: int, seed: int) -> None:
    if not paths:
        raise InputError("Name a table of fates. `pestrisk field --template FILE.csv` writes one to fill in.")
    if len(set(map(folded, stages)) - {"", ADULT}) < len(stages):
        raise InputError(
            f"--stages {','.join(stages)}: must name each immature stage once, and not the adults."
        )
    if permute not in ("cohorts", "insects"):
        raise InputError(f"--permute {permute}: is not known. Choose cohorts or insects.")
    if not FEWEST_DRAWS <= draws <= MOST_DRAWS or seed < 0:
        raise InputError(f"--draws must be from {FEWEST_DRAWS} to {MOST_DRAWS}, and --seed 0 or more.")


def _biology(
    study: Study,
    species: str | Path | Species | None,
    within: Mapping[str, str],
    shares: Mapping[str, float],
    folder: Path,
) -> Biology | None:
    named = folder / study.species if study.species.endswith(".toml") else study.species
    if lacks_rates(study) and (chosen := species or named):
        return match_stages(load_curves(chosen), study.stages, within, shares)
    if species:
        note("The tables give every rate, so the curves of --species are not used.")
    if shares:
        note("--shares divides the times that a species' curves give, so it is not used.")
    return None


def _reference(study: Study, name: str | None) -> str:
    treatments = {folded(each): each for each in study.treatment}
    if name is not None and folded(name) not in treatments:
        raise InputError(f"--reference: '{name}' is not a treatment. {suggest(name, treatments.values())}")
    if name is None and len(treatments) > 1:
        note(f"Treatments are compared with the first, '{study.treatment[0]}'. --reference chooses another.")
    return treatments[folded(name or study.treatment[0])]


def _tables(
    inference: Inference, reference: str, permute: str, hosts: pd.DataFrame, species_stages: dict[str, str]
) -> dict[str, pd.DataFrame]:
    study, means = inference.study, inference.means()
    overall = means[means.year == ""].drop(columns="year")
    others = [name for name in study.groups if name not in (reference, ALL)]
    comparisons = [inference.compare(reference, name, permute=permute) for name in others]
    risks = overall[(overall.measure == "marginal") & (overall.stage != ALL) & (overall.cause != ALL)]
    risks = risks.rename(columns={"mean": "marginal"}).drop(columns="measure")
    risks.insert(2, "species_stage", risks.stage.map(species_stages))
    tables = {
        "cohorts": cohort_tables.cohorts(inference),
        "life_tables": cohort_tables.life_tables(inference),
        **cohort_tables.matrix_tables(inference),
        "means": overall,
        "years": means[means.year != ""],
        **{
            name: pd.concat(each[name] for each in comparisons) for first in comparisons[:1] for name in first
        },
        "key_factors": regressions.key_factors(study),
        "density_dependence": density_dependence(study, species_stages),
        "hosts": hosts,
        "host_correlations": regressions.host_correlations(hosts, inference.draws, inference.seed),
        "field_mortality": risks,
    }
    return {name: table.reset_index(drop=True) for name, table in tables.items() if len(table)}
