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
from pestrisk.feedback import collected_notes, progress, withheld_notes
from pestrisk.feedback.notes import tell
from pestrisk.grid.cells import Cells
from pestrisk.output.amounts import area_text, percent_text
from pestrisk.output.colours import scale_of
from pestrisk.output.maps.contents import scenario_labels, with_layer
from pestrisk.output.maps.lines import edges
from pestrisk.output.page import TEMPLATES, figure_html, paragraphs
from pestrisk.records.locating import OUTSIDE
from pestrisk.records.reading import Records, read_records
from pestrisk.results.layers import describe
from pestrisk.species import Species
from pestrisk.verdict.known_range import HELD, MISSED, NOT_ASSESSED, AreaCheck
from pestrisk.verdict.presence import presence_of
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.scores import RecordCheck, check_records
from pestrisk.verdict.summary import summarise
from pestrisk.verdict.zoning import Zoning
from pestrisk.workbench.parameters import slider_of, tables_of
from pestrisk.workbench.work import VERDICT, Folder, Work
from pestrisk.workflows.assess.report.explorer import Explorer, layer_names, packed_lines
from pestrisk.workflows.assess.report.findings import findings
from pestrisk.workflows.assess.report.known import known_findings
from pestrisk.workflows.assess.report.scope import scope_of
from pestrisk.workflows.site.findings import findings as site_findings
from pestrisk.workflows.site.report import site_section
from pestrisk.workflows.site.simulation import simulate_site

T = TypeVar("T")
USUAL_YEAR = "The place’s usual year, day by day."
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

    deciding: str
    finds: RecordCheck | None = None
    check: AreaCheck | None = None
    areas: pd.DataFrame | None = None

    @property
    def sentences(self) -> list[str]:
        return paragraphs(*known_findings(self.finds, self.areas, self.deciding))

    @property
    def counts(self) -> list[tuple[int, int, str]]:
        """How many the range holds, of how many, and of what."""
        counts = []
        if self.areas is not None:
            held, missed = ((self.areas["outcome"] == each).sum() for each in (HELD, MISSED))
            counts.append((held, held + missed, "listed areas have suitable land"))
        if self.finds:
            row = self.finds.scores.set_index("model").loc[self.deciding]
            counts.append((row["inside"], row["presences"], "finds lie on suitable land"))
        return [each for each in counts if each[1]]

    @property
    def is_partial(self) -> bool:
        """Whether some of the range lies beyond the map."""
        if self.finds and (self.finds.rejected["reason"] == OUTSIDE).any():
            return True
        return self.areas is not None and bool((self.areas["outcome"] == NOT_ASSESSED).any())


def _score(folder: Folder, work: Work, species: Species, results: xr.Dataset) -> Score:
    deciding = Rule.of(results).deciding.name
    if not (sources := folder.records_of(work, species)):
        return Score(deciding)
    key = sources, tuple(work.record_hints.items())
    records = _read(*key)
    finds = check_records(records, results, _zoning(work.region)) if len(records.rows) else None
    check = _area_check(key, species.name, work.region) if len(records.areas) else None
    with withheld_notes():  # the score's sentences say the same
        return Score(deciding, finds, check, check.table(results) if check else None)


def _modelled(folder: Folder, work: Work) -> tuple[Species, xr.Dataset]:
    species = folder.species_of(work)
    return species, _prepared(work.region, work.warmings, work.irrigation)(species)


def view(folder: Folder, work: Work) -> dict[str, Any]:
    """All that must follow a slider at once."""
    if not work.species:
        records = records_in(folder, work) if work.records else None
        return {"work": work, "html": _html("start", work=work, records=records), "tables": []}
    species, results = _modelled(folder, work)
    zoning = _zoning(work.region)
    summary = summarise(results[[VERDICT, *Rule.of(results).read_from(results)]], zoning)
    whole = summary.overall.rename(scenario_labels(results))
    score = _score(folder, work, species, results)
    names = layer_names(results)
    work = work if work.layer in names else work.model_copy(update={"layer": VERDICT})
    scope = scope_of(results, summary, masked=False)
    return {
        "work": work,
        "tables": _tables(folder.own_species(work)),
        "layers": [(name, describe(name, results.attrs).title) for name in names],
        "map": _map(work, results, score),
        "isPartial": score.is_partial and not (zoning.region and zoning.region.is_world),
        "html": _html("figures", work=work, species=species, scope=scope, whole=whole, score=score),
    }


def all_findings(folder: Folder, work: Work) -> dict[str, Any]:
    species, results = _modelled(folder, work)
    summary = summarise(results, zoning := _zoning(work.region))
    presence = presence_of(species, zoning, Cells.of(results))
    found = findings(results, summary, scope_of(results, summary, masked=False), None, species, presence)
    return {"html": _html("paragraphs", texts=found["verdict"] + found["further"])}


def world_score(folder: Folder, work: Work) -> dict[str, Any]:
    """A change that suits one region must not lose the pest's home unseen."""
    work = work.model_copy(update={"region": "world", "warming": 0})
    species, results = _modelled(folder, work)
    with progress("Scoring", None):
        return {"html": _html("world", score=_score(folder, work, species, results))}


def place(folder: Folder, work: Work) -> dict[str, Any]:
    """Under the warming that the map shows."""
    species = folder.species_of(work)
    site = simulate_site(species, at=work.place, warming=work.warming, irrigation=work.irrigation)
    section = site_section(site, site.weather[0])
    charts = []
    if panels := section.get("panels"):
        # One at a time, so that a slider need not wait for them all.
        with progress("Drawing", len(panels.charts) + 1) as advance:
            for chart in None, *panels.charts:
                texts = (chart.caption, chart.title) if chart else (USUAL_YEAR, "Daily temperatures")
                charts.append(figure_html(panels.alone(chart), *texts))
                advance(1)
    return {
        "html": _html("place", findings=site_findings(site), events=section.get("events", ()), charts=charts)
    }


def _html(macro: str, **context: Any) -> str:
    panels = TEMPLATES.get_template(
        "workbench/panels.html", globals={"area": area_text, "percent": percent_text}
    )
    return str(getattr(panels.module, macro)(**context))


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
