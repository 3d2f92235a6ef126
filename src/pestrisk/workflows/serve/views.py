"""What the page shows: the map with its figures, a place, and the score on the world's map."""

from collections.abc import Callable
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import shapely
import xarray as xr

import pestrisk
from pestrisk.areas.region import parse_region
from pestrisk.feedback import collected_notes
from pestrisk.feedback.notes import tell
from pestrisk.grid.cells import Cells
from pestrisk.output.amounts import area_text, percent_text
from pestrisk.output.colours import scale_of
from pestrisk.output.maps.contents import scenario_labels, with_layer
from pestrisk.output.maps.lines import edges
from pestrisk.output.page import TEMPLATES
from pestrisk.records.reading import Records, read_records
from pestrisk.results.layers import describe
from pestrisk.species import Species, load_species
from pestrisk.verdict.known_range import MISSED, NOT_ASSESSED, AreaCheck
from pestrisk.verdict.presence import presence_of
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.scores import RecordCheck, check_records
from pestrisk.verdict.summary import summarise
from pestrisk.verdict.zoning import Zoning
from pestrisk.workflows.assess.report.explorer import Explorer, layer_names, packed_lines
from pestrisk.workflows.assess.report.findings import findings
from pestrisk.workflows.assess.report.known import known_findings
from pestrisk.workflows.assess.report.scope import scope_of
from pestrisk.workflows.serve.parameters import slider_of, tables_of
from pestrisk.workflows.serve.work import VERDICT, Folder, Work
from pestrisk.workflows.site.findings import findings as site_findings
from pestrisk.workflows.site.report import site_section
from pestrisk.workflows.site.simulation import simulate_site

T = TypeVar("T")
CHART_WIDTH = 4.0  # inches, for the page's narrow column
NO_POINTS = np.empty((0, 2))


def _kept(function: Callable[..., T]) -> Callable[..., T]:
    """Its last few results stay, with their notes, since a slider asks for the same ones again."""

    @lru_cache(maxsize=3)
    def with_notes(*arguments: Any) -> tuple[T, list]:
        with collected_notes() as notes:
            return function(*arguments), notes

    @wraps(function)
    def call(*arguments: Any) -> T:
        result, notes = with_notes(*arguments)
        for each in notes:
            tell(each)
        return result

    return call


@_kept
def _prepared(region: str, warmings: tuple[float, ...], irrigation: str) -> Callable[[Species], xr.Dataset]:
    climate = pestrisk.open_climate(region=region)
    return pestrisk.prepare_risk(climate, warming=warmings, irrigation=irrigation)


@_kept
def _zoning(region: str) -> Zoning:
    return Zoning(parse_region(region))


@_kept
def _read(sources: tuple[str | Path, ...], hints: tuple[tuple[str, Any], ...]) -> Records:
    return read_records(sources, **dict(hints))


@_kept
def _area_check(key: tuple, species: str, region: str) -> AreaCheck:
    return AreaCheck(_read(*key), species, _zoning(region))


@lru_cache(maxsize=2)
def _outlines(check: AreaCheck, grid: Cells) -> str:
    return packed_lines(edges(np.array(check.shapes, object)), grid)


def records_in(folder: Folder, work: Work) -> Records:
    return _read(folder.records_of(work, None), tuple(work.record_hints.items()))


class Score(NamedTuple):
    """Today's map against the known range."""

    finds: RecordCheck | None = None
    check: AreaCheck | None = None
    areas: pd.DataFrame | None = None

    @property
    def is_partial(self) -> bool:
        """Whether some of the range lies beyond the map."""
        beyond = [
            *(self.finds.rejected["reason"] if self.finds else ()),
            *(() if self.areas is None else self.areas["outcome"]),
        ]
        return NOT_ASSESSED in beyond


def _score(folder: Folder, work: Work, species: Species, results: xr.Dataset) -> Score:
    if not (sources := folder.records_of(work, species)):
        return Score()
    key = sources, tuple(work.record_hints.items())
    records = _read(*key)
    finds = check_records(records, results, _zoning(work.region)) if len(records.rows) else None
    check = _area_check(key, species.name, work.region) if len(records.areas) else None
    return Score(finds, check, check.table(results) if check else None)


def _score_text(score: Score, results: xr.Dataset) -> list[str]:
    doubts, others = known_findings(score.finds, score.areas, Rule.of(results).deciding.name)
    return doubts + others


def view(folder: Folder, work: Work) -> dict[str, Any]:
    if not work.species:
        records = records_in(folder, work) if work.records else None
        return {"work": work, "html": _html("start", work=work, records=records), "tables": []}
    species = folder.species_of(work)
    results = _prepared(work.region, work.warmings, work.irrigation)(species)
    zoning = _zoning(work.region)
    summary = summarise(results, zoning)
    score = _score(folder, work, species, results)
    names = layer_names(results)
    work = work if work.layer in names else work.model_copy(update={"layer": VERDICT})
    presence = presence_of(species, zoning, Cells.of(results))
    scope = scope_of(results, summary, masked=False)
    areas = {
        label: (area_text(row["suitable_km2"]), percent_text(row["suitable_km2"] / row["area_km2"]))
        for label, row in summary.overall.rename(scenario_labels(results)).iterrows()
    }
    return {
        "work": work,
        "tables": _tables(load_species(folder.source_of(work))),
        "layers": [(name, describe(name, results.attrs).title) for name in names],
        "map": _map(work, results, score),
        "hasRange": bool(score.finds or score.check),
        "isPartial": score.is_partial and not (zoning.region and zoning.region.is_world),
        "html": _html(
            "figures",
            work=work,
            species=species,
            scope=scope,
            areas=areas,
            score=_score_text(score, results),
            findings=findings(results, summary, scope, None, species, presence),
        ),
    }


def world_score(folder: Folder, work: Work) -> dict[str, Any]:
    """A change that suits one region must not lose the pest's home unseen."""
    work = work.model_copy(update={"region": "world", "warming": 0})
    species = folder.species_of(work)
    results = _prepared(work.region, work.warmings, work.irrigation)(species)
    return {"html": _html("world", score=_score_text(_score(folder, work, species, results), results))}


def place(folder: Folder, work: Work) -> dict[str, Any]:
    species = folder.species_of(work)
    site = simulate_site(species, at=work.place, warming=work.warmings, irrigation=work.irrigation)
    section = site_section(site, site.weather[0], columns=1)
    if "days" in section:
        section["days"].set_figwidth(CHART_WIDTH)
    return {"html": _html("place", findings=site_findings(site), site=section, rule=site.job.rule)}


def _html(macro: str, **context: Any) -> str:
    return str(getattr(TEMPLATES.get_template("serve/panels.html").module, macro)(**context))


def _tables(species: Species) -> list[dict[str, Any]]:
    """Of the species as its file has it. A number that was saved changed still knows its source's."""
    tables = []
    for table in tables_of(species):
        sliders = []
        for each in table.parameters:
            source = species.by_hand.get(each.key, each.value)
            sliders.append({**each._asdict(), "key": each.key, "source": source, **slider_of(each, source)})
        tables.append(table._asdict() | {"parameters": sliders})
    return tables


def _map(work: Work, results: xr.Dataset, score: Score) -> dict[str, Any]:
    """The layer for viewer.js, under the known range."""
    points = np.empty((0, 3))
    misses = NO_POINTS
    if score.finds:
        rows = score.finds.points
        is_missed = (rows["present"] & ~Rule.of(results).suitable(rows)).to_numpy(bool)
        points = rows[["lon", "lat", "present"]].to_numpy(float)
        points, misses = points[~is_missed], points[is_missed, :2]
    explorer = Explorer(results, points, [work.layer])
    shown = with_layer(results, work.layer)
    explorer.add(shown, work.layer, scale_of(shown, work.layer))
    data: dict[str, Any] = explorer.data()
    if score.check and score.areas is not None:
        is_missed = score.areas["outcome"][score.check.used.index] == MISSED
        shapes = np.array(score.check.shapes, object)[is_missed]
        outlines = _outlines(score.check, explorer.grid), packed_lines(edges(shapes), explorer.grid)
        data["lines"] = [*data["lines"], *outlines]
        misses = np.vstack([misses, shapely.get_coordinates(shapely.point_on_surface(shapes))])
    pins = np.array([work.place]) if work.place else NO_POINTS
    return data | {"misses": explorer.marks(misses), "pins": explorer.marks(pins)}
