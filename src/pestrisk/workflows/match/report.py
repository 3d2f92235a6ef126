"""A match's map and page."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import xarray as xr

from pestrisk.feedback import listed, some_of
from pestrisk.output.amounts import area_text, percent_text
from pestrisk.output.maps import Maps
from pestrisk.output.maps.contents import scenario_labels
from pestrisk.output.page import paragraphs, write_page
from pestrisk.verdict.zoning import TOTALS, Zoning
from pestrisk.workflows.assess.report.scope import climate_phrase
from pestrisk.workflows.assess.report.tables import zone_table
from pestrisk.workflows.match.layers import MATCHED, matched_layer


def write_report(
    results: xr.Dataset,
    zoning: Zoning,
    classes: pd.DataFrame,
    summary: pd.DataFrame,
    totals: pd.DataFrame,
    folder: Path,
    notes: Sequence[str],
) -> None:
    labels = scenario_labels(results)
    leading = totals["zone"].iloc[0]
    whole = totals[totals["zone"] == leading].set_index("scenario").rename(labels)
    # By scenario, the km² of each of the pest's classes.
    areas = whole.reindex(columns=classes["class"] + "_km2", fill_value=0).set_axis(classes.index, axis=1)
    # The legend has only what is on the map.
    drawn = classes.index[(classes["class"] + "_km2").isin(summary.columns)]
    shown = results.assign_attrs(species_layers=json.dumps({MATCHED: asdict(matched_layer(drawn))}))
    (folder / "map.png").write_bytes(picture := Maps(shown).keep(MATCHED))
    region = zoning.core if zoning.core and leading == zoning.core.name else zoning.region
    scope = region.title if region else "the area that the climate covers"
    write_page(
        "match/report.html",
        folder / "report.html",
        title="Köppen–Geiger match",
        subtitle=f"{results.attrs['species']} · {results.attrs['climate']}",
        findings=paragraphs(_finding(scope, climate_phrase(results), whole, classes, areas), _changes(whole)),
        map=picture,
        classes=_class_table(classes, areas),
        zones=zone_table(summary[~summary["zone"].isin(TOTALS)], labels, "matched_km2"),
        notes=notes,
    )


def _finding(
    scope: str, climate: str, whole: pd.DataFrame, classes: pd.DataFrame, areas: pd.DataFrame
) -> Iterator[str]:
    first = whole.iloc[0]
    shared = classes["class"][areas.iloc[0] > 0].tolist()
    yield f"The pest’s known range has {len(classes)} of the 31 Köppen–Geiger classes."
    if not shared:
        yield f"Under {climate}, none of them occurs in {scope}."
        return
    yield (
        f"Under {climate}, {scope} shares {len(shared)} of them ({listed(shared)}), on "
        f"{area_text(first['matched_km2'])}, {percent_text(first['matched_share'])} of the "
        f"{area_text(first['area_km2'])} assessed."
    )


def _changes(whole: pd.DataFrame) -> Iterator[str]:
    for label, row in whole.iloc[1:].iterrows():
        if area := row["matched_km2"]:
            yield f"Under {label}, {area_text(area)} matches ({percent_text(row['matched_share'])})."
        else:
            yield f"Under {label}, no land matches."


def _class_table(classes: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """Those of the region first."""
    titles = {"class": "Class", "meaning": "Meaning", "cells": "Cells with finds", "places": "Listed areas"}
    table = classes.filter(list(titles)).rename(columns=titles)
    if "places" in classes:
        table["Listed areas"] = [some_of(places.split("; ")) for places in classes["places"]]
    table = table.join(areas.T.add_suffix(" (km²)"))
    return table.loc[areas.iloc[0].sort_values(ascending=False, kind="stable").index]
