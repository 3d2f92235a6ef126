"""The report of a run: findings first, then maps, areas, the species, the method and provenance."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

from pestrisk.climate.builtin import TITLE
from pestrisk.climate.variables import variable_named
from pestrisk.feedback import listed
from pestrisk.models import MODELS, variables_needed
from pestrisk.models.caching import cached_by_species
from pestrisk.output.maps import Maps
from pestrisk.output.maps.contents import scenario_labels
from pestrisk.output.page import TEMPLATES, write_page
from pestrisk.output.plots import save
from pestrisk.output.species_plot import climex_table, draw_species, stage_table
from pestrisk.results.layers import (
    EXPOSED_HOST_AREA,
    SECOND_OPINION,
    SPECIES_SUITABLE,
    ZONE_LAYER,
    known_layers,
    model_layers,
)
from pestrisk.species import Species
from pestrisk.species.uncertainty import curves_in, has_errors
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.scores import RecordCheck
from pestrisk.verdict.zoning import IN_ZONES, WHOLE
from pestrisk.workflows.assess.presentation import Run
from pestrisk.workflows.assess.report.explorer import Explorer
from pestrisk.workflows.assess.report.findings import findings
from pestrisk.workflows.assess.report.known import area_table
from pestrisk.workflows.assess.report.levels import level_table
from pestrisk.workflows.assess.report.margins import firmness_table, irrigated_land, obstacle_table
from pestrisk.workflows.assess.report.places import HOST_COLUMNS
from pestrisk.workflows.assess.report.scope import rest_of_the_box, scope_of
from pestrisk.workflows.assess.report.tables import (
    HOST_TITLES,
    date_tables,
    model_table,
    record_tables,
    scenario_table,
    zone_table,
)

TEMPLATE = "assess/report/report.html"
# The maps that answer the analyst's questions; the others are in the interactive map.
KEY_MAPS = (
    SPECIES_SUITABLE,
    EXPOSED_HOST_AREA,
    "establishment_status",
    "limiting_factor",
    "firmness",
    SECOND_OPINION,
    "range_change",
    "establishment_probability",
    "share_of_years_suitable",
    "climates_agreeing",
    "warming_needed",
)


def prewarm(species: Species) -> None:
    """Make what depends on no result."""
    _species_picture(species)
    TEMPLATES.get_template(TEMPLATE)


@cached_by_species
def _species_picture(species: Species) -> bytes:
    save(draw_species(species), picture := BytesIO())
    return picture.getvalue()


def key_layers(attrs: Mapping[Any, Any]) -> list[str]:
    """Those whose maps the report holds, if the results have them."""
    return [*KEY_MAPS, *(name for name, layer in model_layers(attrs).items() if layer.in_report)]


def key_maps(maps: Maps) -> list[tuple[bytes, str]]:
    """Their PNGs, with their captions."""
    known = known_layers(maps.results.attrs)
    return [
        (maps.keep(name), f"{known[name].title}. {known[name].description}.")
        for name in key_layers(maps.results.attrs)
        if name in maps.results or name in maps.kept
    ]


def write_report(run: Run, maps: Maps, explorer: Explorer, records: RecordCheck | None) -> None:
    """Write one page that needs no other file and no network."""
    results = maps.results
    species = run.species
    summary = run.summary
    attrs = results.attrs
    hosts = summary.zoning.hosts
    labels = scenario_labels(results)
    rest = rest_of_the_box(summary)
    scope = scope_of(results, summary, run.masked)
    whole = summary.overall.rename(labels)
    zones = summary.by_name()
    levels = summary.levels()
    rule = Rule.of(results)
    told_elsewhere = records.notes if records else ()
    others = [variable_named(name).long_name for name in variables_needed(species, rule.models)[::-1]]
    write_page(
        TEMPLATE,
        run.folder / "report.html",
        title=f"{species.name}: climatic suitability",
        subtitle=attrs.get("climate", ""),
        species=species,
        attrs=attrs,
        layers=set(explorer.names),
        rule=rule,
        every_model=MODELS,
        known=known_layers(attrs),
        other_variables=others,
        drivers=listed(["air temperature", *others]),
        irrigation=irrigated_land(attrs),
        builtin=TITLE,
        findings=findings(results, summary, scope, records, species, run.presence, run.known_range),
        explorer=explorer.data(),
        maps=key_maps(maps),
        scope=scope,
        region=summary.zoning.region,
        land_only=whole["zone"].iloc[0] not in (WHOLE, IN_ZONES),
        hosts=hosts,
        host_table=scenario_table(whole, HOST_TITLES) if hosts else None,
        host_zone_tables={
            level: zone_table(rows, labels, *HOST_COLUMNS) for level, rows in levels.items() if hosts
        },
        credit=summary.zoning.credit,
        zone_map=maps.kept.get(ZONE_LAYER),
        rest_table=None if rest is None else scenario_table(rest.rename(labels)),
        scenario_table=scenario_table(whole),
        level_table=level_table(whole, rule, attrs),
        model_table=model_table(whole),
        zone_tables={level: zone_table(rows, labels) for level, rows in levels.items()},
        obstacle_table=obstacle_table(zones),
        firmness_table=firmness_table(whole, rule, attrs),
        date_tables=date_tables(zones, labels, attrs),
        curves=_species_picture(species),
        stage_table=stage_table(species),
        climex_table=species.climex and climex_table(species.climex),
        all_curves_have_errors=all(map(has_errors, curves_in(species))),
        records=records,
        known_range=None if run.known_range is None else area_table(run.known_range),
        record_tables=record_tables(records) if records else None,
        settings_toml=run.settings_toml,
        notes=[note for note in dict.fromkeys(run.notes) if note not in told_elsewhere],
    )
