"""Every layer that a run can give: the models', those made of them, and their variants."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from pestrisk.feedback import InputError, suggest
from pestrisk.models import MODELS, Layer, Model, layers_of
from pestrisk.models.factors import with_factors
from pestrisk.models.shape import NEUTRAL

MEAN_TEMPERATURE = "mean_temperature"  # the verdict needs it, and no run stores it
MEDIAN = "_median"
VERDICT_LAYERS = ("establishment_status", "limiting_factor", "firmness")
SECOND_OPINION = "second_opinion"
# These are made from stored results, and are not stored.
HOST_AREA = "host_area"
EXPOSED_HOST_AREA = "exposed_host_area"
SPECIES_SUITABLE = "species_suitable"
ZONE_LAYER = "suitable_share"  # by zone, not by cell
# The attribute with the credit for the outlines that results are cut to or drawn in.
BOUNDARIES = "boundaries"

# `known_layers` adds the classes that depend on the lists of models and limits.
# Colours are from Okabe and Ito's set and ColorBrewer's: distinct under each kind of colour blindness.
RUN_LAYERS = {
    "model_agreement": Layer(
        "Model agreement", "models", "How many of the models say that the pest can establish", kind="classes"
    ),
    SECOND_OPINION: Layer(
        "Where two models disagree",
        "class",
        "Land that is suitable by the run's verdict, by a second model, or by both",
        kind="classes",
        classes=("neither", "deciding model alone", "second model alone", "both"),
        colours=("#ff9429", "#56b4e9", "#b2182b"),
    ),
    "establishment_status": Layer(
        "Establishment",
        "class",
        "Suitable where the deciding model says so, within limits of stress; transient where it only grows",
        kind="classes",
        classes=("unsuitable", "transient", "suitable"),
        colours=("#fed976", "#b2182b"),
    ),
    "limiting_factor": Layer(
        "Limiting factor",
        "class",
        "What stops the pest: stress past a limit, or else too little growth. None where it is suitable",
        kind="classes",
    ),
    "firmness": Layer(
        "Firmness of the verdict",
        "class",
        "Where the verdict changes if one limit of stress, or the threshold of growth, is moved either way",
        kind="classes",
        classes=("firmly not suitable", "nearly suitable", "barely suitable", "firmly suitable"),
        colours=("#56b4e9", "#ff9429", "#b2182b"),
    ),
    MEAN_TEMPERATURE: Layer("Mean temperature", "°C", "The year's mean of the daily minima and maxima"),
    "extrapolation": Layer(
        "Extrapolation",
        "share of the year",
        "Share of the year outside the temperatures at which the species was tested",
        absent_label="none",
        limits=(0, 1),
        zero_colour=NEUTRAL,
    ),
    "share_of_years_suitable": Layer(
        "Years suitable",
        "share of years",
        "Share of the years that are suitable",
        absent=0,
        absent_label="in no year",
        limits=(0, 1),
    ),
    "establishment_probability": Layer(
        "Probability of establishment",
        "share of draws",
        "Share of the parameter draws in which the cell is suitable",
        absent=0,
        absent_label="in no draw",
        limits=(0, 1),
    ),
    "warming_needed": Layer(
        "Warming needed",
        "°C",
        "Least warming at which the cell is suitable: 0 if it is already, -1 if none in the span makes it so",
        absent=-1,
    ),
    "range_change": Layer(
        "Change of range",
        "class",
        "Suitability against the baseline",
        kind="classes",
        classes=("stays unsuitable", "newly suitable", "stays suitable", "lost"),
        colours=("#ff9429", "#b2182b", "#0072b2"),
    ),
    "climates_agreeing": Layer(
        "Climate models agreeing",
        "climate models",
        "How many of the ensemble's climates make the cell suitable",
        kind="count",
        absent=0,
        absent_label="none",
    ),
    HOST_AREA: Layer(
        "Host", "ha", "Hectares of the host in each cell", absent=0, absent_label="none", skewed=True
    ),
    EXPOSED_HOST_AREA: Layer(
        "Exposed host",
        "ha",
        "Hectares of the host in each cell that is suitable for the pest",
        absent=0,
        absent_label="no host, or not suitable",
        skewed=True,
    ),
    SPECIES_SUITABLE: Layer(
        "Species that can establish",
        "species",
        "How many of the species compared find the cell suitable",
        kind="count",
        absent=0,
        absent_label="none",
    ),
}

UNSUITABLE, TRANSIENT, SUITABLE = range(3)
NEARLY_SUITABLE = 1
BARELY_SUITABLE = 2

# Units as CF asks for them. All others are counts, shares, classes, logarithms or days of the year: "1".
UDUNITS = {
    "generations per year": "year-1",
    "°C·days a year": "K d year-1",
    "°C": "K",  # of warming
    "months": "month",
    "weeks": "week",
    "days": "d",
    "ha": "hectare",
}

# A layer's name with one of these endings is that layer, computed another way.
VARIANTS = {
    "_change": "change from the baseline",
    "_by_year": "by year",
    MEDIAN: "reached in half of the years",
    "_q05": "5 % quantile of the draws",
    "_q50": "median of the draws",
    "_q95": "95 % quantile of the draws",
    "_lower": "curves at the unfavourable edge of their 95 % bands",
    "_upper": "curves at the favourable edge of their 95 % bands",
    "_worse": "sensitivity run with less favourable curves",
    "_better": "sensitivity run with more favourable curves",
}


def models_of(attributes: Mapping[Any, Any]) -> list[Model]:
    """Those of the run."""
    return [model for model in MODELS if model.name in attributes.get("models", ())]


def model_layers(attributes: Mapping[Any, Any] = {}) -> dict[str, Layer]:
    """The models' layers. Those that depend on the species are described in the results' `attributes`."""
    return layers_of(MODELS) | _species_layers(attributes.get("species_layers", "{}"))


def date_layers(attributes: Mapping[Any, Any]) -> dict[str, Layer]:
    return {name: layer for name, layer in model_layers(attributes).items() if layer.kind == "date"}


@lru_cache(maxsize=64)
def _species_layers(text: str) -> dict[str, Layer]:
    def with_tuples(fields: dict) -> dict:
        return {key: tuple(each) if isinstance(each, list) else each for key, each in fields.items()}

    return {name: Layer(**with_tuples(fields)) for name, fields in json.loads(text).items()}


def known_layers(attributes: Mapping[Any, Any] = {}) -> dict[str, Layer]:
    agreement = _agreement(sum(bool(model.grows) for model in models_of(attributes)))
    layers = model_layers(attributes) | RUN_LAYERS
    layers |= {"model_agreement": agreement, "limiting_factor": with_factors(RUN_LAYERS["limiting_factor"])}
    if compared := attributes.get("compared_model"):
        titles = {model.name: model.title for model in MODELS}
        alone = (f"{titles[name]} alone" for name in (attributes["deciding_model"], compared))
        layers[SECOND_OPINION] = replace(RUN_LAYERS[SECOND_OPINION], classes=("neither", *alone, "both"))
    for model in (model for model in MODELS if model.name == attributes.get("drawn_by")):
        meaning = (
            f"Share of the draws in which the {model.title} finds the cell suitable; not the deciding model"
        )
        layers["establishment_probability"] = replace(
            RUN_LAYERS["establishment_probability"],
            title=f"Probability by the {model.title}",
            description=meaning,
        )
    return layers


@cache
def _agreement(models: int) -> Layer:
    more = (f"{count} models" for count in range(2, models + 1))
    return replace(RUN_LAYERS["model_agreement"], classes=("no model", "1 model", *more))


def base_of(name: str, attributes: Mapping[Any, Any] = {}) -> str:
    """The known layer that `name` is, or is a variant of."""
    known = known_layers(attributes)
    for ending in ("", *VARIANTS, *(MEDIAN + each for each in VARIANTS)):
        if (base := name.removesuffix(ending)) in known:
            return base
    raise InputError(f"'{name}' is not one of pestrisk's layers. {suggest(name, known)}")


def describe(name: str, attributes: Mapping[Any, Any] = {}) -> Layer:
    """The layer called `name`, in results with these `attributes`."""
    base = known_layers(attributes)[stem := base_of(name, attributes)]
    if not (ending := name.removeprefix(stem)):
        return base
    how = VARIANTS.get(ending) or f"{VARIANTS[MEDIAN]}, {VARIANTS[ending.removeprefix(MEDIAN)]}"
    layer = replace(base, title=f"{base.title}: {how}", description=f"{base.description}: {how}")
    if ending != "_change":
        return layer
    if base.kind == "date":
        meaning = "Days earlier (−) or later (+) than in the baseline, where it happens in both"
        layer = replace(layer, units="days", description=meaning)
    return replace(layer, kind="change", absent=None, limits=None, edges=(), lethal=())


def layer_attributes(layer: Layer) -> dict[str, object]:
    """The layer's CF attributes."""
    attributes: dict = {"long_name": layer.title, "description": layer.description}
    # A limit in °C is a temperature, and no difference of two.
    units = "degC" if layer.lethal and layer.units == "°C" else UDUNITS.get(layer.units, "1")
    attributes |= {"units": units, "units_in_words": layer.units}
    if flags := {code: re.sub(r"[^\w.+@-]", "_", name) for code, name in enumerate(layer.classes) if name}:
        attributes |= {"flag_values": list(flags), "flag_meanings": " ".join(flags.values())}
    return attributes
