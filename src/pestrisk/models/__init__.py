"""The models: arrays in, arrays out, no files. Every other part loops over `MODELS`, and names none."""

from collections.abc import Iterable, Sequence
from functools import partial

from pestrisk.models.cohort.model import COHORT
from pestrisk.models.ecoclimatic.model import ECOCLIMATIC
from pestrisk.models.indices.model import INDICES
from pestrisk.models.packing import Cells
from pestrisk.models.pbdm.model import PBDM
from pestrisk.models.phenology.model import PHENOLOGY
from pestrisk.models.shape import Layer, Model
from pestrisk.models.stress.model import STRESS
from pestrisk.models.warmth.model import WARMTH
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Species

MODELS = [INDICES, COHORT, PBDM, PHENOLOGY, WARMTH, ECOCLIMATIC, STRESS]


def layers_of(models: Iterable[Model]) -> dict[str, Layer]:
    return {name: layer for model in models for name, layer in model.layers.items()}


def variables_needed(species: Species, models: Iterable[Model] = MODELS) -> list[str]:
    """Of the climate, beside the temperatures: by those of the models that it has, and by its limits."""
    users = [model.variables for model in models if model.parts(species)]
    return sorted(set().union(*users, *(limit.variables for limit in species.limits)))


def run_models(models: Sequence[Model], species: Species, cells: Cells, warmings: Array) -> dict[str, Array]:
    """Their layers as (warming, cell), for (warming, day) shifts in °C."""
    layers = dict[str, Array]()
    for function, model in {model.on_cells: model for model in models}.items():
        own = (model.seasonal and cells.in_seasons) or cells
        wanted = tuple(layers_of(each for each in models if each.on_cells is function))
        inputs = None if own.kept is None else (_inputs(model, species), wanted, warmings.tobytes())
        found = own.once(function, inputs, partial(function, species, own, warmings, wanted))
        layers |= {name: own.of_whole_seasons(values) for name, values in found.items()}
    return {name: layers[name] for name in layers_of(models)}


def _inputs(model: Model, species: Species) -> tuple[str, ...]:
    """All of the species that the model's layers can depend on."""
    if model.seasonal:
        parts = [(part, set(part.for_verdict)) for part in model.parts(species)]
    else:
        others = {id(part) for each in MODELS for part in each.parts(species)}
        others -= set(map(id, model.parts(species)))
        parts = [(species, {*species.for_verdict, *(key for key, value in species if id(value) in others)})]
    # As any, so that a curve moved to its band's edge differs from the curve itself.
    return tuple(
        type(part).__name__ + part.model_dump_json(exclude=unread, serialize_as_any=True)
        for part, unread in parts
    )
