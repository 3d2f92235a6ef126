"""True areas and area-weighted means for each scenario, overall and by country or a user's polygons."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.areas.zones import Zone
from pestrisk.climate.dates import into_season, out_of_season
from pestrisk.climate.water import IRRIGATED, irrigated_cells
from pestrisk.feedback import InputError, note, some_of
from pestrisk.grid.cells import Cells, is_southern
from pestrisk.grid.clipping import rough_km2
from pestrisk.models.shape import HAS_WINTER, Layer
from pestrisk.results.layers import (
    BARELY_SUITABLE,
    NEARLY_SUITABLE,
    SUITABLE,
    TRANSIENT,
    date_layers,
    describe,
    known_layers,
    model_layers,
)
from pestrisk.results.windows import read
from pestrisk.verdict.change import CHANGE
from pestrisk.verdict.rule import Rule, tested_values
from pestrisk.verdict.zoning import TOTALS, Weights, Zoning

AVERAGED_BESIDES = ("extrapolation", "share_of_years_suitable", "establishment_probability")
# The columns of areas that have one beside them for the host's hectares on the same cells.
WITH_HOSTS = re.compile(
    r"(area|suitable|transient|newly_suitable|lost|.*_(at_least|irrigation)_(?!km2).*)_km2"
)
HEMISPHERES = "north", "south"
# The sum beside each mean's: the area of the cells that count in it.
COUNTED = "/counted"
# Either is enough. The area, a few cells of 0.25°, keeps all of Sicily from being lost in the EU.
LEAST_SHARE = 0.01
LEAST_KM2 = 2500
MOST_AT_ONCE = 3  # scenarios, as each holds a window's layers
CAN_ESTABLISH, MARGINAL, NOWHERE = "can establish", "marginal", "none"


def outlook(rows: pd.DataFrame) -> pd.Series:
    """For rows of a summary: whether enough of the land is suitable to say that the pest can establish."""
    suitable = rows["suitable_km2"]
    is_enough = (suitable >= LEAST_SHARE * rows["area_km2"]) | (suitable >= LEAST_KM2)
    return is_enough.map({True: CAN_ESTABLISH, False: MARGINAL}).where(suitable > 0, NOWHERE)


def factor_columns() -> dict[str, int]:
    """The column of areas of each class of `limiting_factor`, with its number."""
    classes = enumerate(describe("limiting_factor").classes)
    return {f"{name.replace(' ', '_')}_km2": code for code, name in classes if code and name}


class Summary(NamedTuple):
    """docs/reference/outputs.md lists the columns."""

    table: pd.DataFrame  # a row for each zone and scenario, the whole region first
    totals: pd.DataFrame  # the same for the areas that a headline may quote
    zoning: Zoning
    countries: pd.DataFrame  # the same beside a user's zones, and else empty

    @property
    def overall(self) -> pd.DataFrame:
        """The rows to quote for the region, by scenario."""
        return self.total(self.totals["zone"].iloc[0])

    def total(self, name: str) -> pd.DataFrame:
        return self.totals[self.totals["zone"] == name].set_index("scenario")

    @property
    def places(self) -> pd.DataFrame:
        """The rows of the countries or zones."""
        return self.table[~self.table["zone"].isin(TOTALS)]

    def by_name(self) -> pd.DataFrame:
        """The same, called by name and code, where a label may be only one of these."""
        names = pd.Series(
            {
                zone.label: zone.name if zone.code in ("", zone.name) else f"{zone.name} ({zone.code})"
                for zone in self.zoning.zones or ()
            }
        )
        names = names[~names.duplicated(keep=False)]
        return self.places.assign(zone=[names.get(label, label) for label in self.places["zone"]])

    def levels(self) -> dict[str, pd.DataFrame]:
        """The rows by "country", and by "zone" if there are any. A sentence may name those `quoted`."""
        zoning = self.zoning
        places = self.by_name().assign(quoted=self.places["zone"].isin(zoning.quoted))
        if zoning.zones is None:
            return {"country": places}
        quoted = self.countries["zone"].isin(zoning.quoted_countries)
        return {"country": self.countries.assign(quoted=quoted), "zone": places}


def summarise(results: xr.Dataset, zoning: Zoning | None = None, workers: int = 1) -> Summary:
    """By default, for the countries."""
    zoning = zoning or Zoning()
    rows = zoning.rows
    scenarios = results["scenario"].values
    names = [*rows, *zoning.totals]
    sums: dict[str, np.ndarray] = defaultdict(lambda: np.full((len(names), len(scenarios)), np.nan))
    dates = date_layers(results.attrs)
    rule = Rule.of(results)
    grid = Cells.of(results)
    for window, land, weights in zoning.by_window(results):
        part = results.isel(window)
        # On a projected grid this converts every cell, so it is done once, and only for dates.
        southern = _southern(part)[land] if dates else None
        cells = grid.window(**window)
        watered = {where: irrigated_cells(where, cells).ravel()[land] for where in IRRIGATED if rule.makeups}
        each = [_Scenario(part, index, land) for index in range(len(scenarios))]
        with ThreadPoolExecutor(min(workers, MOST_AT_ONCE)) as pool:
            found = list(pool.map(partial(_sums, rule, weights, southern, watered), each))
        # Later scenarios have gains and losses too, so they set the order of the columns.
        for index in reversed(range(len(scenarios))):
            for column, values in found[index].items():
                so_far = sums[column][:, index]
                so_far[:] = values if np.isnan(so_far[0]) else so_far + values
    if not sums:
        raise InputError("The results have no cell with data, so there is nothing to summarise.")
    everything = _table(names, scenarios, sums, dates)
    has_area = np.repeat(sums["area_km2"].max(axis=1) > 0, len(scenarios))
    is_total = everything.index >= len(rows) * len(scenarios)
    # A user's zones are all listed.
    listed = everything["zone"].isin(zoning.places if zoning.zones else ())
    table = everything[~is_total & (has_area | listed)].reset_index(drop=True)
    if missed := everything["zone"][~is_total & listed & ~has_area].unique().tolist():
        note(f"These zones cover no cell with data in the region, so their area is 0: {some_of(missed)}.")
    table = _with_zones_described(table, zoning.zones) if zoning.zones else table
    totals = everything[is_total & has_area].reset_index(drop=True)
    is_country = totals["zone"].isin(zoning.beside_zones)
    return Summary(table, totals[~is_country], zoning, totals[is_country])


def _with_zones_described(table: pd.DataFrame, zones: Sequence[Zone]) -> pd.DataFrame:
    about = pd.DataFrame(
        [(zone.code, zone.name) for zone in zones], [zone.label for zone in zones], ["zone_code", "zone_name"]
    )
    size = table["zone"].map(pd.Series(rough_km2([zone.shape for zone in zones]), about.index))
    described = table[["zone"]].join(about, "zone").fillna("")
    table.insert(3, "assessed_share", (table["area_km2"] / size).clip(upper=1).round(2))
    return described.join(table.drop(columns="zone"))


@dataclass(frozen=True)
class _Scenario:
    """One scenario's layers on the `land` of a window."""

    results: xr.Dataset
    index: int
    land: np.ndarray

    @property
    def attrs(self) -> dict:
        return self.results.attrs

    def __contains__(self, name: str) -> bool:
        return name in self.results

    def layer(self, name: str, index: int | None = None) -> np.ndarray:
        values = self.results.variables[name]
        values = values[self.index if index is None else index] if "scenario" in values.dims else values
        return read(values).take(self.land)


def _sums(
    rule: Rule, weights: Weights, southern: np.ndarray | None, watered: dict, scenario: _Scenario
) -> dict[str, np.ndarray]:
    """By column, a sum for each row of the weights."""
    sums, areas = {}, dict[bytes, np.ndarray]()
    dated = () if southern is None else _dates(scenario, southern)
    for column, values in chain(_measures(rule, scenario, watered), dated):
        if values.dtype != bool:
            sums[column] = weights.sum_km2(values)
            continue
        # Most columns count the same cells as another.
        if (cells := np.packbits(values).tobytes()) not in areas:
            areas[cells] = weights.sum_km2(values)
        sums[column] = areas[cells]
        if weights.host_ha is not None and WITH_HOSTS.fullmatch(column):
            sums[host_column(column)] = weights.host_ha @ values
    return sums


def _measures(
    rule: Rule, scenario: _Scenario, watered: dict[str, np.ndarray]
) -> Iterator[tuple[str, np.ndarray]]:
    """Each column's name, and what the cells add to it for each km²."""
    layer = scenario.layer
    status = layer("establishment_status")
    reference = layer("establishment_status", 0) if scenario.index else None
    known = known_layers(scenario.attrs)
    has_data = ~np.isnan(status)
    suitable = status == SUITABLE
    transient = status == TRANSIENT
    yield "area_km2", has_data
    yield "suitable_km2", suitable
    yield "transient_km2", transient
    if reference is not None:
        yield "newly_suitable_km2", suitable & (reference < SUITABLE)
        yield "lost_km2", (status < SUITABLE) & (reference == SUITABLE)
    averaged = (*model_layers(scenario.attrs), *AVERAGED_BESIDES)
    layers = {name: layer(name) for name in averaged if name in scenario and known[name].is_amount}
    judged = {name: layers[name] if name in layers else layer(name) for name in rule.read_from(scenario)}
    if "limiting_factor" in scenario:
        factor = layer("limiting_factor")
        firmness = layer("firmness")
        yield from ((column, factor == code) for column, code in factor_columns().items())
        yield "barely_suitable_km2", firmness == BARELY_SUITABLE
        yield "nearly_suitable_km2", firmness == NEARLY_SUITABLE
    for (name, side), says_yes in rule.suitable_when_moved(judged).items():
        yield moved_column(name, side), says_yes
    if rule.edges:
        yield "suitable_without_margin_km2", rule.moved(rule.edges).suitable(judged)
    if rule.of_water:
        yield "suitable_by_irrigation_km2", suitable & ~rule.suitable(rule.watered(judged, False))
        yield "suitable_without_rain_data_km2", suitable & np.isnan(judged[rule.of_water[0]])
    yield from _of_makeups(rule, judged, watered)
    grows = rule.grows(judged)
    ranges = rule.ranges(judged)
    yield from ((f"{model}_range_km2", says_yes) for model, says_yes in grows.items())
    yield from ((deciding_column(model.name), ranges[model.name]) for model in rule.second_opinions)
    if other := rule.compared:
        says_yes = rule.second_opinion(judged)
        yield alone_column(rule.deciding.name), suitable & ~says_yes
        yield alone_column(other.name), says_yes & ~suitable
    if rule.tests:
        yield "transient_by_stress_km2", transient & rule.grows_for_a_time(judged)[rule.deciding.name]
    for test in (test for test in rule.tests.values() if test.through_winter):
        yield "transient_increasing_km2", transient & (judged[test.layer] > 0)
    if HAS_WINTER in scenario:
        yield "suitable_without_winter_km2", suitable & (layer(HAS_WINTER) == 0)
    for ending, moved in _variant_rules(rule, scenario).items():
        varied = {name: layer(name + ending) for name in judged if name + ending in scenario}
        yield f"suitable{ending}_km2", moved.suitable(judged | varied)
        for model, says_yes in rule.grows(judged | varied).items():
            if rule.tests[model].layer in varied:
                yield f"{model}_range{ending}_km2", says_yes
    if (probability := layers.get("establishment_probability")) is not None and (probability >= 0).any():
        yield "suitable_in_95pct_of_draws_km2", probability >= np.float32(0.95)
        yield "suitable_in_5pct_of_draws_km2", probability >= np.float32(0.05)
    if "climates_agreeing" in scenario and ((agreeing := layer("climates_agreeing")) >= 0).any():
        yield "suitable_in_any_climate_km2", agreeing > 0
    if "warming_needed" in scenario and reference is None:
        yield "suitable_with_warming_km2", layer("warming_needed") > 0
    for name, values in layers.items():
        if not np.isnan(values).all():
            measured = has_data & ~np.isnan(values)
            yield from _mean(f"{name}_mean", values, measured)
            if known[name].finding or name == "extrapolation":
                yield from _mean(f"{name}_mean_where_suitable", values, measured & suitable)


def _of_makeups(
    rule: Rule, layers: dict[str, np.ndarray], watered: dict[str, np.ndarray]
) -> Iterator[tuple[str, np.ndarray]]:
    """The land at each level of an index, and its model's range under each irrigation, before any limit."""
    for model, test in rule.tests.items():
        if test.makeup:
            for level, least in test.makeup.levels.items():
                yield level_column(test.layer, level), tested_values(test, layers) >= least
            for where, irrigated in watered.items():
                yield irrigation_column(model, where), rule.grows(rule.watered(layers, irrigated))[model]


def _mean(column: str, values: np.ndarray, counted: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    yield column, np.where(counted, values, 0)
    yield column + COUNTED, counted


def moved_column(bound: str, side: str) -> str:
    return f"suitable_if_{bound}_{side}_km2"


def deciding_column(model: str) -> str:
    return f"suitable_if_{model}_decides_km2"


def alone_column(model: str) -> str:
    return f"suitable_by_{model}_alone_km2"


def level_column(layer: str, level: int) -> str:
    return f"{layer}_at_least_{level}_km2"


def irrigation_column(model: str, where: str) -> str:
    return f"{model}_range_with_irrigation_{where}_km2"


def host_column(column: str) -> str:
    return f"host_{column.removesuffix('km2').removeprefix('area_')}ha"


def hemisphere_column(date: str, side: str) -> str:
    """Only a run with dates on both sides of the equator has these."""
    return f"{date}_mean_where_suitable_{side}"


def _variant_rules(rule: Rule, scenario: _Scenario) -> dict[str, Rule]:
    """By the ending of each variant's layers, the rule that judges them."""
    rules = dict[str, Rule]()
    attrs = scenario.attrs
    if attrs.get("bands"):
        drawn = rule.decided_by(attrs.get("drawn_by"))
        rules |= {"_lower": drawn.at_edge(-1), "_upper": drawn.at_edge(1)}
    if percent := attrs.get("sensitivity"):
        for ending, factor in (("_worse", 1 - percent / 100), ("_better", 1 + percent / 100)):
            # Limits are moved, and so is a threshold whose model has no curves to move.
            rules[ending] = rule.scaled(
                [name for name in rule.bounds if name + ending not in scenario], factor
            )
    return rules


def _southern(part: xr.Dataset) -> np.ndarray:
    grid = part["establishment_status"].isel(scenario=0)
    return is_southern(grid).set_dims(dict(grid.sizes)).values.ravel()


def _dates(scenario: _Scenario, southern: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """As `_measures`, for means in the days of the season, where it has a winter and the event happens."""
    suitable = scenario.layer("establishment_status") == SUITABLE
    has_winter = scenario.layer(HAS_WINTER) == 1 if HAS_WINTER in scenario else True
    for name, date in date_layers(scenario.attrs).items():
        if name not in scenario:
            continue
        days = into_season(scenario.layer(name), southern)
        averaged = {name: days}
        if scenario.index:
            averaged[name + CHANGE] = days - into_season(scenario.layer(name, 0), southern)
        for each, values in averaged.items():
            scopes = {f"{each}_mean": ~np.isnan(values) & has_winter}
            if date.finding:
                scopes[f"{each}_mean_where_suitable"] = scopes[f"{each}_mean"] & suitable
            for column, counted in scopes.items():
                yield from _mean(column, values, counted)
                if each == name:
                    yield from _mean(f"{column}_north", values, counted & ~southern)
                    yield from _mean(f"{column}_south", values, counted & southern)


def _mean_days(means: pd.DataFrame, column: str) -> dict[str, pd.Series]:
    """A change in days, or a date. A place with dates in both hemispheres has none, but one for each."""
    if f"{column}_north" not in means:
        return {column: means[column].round(1)}
    keys = [f"{column}_{side}" for side in HEMISPHERES]
    north, south = (out_of_season(means[key], southern).round(1) for southern, key in enumerate(keys))
    days = {column: north.fillna(south).mask(north.notna() & south.notna())}
    if column.endswith("_where_suitable") and north.notna().any() and south.notna().any():
        days |= dict(zip(keys, (north, south), strict=True))
    return days


def _table(
    names: list[str], scenarios: np.ndarray, sums: dict[str, np.ndarray], dates: dict[str, Layer]
) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([names, scenarios], names=["zone", "scenario"])
    table = pd.DataFrame({column: each.ravel() for column, each in sums.items()}, index)
    areas = table.filter(regex="_km2$").round(2)
    averaged = pd.Index([name for name in sums if name + COUNTED in sums])
    all_means = table[averaged] / table[averaged + COUNTED].to_numpy()
    means, means_where_suitable = (
        all_means.filter(regex=end).copy() for end in ("_mean$", "_where_suitable$")
    )
    for each in (means, means_where_suitable):
        for name in [name for name in each if name.rpartition("_mean")[0].removesuffix(CHANGE) in dates]:
            for column, days in _mean_days(all_means, name).items():
                each[column] = days
    areas.insert(2, "suitable_share", (table["suitable_km2"] / table["area_km2"]).round(6))
    hosts = table.filter(regex="^host_.*ha$").round(2)
    if not hosts.empty:
        hosts.insert(2, "host_suitable_share", (table["host_suitable_ha"] / table["host_ha"]).round(6))
    return pd.concat([areas, means.round(6), means_where_suitable.round(6), hosts], axis=1).reset_index()
