"""The model that gives the layer of each limit that a species has."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np

from pestrisk.climate.variables import IRRIGATION, variable_named
from pestrisk.feedback import InputError
from pestrisk.models.packing import Cells
from pestrisk.models.shape import NEUTRAL, Detail, Layer, Model
from pestrisk.models.soil import DRY, SOIL_WATER, soil_water
from pestrisk.models.stress.kernel import stress
from pestrisk.models.tracing import NO_WARMING, Chart, Days, Introduction, Trace
from pestrisk.simd.arrays import Array
from pestrisk.species.limits.drought import DROUGHT
from pestrisk.species.limits.shape import Limit, LimitPart
from pestrisk.species.limits.stress import COLD, HEAT
from pestrisk.species.schema import Species

# The kernel's limits, in its order, each with a threshold in °C that no place reaches.
IN_KERNEL = {COLD: -1000.0, HEAT: 1000.0}


def _layers(species: Species, _: Detail) -> dict[str, Layer]:
    layers = {}
    for limit, part in species.limits.items():
        about = limit.title, limit.units, limit.describe(part)
        layers[limit.layer] = Layer(*about, lethal=part.limits, colours=limit.colours, in_report=True)
        if limit.rainfed:
            title = f"{limit.title} without irrigation"
            meaning = f"What the {limit.title.lower()} would be on rain alone"
            layers[limit.rainfed] = Layer(
                title, limit.units, meaning, absent_label="none", limits=(0, 1), zero_colour=NEUTRAL
            )
    return layers


def _by_kernel(species: Species, cells: Cells, warmings: Array, *, running: bool = False) -> dict[str, Array]:
    """The year's sums, or the last cell's by day."""
    cold, heat = (
        getattr(species.limits.get(limit), "threshold", never) for limit, never in IN_KERNEL.items()
    )
    sums = zip(IN_KERNEL, stress(cold, heat, cells, warmings)[running], strict=True)
    return {limit.layer: values for limit, values in sums if limit in species.limits}


def _measured(limit: Limit, part: LimitPart, cells: Cells, warmings: Array) -> Array:
    assert limit.measure
    for name in set(limit.variables) - cells.variables.keys():
        raise InputError(
            f"The limit of {limit.name} needs {variable_named(name).long_name}, which this weather lacks. "
            "Give weather that has it, or remove the limit from the species."
        )
    layers = [
        limit.measure(part, each, cells.latitude_of_places).ravel() for each in cells.climates(warmings)
    ]
    return np.array(layers, np.float32)


def _drought(cells: Cells, warmings: Array) -> dict[str, Array]:
    rainfed = soil_water(cells.variables, cells.latitude_of_places, warmings)[0]
    layers = {
        DROUGHT.layer: np.where(cells.variables[IRRIGATION][:, 0], 0, rainfed),
        DROUGHT.rainfed: rainfed,
    }
    return {name: values.reshape(len(warmings), -1) for name, values in layers.items()}


def _on_cells(species: Species, cells: Cells, warmings: Array, _: Collection[str]) -> dict[str, Array]:
    layers = _by_kernel(species, cells, warmings) if species.limits.keys() & IN_KERNEL else {}
    # Species on the same cells share these.
    if DROUGHT in species.limits:
        layers |= cells.once(DROUGHT, warmings.tobytes(), partial(_drought, cells, warmings))
    for limit, part in species.limits.items():
        if limit.measure:
            inputs = part.model_dump_json(exclude=set(part.for_verdict)), warmings.tobytes()
            layers[limit.layer] = cells.once(limit, inputs, partial(_measured, limit, part, cells, warmings))
    return layers


def _trace(days: Days, _: Introduction) -> Trace:
    sums = [_by_kernel(days.species, cells, NO_WARMING, running=True) for _season, cells in days.seasons]
    names = [limit.layer for limit in days.species.limits if limit in IN_KERNEL]
    columns = {name: days.by_day([each[name] for each in sums]) for name in names}
    if DROUGHT in days.species.limits:
        columns |= days.of_weeks([SOIL_WATER], _soil_by_week)
    return Trace(columns)


def _soil_by_week(variables: Mapping[str, Array], latitude: Array) -> Array:
    return soil_water(variables, latitude, NO_WARMING, variables[IRRIGATION].item(0))[1][None]


STRESS = Model(
    name="stress",
    title="stress model",
    method="Measures, over the year, each hardship for which the species has a limit. At a limit of cold "
    "or heat, most of a population dies.",
    citation="Degree-days and stress: Barker BS, Coop L, Wepprich T, Grevstad F, Cook G (2020). DDRP: "
    "real-time phenology and climatic suitability modeling of invasive insects. PLoS ONE 15: e0244005.",
    parts=lambda species: list(species.limits.values()),
    layers={},
    species_layers=_layers,
    on_cells=_on_cells,
    trace=_trace,
    charts=(
        *(Chart(f"{limit.title} so far (°C·days), and its limit", limit.layer) for limit in IN_KERNEL),
        Chart("Soil water (share of 100 mm), and where it is dry", SOIL_WATER, level=DRY, lowest=0),
    ),
    seasonal=True,
)
