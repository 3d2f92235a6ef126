"""What `pestrisk match` does."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.areas.zones import read_zones
from pestrisk.climate.alignment import Climates
from pestrisk.climate.koppen import CLASSES, koppen_classes, meaning_of
from pestrisk.climate.source import name_or_dataset
from pestrisk.climate.variables import RAIN
from pestrisk.feedback import InputError, collected_notes, progress
from pestrisk.io.files_read import mark_read
from pestrisk.io.publish.folder import output_folder, require_vacant
from pestrisk.output.csv_files import write_csv
from pestrisk.output.rasters import raster_names, write_rasters
from pestrisk.records.reading import read_records
from pestrisk.results.windows import fits_in_memory
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.match import MatchSettings
from pestrisk.settings.planning import open_area
from pestrisk.settings.schema import Area, Modelling
from pestrisk.settings.shared import Watering
from pestrisk.verdict.zoning import TOTALS, Zoning
from pestrisk.workflows.assess.presentation import MOST_BYTES_IN_MEMORY
from pestrisk.workflows.calibrate.samples import Sample, samples_of
from pestrisk.workflows.match.layers import class_areas, match_layers
from pestrisk.workflows.match.report import write_report

POINTS_TRIED = 4000  # in each listed area


@with_keywords
def match_climates(
    records: str | Path | Sequence[str | Path],
    *,
    out: str | Path,
    settings: MatchSettings,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Map where a region has a Köppen–Geiger class of a pest's range, and return the table by zone.

    The pest's classes are those of the climate as it is. Only the region is warmed.

    Parameters
    ----------
    records
        Where it lives: files of finds, EPPO's or CABI's lists, or names and codes of countries and states.
    out
        The folder for the map, the GeoTIFFs, the tables and the report.
    {settings}
    overwrite
        Replace earlier results.

    Returns
    -------
    pandas.DataFrame
        As summary.csv: for each `zone` and `scenario`, `area_km2`, `matched_km2`, `matched_share`, and the
        km² of each class that matches.

    Examples
    --------
    >>> match_climates("Kenya,India,US-FL", region="eu", out="out/match")  # doctest: +SKIP
    """
    out = Path(out)
    scenarios = Modelling(warming=settings.warming).all_scenarios()
    if not scenarios:
        raise InputError("There is nothing to match. Give a warming, such as 0.")
    with collected_notes() as notes:
        read = read_records(records, **settings.record_hints)
        zones = read_zones(settings.zones, settings.zone_field, TOTALS) if settings.zones else None
        whole = part = _with_rain(settings, None)
        if settings.region:
            part = _with_rain(settings, settings.region)
        mark_read([*read.files, *part.files, *(zones.files if zones else ())])
        with (
            output_folder(out, overwrite=overwrite, command="match") as folder,
            progress("Matching", 3) as advance,
        ):
            samples, rejected = samples_of(read, "", whole, POINTS_TRIED)
            classes = _classes_of(samples)
            results = match_layers(part, scenarios, classes.index, read.name)
            require_vacant(out, raster_names(results, ["tif"]))
            if fits_in_memory(results, MOST_BYTES_IN_MEMORY):
                results = results.compute()
            advance(1)
            zoning = Zoning(part.region, zones.zones if zones else None)
            summary, totals = class_areas(results, zoning, classes.index)
            write_csv(summary, folder / "summary.csv")
            write_csv(classes, folder / "classes.csv")
            write_csv(rejected, folder / "rejected.csv")
            write_rasters(results, folder)
            advance(1)
            write_report(results, zoning, classes, summary, totals, folder, notes)
            advance(1)
    return summary


def _with_rain(settings: MatchSettings, region: str | None) -> Climates:
    name, dataset = name_or_dataset(settings.climate)
    area = Area(climate=name, rain=settings.rain, region=region, **settings.hints)
    return open_area(area, given=dataset, also=[RAIN], watering=Watering())


def _classes_of(samples: list[Sample]) -> pd.DataFrame:
    """By number, each class of the range: its `class` and `meaning`, and the records that have it."""
    columns = {}
    for sample in samples:
        batch = sample.places.batch
        numbers = koppen_classes(batch.variables, batch.southern)[sample.places.cell]
        if sample.is_list:
            # An area's share of each class.
            shares = pd.crosstab(numbers, sample.owner, normalize="columns")
            names = sample.members["place"]
            ranked = (
                row[row > 0].sort_values(ascending=False, kind="stable") for _, row in shares.iterrows()
            )
            columns["areas"] = (shares > 0).sum(axis=1)
            columns["places"] = pd.Series(["; ".join(names[row.index]) for row in ranked], shares.index)
        else:
            columns["cells"] = pd.Series(numbers).value_counts()
    table = pd.DataFrame(columns).rename(index=int).sort_index()
    if table.empty:
        raise InputError("No rain could be had where the pest is known, so it has no classes. Give --rain.")
    counts = table.filter(["cells", "areas"]).fillna(0).astype(int)
    names = np.take(CLASSES, table.index - 1).tolist()
    about = pd.DataFrame(
        {"code": table.index, "class": names, "meaning": map(meaning_of, names)}, table.index
    )
    return about.join([counts, table.filter(["places"]).fillna("")])
