"""The report of a field analysis."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pestrisk.output.page import write_page
from pestrisk.workflows.field.report import figures
from pestrisk.workflows.field.report.figures import Tables
from pestrisk.workflows.field.report.findings import findings
from pestrisk.workflows.field.statistics.inference import Inference
from pestrisk.workflows.field.statistics.marginals import ALL, split_by

MORTALITY = {"marginal": "Generation mortality"}
GROWTH = MORTALITY | {"lambda": "λ, a day"}
HEADLINES = MORTALITY | {"lambda": "λ", "lambda_at_mean_temperature": "λ, temperatures averaged"}
ELASTICITIES = {
    "elasticity_stay": "Elasticity to P",
    "elasticity_advance": "Elasticity to each G, and F",
    "elasticity_sigma": "Elasticity to σ",
    "elasticity_gamma": "Elasticity to γ",
}
HEADINGS = {
    "p": "p",
    "p_adjusted": "Adjusted p",
    "n": "n",
    "lambda": "λ",
    "k_value": "K",
    "lambda_lower": "Lower",
    "lambda_upper": "Upper",
}


def write_report(
    tables: Tables, inference: Inference, folder: Path, subtitle: str, notes: Sequence[str]
) -> None:
    means = tables["means"]
    matrices = "stages" in tables
    totals = _headlines(means[means.treatment != ALL])
    shown = {
        "totals": totals[["measure", "treatment", "cohorts", "mean", "lower", "upper"]],
        "cohorts": tables["cohorts"].filter(
            regex="^(cohort|treatment|year|temp|insects|gen|k_|lambda(?!_at)|remark)"
        ),
    }
    charts = {
        "totals": figures.means(tables, GROWTH if matrices else MORTALITY, "treatment"),
        "marginal": figures.means(tables, {"marginal": "Marginal mortality"}, "cause"),
        "stages": figures.means(tables, {"marginal": "Mortality in the stage"}, "stage"),
        "irreplaceable": figures.means(tables, {"irreplaceable": "Irreplaceable mortality"}, "cause"),
    }
    if matrices:
        charts["elasticities"] = figures.means(tables, ELASTICITIES, "stage", row_height=2.3)
        shown["removal"] = _across(means[means.measure == "lambda_change_percent"], "mean")
        stages = tables["stages"].groupby(["treatment", "stage"], sort=False)
        structure = stages[["sigma", "gamma", "stable_share", "reproductive_value"]]
        shown["structure"] = structure.mean().reset_index()
    if "tests" in tables:
        tests = tables["tests"].drop(columns=["reference_mean", "treatment_mean"])
        shown["tests"] = _headlines(tests).drop(columns=["stage", "cause"])
        shown["significant"] = tests[tests.significant].drop(columns="significant")
    if "key_factors" in tables:
        charts["key_factors"] = figures.key_factors(tables["life_tables"])
        shown["key_factors"] = _across(tables["key_factors"], "slope")
    if "density_dependence" in tables:
        shown["density"] = tables["density_dependence"].drop(columns=["intercept", "r_squared"])
        shown["dependent"] = shown["density"].query("significant").drop(columns="significant")
    if "host_correlations" in tables:
        charts["hosts"] = figures.hosts(tables["hosts"])
        shown["hosts"] = tables["host_correlations"]
    comparisons = [
        (row, figures.contributions(tables["ltre"][tables["ltre"].treatment == row.treatment]))
        for row in tables.get("ltre_summary", pd.DataFrame()).itertuples()
    ]
    write_page(
        "field/report/report.html",
        folder / "report.html",
        title="Field life tables",
        subtitle=subtitle,
        findings=findings(tables, inference.settings.permute),
        tables={name: _headed(table) for name, table in shown.items()},
        charts=charts,
        comparisons=comparisons,
        inference=inference,
        notes=notes,
    )


def _headlines(table: pd.DataFrame) -> pd.DataFrame:
    return split_by(table.assign(measure=table.measure.map(HEADLINES))).dropna(subset="measure")


def _across(table: pd.DataFrame, value: str) -> pd.DataFrame:
    """A column for each treatment, with whole stages and causes first."""
    wide = table.pivot_table(value, ["stage", "cause"], "treatment", sort=False)
    wide = wide.rename(columns=lambda name: f"“{name}”").reset_index()
    return wide.iloc[((wide.stage != ALL) & (wide.cause != ALL)).argsort(kind="stable")]


def _headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns=lambda name: HEADINGS.get(name, name[0].upper() + name[1:].replace("_", " ")))
