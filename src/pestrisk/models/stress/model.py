"""The model that gives the layer of each limit that a species has."""

from collections.abc import Collection

import numpy as np

from pestrisk.climate.variables import variable_named
from pestrisk.feedback import InputError
from pestrisk.models.packing import Cells
from pestrisk.models.shape import Detail, Layer, Model
from pestrisk.models.stress.kernel import stress
from pestrisk.models.tracing import NO_WARMING, Chart, Days, Introduction, Trace
from pestrisk.simd.arrays import Array
from pestrisk.species.limits.shape import Limit, LimitPart
from pestrisk.species.limits.stress import COLD, HEAT
from pestrisk.species.schema import Species

# The kernel's limits, in its order, each with a threshold in °C that no place reaches.
IN_KERNEL = {COLD: -1000.0, HEAT: 1000.0}


def _layers(species: Species, _: Detail) -> dict[str, Layer]:
    return {
        limit.layer: Layer(
            limit.title,
            limit.units,
            limit.describe(part),
            lethal=part.limits,
            colours=limit.colours,
            in_report=True,
        )
        for limit, part in species.limits.items()
    }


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
    latitude = cells.unpack(cells.latitude)[: cells.variables["tmin"].shape[-1]]
    return np.array(
        [limit.measure(part, each, latitude).ravel() for each in cells.climates(warmings)], np.float32
    )


def _on_cells(species: Species, cells: Cells, warmings: Array, _: Collection[str]) -> dict[str, Array]:
    return _by_kernel(species, cells, warmings) | {
        limit.layer: _measured(limit, part, cells, warmings)
        for limit, part in species.limits.items()
        if limit.measure
    }


def _trace(days: Days, _: Introduction) -> Trace:
    sums = [_by_kernel(days.species, cells, NO_WARMING, running=True) for _season, cells in days.seasons]
    names = [limit.layer for limit in days.species.limits if limit in IN_KERNEL]
    return Trace({name: days.by_day([each[name] for each in sums]) for name in names})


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
    charts=tuple(Chart(f"{limit.title} so far (°C·days), and its limit", limit.layer) for limit in IN_KERNEL),
    seasonal=True,
)
