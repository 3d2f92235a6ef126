"""The page that ranks several species."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.feedback import listed
from pestrisk.output.amounts import area_text, percent_text
from pestrisk.output.maps import Maps
from pestrisk.output.maps.contents import scenario_labels
from pestrisk.output.page import paragraphs, write_page
from pestrisk.results.layers import RUN_LAYERS, SPECIES_SUITABLE
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.summary import Summary
from pestrisk.workflows.assess.presentation import Finished
from pestrisk.workflows.assess.report.findings import MOST_SCENARIOS_TOLD
from pestrisk.workflows.assess.report.scope import Scope, rest_of_the_box, scope_of

MOST_NAMED = 3
MOST_SCENARIOS_SHOWN = 4  # more would not fit on paper
# A zone counts for a species where more than a border cell's sliver of it is suitable.
LEAST_SHARE = 0.01
NOT_TESTED = "not tested"


class _Ranking:
    """By exposed hectares where there is a host, and else by suitable area, in the first scenario."""

    def __init__(self, runs: Mapping[str, tuple[Finished, Summary]]) -> None:
        summary = next(iter(runs.values()))[1]
        self.by_host = "host_ha" in summary.totals and bool(summary.overall["host_ha"].iloc[0])
        self.column, self.unit = ("host_suitable_ha", "ha") if self.by_host else ("suitable_km2", "km²")
        self.total = summary.overall["host_ha" if self.by_host else "area_km2"].iloc[0]
        # By species and scenario.
        amounts = pd.DataFrame({name: each.overall[self.column] for name, (_, each) in runs.items()}).T
        self.amounts = amounts.sort_values(list(amounts), ascending=False, kind="stable")
        self.runs = {name: runs[name][0] for name in self.amounts.index}
        # Two files may describe one species.
        names = pd.Series({name: run.species.name for name, run in self.runs.items()})
        self.names = names.mask(names.duplicated(keep=False), names + " (" + names.index + ")")
        self.first = self.amounts.iloc[:, 0]

    def text(self, amount: float) -> str:
        return area_text(amount, self.unit)


def write_report(
    runs: Mapping[str, tuple[Finished, Summary]], count: xr.Dataset, path: Path, notes: list[str]
) -> None:
    run, summary = next(iter(runs.values()))
    ranking, labels = _Ranking(runs), scenario_labels(count)
    scope = scope_of(run.results, summary, run.masked)
    layer = RUN_LAYERS[SPECIES_SUITABLE]
    told = (_leaders(ranking, summary, scope), _gains(ranking, labels), _basis(ranking))
    write_page(
        "assess/comparison/report.html",
        path,
        title=f"{len(runs)} species compared: climatic suitability",
        subtitle=count.attrs.get("climate", ""),
        findings=paragraphs(*told),
        preview=count.attrs.get("preview"),
        measure="exposed host" if ranking.by_host else "suitable area",
        unit=ranking.unit,
        scope=scope,
        labels=list(labels.values())[:MOST_SCENARIOS_SHOWN],
        has_more=len(labels) > MOST_SCENARIOS_SHOWN,
        rows=list(_rows(ranking)),
        picture=Maps(count).png(SPECIES_SUITABLE, for_page=True),
        caption=f"{layer.title}. {layer.description}.",
        zone_table=_zone_table(runs, ranking, labels),
        least_percent=100 * LEAST_SHARE,
        notes=[each for each in notes if each != count.attrs.get("preview")],
    )


def _leaders(ranking: _Ranking, summary: Summary, scope: Scope) -> Iterator[str]:
    able, everyone = ranking.first[ranking.first > 0], len(ranking.first)
    hosts = summary.zoning.hosts if ranking.by_host else None
    where = f"the {ranking.text(ranking.total)} {f'of crop in {hosts.name}' if hosts else 'assessed'}"
    some = f"all {everyone}" if len(able) == everyone > 1 else f"{len(able) or 'none'} of the {everyone}"
    yield f"{scope}, {some} species can establish on some of {where}."
    leaders = [
        f"{names} ({ranking.text(share * ranking.total)}, {percent_text(share)})"
        for names, share in _foremost(able / ranking.total, ranking.names)
    ]
    if leaders:
        yield f"The most is open to {listed(leaders)}."
    if 0 < len(able) < everyone:
        yield f"None is open to {listed(ranking.names[ranking.first == 0].tolist())}."
    if rest_of_the_box(summary) is not None:
        yield "Other countries are on the map too, but do not count in these figures."


def _foremost(shares: pd.Series, names: pd.Series) -> list[tuple[str, float]]:
    """The few with the largest shares. Those that tie for the last of the places are counted, not named."""
    shares = shares.sort_values(ascending=False, kind="stable")
    tied = shares[:0]
    if len(shares) > MOST_NAMED:
        tied = shares[np.isclose(shares, shares.iloc[MOST_NAMED], rtol=1e-6, atol=0)]
    ahead = shares.head(MOST_NAMED).drop(tied.index, errors="ignore")
    found = [(names[name], share) for name, share in ahead.items()]
    if len(ahead) < min(MOST_NAMED, len(shares)):
        found.append((f"{len(tied)} {'others' if found else 'species'} alike", tied.iloc[0]))
    return found


def _gains(ranking: _Ranking, labels: dict[str, str]) -> Iterator[str]:
    for scenario in ranking.amounts.columns[1:][-MOST_SCENARIOS_TOLD:]:
        gains = (ranking.amounts[scenario] - ranking.first).sort_values(ascending=False)
        if gains.iloc[0] <= 0:
            yield f"Under {labels[scenario]}, none gains."
            continue
        new = ranking.names[(ranking.first == 0) & (ranking.amounts[scenario] > 0)].tolist()
        yield (
            f"Under {labels[scenario]}, {ranking.names[gains.index[0]]} gains most "
            f"({ranking.text(gains.iloc[0])})"
            f"{f', and {listed(new)} can newly establish' if new else ''}."
        )


def _basis(ranking: _Ranking) -> Iterator[str]:
    yield "The ranking is of climate alone. The verdicts rest on different evidence, which the table names."
    if untested := [ranking.names[name] for name, run in ranking.runs.items() if _winter(run) == NOT_TESTED]:
        yield f"Nothing tests the winter for {listed(untested)}, so they may rank too high where it is hard."
    if ranking.by_host:
        yield "Every species is set against the one host, whether it feeds on it or not."


def _winter(run: Finished) -> str:
    for limit in run.species.limits:
        if limit.tests_winter:
            return f"{limit.name} limit"
    return "extrapolated" if Rule.of(run.results).deciding.through_winter else NOT_TESTED


def _rows(ranking: _Ranking) -> Iterator[dict]:
    ranks = ranking.first.rank(method="min", ascending=False)
    for name, run in ranking.runs.items():
        yield {
            "rank": int(ranks[name]),
            "folder": name,
            "name": ranking.names[name],
            "common_name": run.species.common_name,
            "share": 100 * ranking.first[name] / ranking.total,
            "amounts": ranking.amounts.loc[name].head(MOST_SCENARIOS_SHOWN).round().tolist(),
            "model": Rule.of(run.results).deciding.title,
            "winter": _winter(run),
            "cautions": run.species.all_cautions,
        }


def _zone_table(
    runs: Mapping[str, tuple[Finished, Summary]], ranking: _Ranking, labels: dict[str, str]
) -> pd.DataFrame:
    """How many species each place has in each scenario, and those with most of it in the first."""
    shares = pd.DataFrame(
        {
            name: each.by_name().set_index(["zone", "scenario"])["suitable_share"]
            for name, (_, each) in runs.items()
        }
    ).dropna(how="all")
    if shares.empty:
        return shares
    table = (shares > LEAST_SHARE).sum(axis=1).unstack().reindex(columns=list(labels))
    first = shares.xs(next(iter(labels)), level="scenario")
    leaders = {
        zone: ", ".join(names for names, _ in _foremost(row[row > LEAST_SHARE], ranking.names))
        for zone, row in first[list(ranking.runs)].iterrows()
    }
    table = table.sort_values(list(labels), ascending=False, kind="stable").rename(columns=labels)
    table.insert(len(labels), "Widest in the first scenario", pd.Series(leaders), allow_duplicates=True)
    return table.reset_index(names="Zone", allow_duplicates=True)
