"""The site report's findings in plain sentences. Every figure in them comes from its tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pestrisk.climate.dates import day_text
from pestrisk.feedback import listed, some_of
from pestrisk.output.page import number_text, paragraphs
from pestrisk.results.layers import describe
from pestrisk.verdict.grounds import grounds, stopped
from pestrisk.verdict.rule import Rule, tested_values
from pestrisk.workflows.site.periods import period_text
from pestrisk.workflows.site.simulation import SiteResults
from pestrisk.workflows.site.timing import key_dates, lacks_winter, timing

STATUS = "establishment_status"
MOST_WARMINGS_TOLD = 4
AT_THE_EDGE = ("nearly suitable", "barely suitable")


def findings(results: SiteResults) -> list[str]:
    """A short paragraph for each question that the tables can answer."""
    job, table = results.job, results.sites
    scenario, label = next(iter(job.labels.items()))
    sites = [site for site in results.weather if site.dates.size]
    first = table[(table["scenario"] == scenario) & table["site"].isin([site.name for site in sites])]
    judged = first[first["years"] > 0]
    named = set(judged["site"] if len(judged) else first["site"])
    when = period_text(results, [site for site in sites if site.name in named])
    when += f", under {label}" * (label != "Baseline")
    one = len(results.weather) == 1
    if judged.empty:
        where = sites[0].name if one else f"these {len(results.weather):,} sites"
        verdict = f"Whether {job.species.name} can establish at {where} cannot be judged from {when}"
        return paragraphs([f"{verdict}: that takes a whole year."], timing(results, first))
    return paragraphs(
        _at_one(results, judged.iloc[0], when) if one else _at_many(results, judged, when),
        _tests(results, judged.iloc[0]) if one else _obstacles(judged),
        grounds(job.species, job.rule),
        _generations(job.rule, judged, one),
        timing(results, first),
        _warming_at_one(results) if one else _warming_at_many(results, judged),
    )


def _at_one(results: SiteResults, row: pd.Series, when: str) -> Iterator[str]:
    lead, rule = f"At {row['site']}, in {when}, {results.job.species.name}", results.job.rule
    if row[STATUS] == "suitable":
        yield f"{lead} {_can_establish(rule)}."
    else:
        yield f"{lead} cannot establish: {stopped(row['limiting_factor'])}."
    if row[STATUS] == "transient":
        growing = [model.title for model in rule.models if rule.grows(row).get(model.name)]
        yield f"The site is transient: a population can grow there for a time, by the {listed(growing)}."
    own = results.years[results.years["scenario"] == row["scenario"]]
    if (years := len(own.dropna(subset=list(rule.bounds)))) > 1:
        good = round(row["share_of_years_suitable"] * years) or "none"
        verb = "is" if good in (1, "none") else "are"
        yield f"Taken one by one, {good} of the {years} years {verb} suitable."
    if row["firmness"] in AT_THE_EDGE:
        yield f"The site is {row['firmness']}: one step in a limit or threshold changes the verdict."


def _can_establish(rule: Rule) -> str:
    # Limits alone do not say that it grows.
    return "can establish" if rule.tests else "stays within its limits of stress"


def _tests(results: SiteResults, row: pd.Series) -> Iterator[str]:
    rule, attributes, is_series = results.job.rule, results.job.attributes, row["years"] > 1
    if test := rule.deciding.grows:
        value, threshold = float(tested_values(test, row)), rule.thresholds[test.layer]
        value_text, needed = _told_apart(value, threshold)
        yield (
            f"By the {rule.deciding.title}, it grows where {test.wording.format(needed)}; "
            f"here {'half of the years reach' if is_series else 'the figure is'} {value_text}."
        )
        if value > threshold and not rule.meets(test.layer, row):
            yield f"But a generation would take over {rule.longest_cycle} years."
    for name, limit in rule.limits.items():
        layer, (value_text, limit_text) = describe(name, attributes), _told_apart(float(row[name]), limit)
        yield (
            f"{layer.title} is {value_text} {layer.units}{' on average' * int(is_series)}, "
            f"{'below' if rule.meets(name, row) else 'past'} the limit of {limit_text}."
        )


def _told_apart(value: float, bound: float) -> tuple[str, str]:
    """With enough digits that a value just short of its bound does not read as the bound."""
    if 0 < value < 0.01 < bound:
        return "under 0.01", number_text(float(bound))
    texts = [(number_text(value, digits), number_text(float(bound), digits)) for digits in (3, 4, 5)]
    return next((pair for pair in texts if pair[0] != pair[1]), texts[0])


def _at_many(results: SiteResults, judged: pd.DataFrame, when: str) -> Iterator[str]:
    job, suitable = results.job, judged[judged[STATUS] == "suitable"]
    others = results.sites[results.sites["years"] == 0].drop_duplicates("site")
    count = {0: "none", len(judged): "all"}.get(len(suitable), f"{len(suitable):,}")
    where = f"{count} of the {len(judged):,} sites{' judged' * bool(len(others))}"
    where += f": {_names(suitable)}" * (0 < len(suitable) < len(judged))
    if len(judged) == 1:
        where = f"{_names(judged)}, the only site judged"
    verb = "cannot establish" if len(judged) == 1 and suitable.empty else _can_establish(job.rule)
    yield f"In {when}, {job.species.name} {verb} at {where}."
    if job.rule.tests:
        yield f"Growth is judged by the {job.rule.deciding.title}."
    if len(others):
        yield f"There is no verdict at {_counted(others)}, for lack of a whole year of temperatures."


def _obstacles(judged: pd.DataFrame) -> Iterator[str]:
    unsuited = judged[judged[STATUS] != "suitable"]
    for factor in unsuited["limiting_factor"].value_counts().index:
        sites = unsuited[unsuited["limiting_factor"] == factor]
        yield f"{stopped(factor).capitalize()} at {_counted(sites)}."
    if len(transient := judged[judged[STATUS] == "transient"]):
        yield f"It is transient at {_counted(transient)}: a population can grow there for a time."
    if len(edge := judged[judged["firmness"].isin(AT_THE_EDGE)]):
        yield f"One step in a limit or threshold changes the verdict at {_counted(edge)}."


def _names(rows: pd.DataFrame) -> str:
    # A point's name holds a comma.
    return some_of(rows["site"].tolist(), "; ")


def _counted(rows: pd.DataFrame) -> str:
    return _names(rows) if len(rows) == 1 else f"{len(rows):,} sites ({_names(rows)})"


def _generations_layer(rule: Rule) -> str:
    tests = [rule.deciding.grows, *rule.tests.values()]
    return next((test.generations for test in tests if test and test.generations), "")


def _generations(rule: Rule, judged: pd.DataFrame, one: bool) -> Iterator[str]:
    rows = judged if one else judged[judged[STATUS] == "suitable"]
    if not (name := _generations_layer(rule)) or rows.empty:
        return
    least, most = (rows.loc[index] for index in (rows[name].idxmin(), rows[name].idxmax()))
    count = f"{least[name]:.1f} generations a year"
    if f"{least[name]:.1f}" != f"{most[name]:.1f}":
        count = f"from {count} at {least['site']} to {most[name]:.1f} at {most['site']}"
    mean = " on average" * bool(rows["years"].max() > 1)
    yield f"{'The' if one else 'Where it can establish, the'} warmth allows{mean} {count}."


def _warming_at_one(results: SiteResults) -> Iterator[str]:
    job, table = results.job, results.sites
    first, later = table.iloc[0], table.iloc[1:]
    if later.empty:
        return
    for (status, factor), rows in later.groupby([STATUS, "limiting_factor"], sort=False):
        labels = [job.labels[name] for name in rows["scenario"]]
        under = listed(labels) if len(labels) <= 2 * MOST_WARMINGS_TOLD else some_of(labels)
        verb, cause = "stays" if status == first[STATUS] else "becomes", f": {stopped(str(factor))}"
        yield f"Under {under}, the site {verb} {status}{cause * (status != 'suitable')}."
    last, changes = table.iloc[1 + int(np.argmax(job.warmings[1:].mean(axis=1)))], []
    if (name := _generations_layer(job.rule)) and f"{first[name]:.1f}" != f"{last[name]:.1f}":
        changes.append(f"the yearly generations from {first[name]:.1f} to {last[name]:.1f}")
    both = pd.DataFrame([first, last])
    for name, event in key_dates(results).items():
        if lacks_winter(both).any() or both[name].isna().any():
            continue
        before, after = (day_text(row[name]) if row[name] else "never" for row in (first, last))
        if before != after:
            mean = " on average" * int(first["years"] > 1)
            changes.append(f"the {event} from {before} to {after}{mean}")
    if changes:
        yield f"{job.labels[last['scenario']]} moves {', and '.join(changes)}."


def _warming_at_many(results: SiteResults, judged: pd.DataFrame) -> Iterator[str]:
    table, labels = results.sites[results.sites["years"] > 0], results.job.labels
    before = (judged[STATUS] == "suitable").to_numpy()
    later = {labels[name]: table[table["scenario"] == name] for name in list(labels)[1:]}
    after = {label: (rows[STATUS] == "suitable").to_numpy() for label, rows in later.items()}
    if len(later) > MOST_WARMINGS_TOLD:
        counts = pd.Series({label: each.sum() for label, each in after.items()})
        span = f"is {counts.max():,}"
        if counts.nunique() > 1:
            span = f"runs from {counts.min():,} ({counts.idxmin()}) to {counts.max():,} ({counts.idxmax()})"
        yield f"Over the {len(later)} other warmings, the number of suitable sites {span}."
        return
    if same := [label for label, now in after.items() if (now == before).all()]:
        yield f"Under {listed(same)}, no site is gained or lost."
    for label in (label for label in later if label not in same):
        moves = {"gains": later[label][after[label] & ~before], "loses": later[label][before & ~after[label]]}
        changes = listed([f"{verb} {_counted(rows)}" for verb, rows in moves.items() if len(rows)])
        yield f"Under {label}, it {changes}, which makes {after[label].sum():,} of {len(judged):,}."
