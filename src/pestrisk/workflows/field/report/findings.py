"""The field report's findings in plain sentences. No figure in them pools treatments."""

from collections.abc import Iterator

import pandas as pd

from pestrisk.feedback import listed
from pestrisk.output.page import paragraphs
from pestrisk.workflows.field.report.figures import Tables
from pestrisk.workflows.field.statistics.marginals import ALL, split_by
from pestrisk.workflows.field.statistics.resampling import FALSE_DISCOVERY_RATE, least_p

MOST_TOLD_IN_FULL = 4  # treatments


def findings(tables: Tables, permute: str) -> list[str]:
    """A paragraph for each treatment, and its comparison with the reference."""
    sizes = tables["cohorts"].groupby("treatment", sort=False).size()
    pairs = tables["tests"].groupby(["treatment", "reference"], sort=False) if "tests" in tables else []
    compared = {pair[0]: list(_comparison(_whole(rows), sizes[list(pair)], permute)) for pair, rows in pairs}
    figures = {name: list(_figures(tables, str(name), sizes)) for name in sizes.index}
    if len(sizes) > MOST_TOLD_IN_FULL:
        told = [_span(tables), *([*each, *compared.get(name, ())] for name, each in figures.items())]
    else:
        told = [*([*each, *_causes(tables, str(name))] for name, each in figures.items()), *compared.values()]
    cautions = []
    if len(compared) > 1:
        cautions.append("Each p is for one pair, and does not allow for the number of pairs.")
    if compared and permute == "insects":
        cautions.append("The tests shuffle insects, so they speak of these cohorts and not of others.")
    return paragraphs(*told, cautions)


def _span(tables: Tables) -> list[str]:
    means = _whole(tables["means"]).loc["marginal"]
    dead = 100 * means[means.treatment != ALL].set_index("treatment")["mean"]
    return [
        f"Over the {len(dead)} treatments, generation mortality runs from {dead.min():.1f} % "
        f"(“{dead.idxmin()}”) to {dead.max():.1f} % (“{dead.idxmax()}”)."
    ]


def _whole(table: pd.DataFrame) -> pd.DataFrame:
    """By measure, the rows of all stages and causes together."""
    return split_by(table).set_index("measure")


def _figures(tables: Tables, name: str, sizes: pd.Series) -> Iterator[str]:
    whole = _whole(tables["means"][tables["means"].treatment == name])
    cohorts = f"{sizes[name]:,} cohorts" if sizes[name] > 1 else "1 cohort"
    lead = f"In the study’s {cohorts}" if len(sizes) == 1 else f"In “{name}” ({cohorts})"
    mean, lower, upper = 100 * whole.loc["marginal", ["mean", "lower", "upper"]]
    if mean == 100:
        # Redraws of cohorts without survivors give limits of no width, and λ is then only the pace of dying.
        yield f"{lead}, none survives to be an adult."
        return
    limits = f" (95 % limits {lower:.1f} to {upper:.1f})" if lower < upper else ""
    yield f"{lead}, {mean:.1f} % die before they are adults{limits}."
    if "lambda" in whole.index:
        mean, lower, upper = whole.loc["lambda", ["mean", "lower", "upper"]]
        trend = "the population grows" if lower > 1 else "the population shrinks"
        if lower <= 1 <= upper:
            trend = "it is not clear whether the population grows"
        yield f"λ is {mean:.3f} a day ({lower:.3f} to {upper:.3f}), so {trend}."


def _causes(tables: Tables, name: str) -> Iterator[str]:
    causes = split_by(tables["means"].query("treatment == @name and measure == 'irreplaceable'"), "cause")
    if len(causes) > 1 and (most := causes["mean"].max()) > 0:
        top = [f"“{cause}”" for cause in causes.cause[causes["mean"] > most - 1e-12]]
        yield (
            f"The least replaceable cause is {' or '.join(top)}: without it, a further {100 * most:.1f} % "
            "of a generation would survive."
        )
    if "key_factors" in tables:
        slopes = tables["key_factors"].query("treatment == @name")
        if factors := [
            f"the {kind} “{rows[kind][rows.slope.idxmax()]}”"
            for kind in ("stage", "cause")
            if len(rows := slopes[slopes.kind == kind]) > 1
        ]:
            yield f"Between cohorts, mortality varies most with {listed(factors)}."


def _comparison(tests: pd.DataFrame, sizes: pd.Series, permute: str) -> Iterator[str]:
    testable = permute == "insects" or least_p(*sizes) <= FALSE_DISCOVERY_RATE
    changes = []
    for measure, title, scale, decimals, units in (
        ("marginal", "generation mortality", 100, 1, " percentage points"),
        ("lambda", "λ", 1, 3, ""),
    ):
        if measure not in tests.index or pd.isna((row := tests.loc[measure]).difference):
            continue
        size = scale * abs(row.difference)
        least = 10**-decimals
        amount = f"{size:.{decimals}f}" if size >= least else f"less than {least:g}"
        change = f"{amount}{units} {'higher' if row.difference > 0 else 'lower'}"
        if testable:
            change += f" ({'' if row.significant else 'not '}significant, adjusted p = {row.p_adjusted:.2g})"
        changes.append(f"{title} is {change if size > 1e-9 else 'the same'}")
    treatment, reference = sizes.index
    if changes:
        yield f"Compared with “{reference}”, in “{treatment}” {', and '.join(changes)}."
    if not testable:
        yield "There are too few cohorts to test this."
