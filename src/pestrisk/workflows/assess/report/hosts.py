"""How much of the host lies open to the pest: the report's sentences and tables."""

from collections.abc import Iterator

import pandas as pd

from pestrisk.feedback import listed
from pestrisk.output.amounts import area_text, percent_text
from pestrisk.verdict.summary import Summary
from pestrisk.verdict.zoning import LAND, WHOLE
from pestrisk.workflows.assess.report.scope import (
    LEAST_SHARE_TOLD,
    MOST_SCENARIOS_TOLD,
    Scope,
    leading_places,
    rest_of_the_box,
)


def exposure(
    summary: Summary, whole: pd.DataFrame, zones: pd.DataFrame, scope: Scope, species: str
) -> Iterator[str]:
    """`zones` are empty where the region is one place."""
    if (hosts := summary.zoning.hosts) is None:
        return
    first = whole.iloc[0]
    total = first["host_ha"]
    exposed = first["host_suitable_ha"]
    if not total:
        yield f"In {scope.area}, {hosts.name} has no crop on the land assessed."
    elif not exposed:
        yield f"{scope}, {species} can establish on none of the {_ha(total)} of crop in {hosts.name}."
    else:
        yield (
            f"{scope}, {species} can establish on {_ha(exposed)}, "
            f"{percent_text(exposed / total)} of the {_ha(total)} of crop in {hosts.name}."
        )
    if places := leading_places(zones["host_suitable_ha"], exposed, "ha"):
        yield f"The most is exposed in {listed(places)}."
    if transient := first["host_transient_ha"]:
        further = "a further " if exposed else ""
        yield f"On {further}{_ha(transient)} it is transient, and may do harm in season."
    if total:
        yield from _changes(whole.iloc[1:])
    yield from _left_out(summary)


def _left_out(summary: Summary) -> Iterator[str]:
    if (rest := rest_of_the_box(summary)) is not None and (total := rest["host_ha"].iloc[0]):
        yield f"Outside those countries, {_ha(rest['host_suitable_ha'].iloc[0])} of {_ha(total)} are exposed."
    region = summary.zoning.region
    land = summary.total(LAND)
    # Whole cells hold the neighbours' crop as well.
    rows = land if region and region.geometry and len(land) else summary.total(WHOLE)
    held = summary.zoning.host_ha
    judged = rows["host_ha"].iloc[0]
    if held - judged > LEAST_SHARE_TOLD * held:
        where = " in the region" if region else ""
        yield f"Another {_ha(held - judged)}{where} lie outside the cells with data, and have no verdict."


def _changes(later: pd.DataFrame) -> Iterator[str]:
    if len(later) > MOST_SCENARIOS_TOLD:
        gains = later["host_newly_suitable_ha"]
        yield f"The other scenarios newly expose up to {_ha(gains.max())} of it ({gains.idxmax()})."
        return
    for label, row in later.iterrows():
        gained = row["host_newly_suitable_ha"]
        lost = row["host_lost_ha"]
        if not gained and not lost:
            yield f"Under {label}, that does not change."
            continue
        exposed = f"{_ha(row['host_suitable_ha'])} ({percent_text(row['host_suitable_share'])})"
        yield (
            f"Under {label}, {exposed} are exposed: {_ha(gained) if gained else 'none'} newly so"
            f"{f', and {_ha(lost)} no longer' if lost else ''}."
        )


def _ha(hectares: float) -> str:
    return area_text(hectares, "ha")
