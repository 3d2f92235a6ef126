"""Every layer that a run can give: its name, meaning and units."""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Layer:
    title: str
    units: str
    description: str
    kind: Literal["amount", "signed", "change", "classes"] = "amount"
    absent: float | None = None  # the value that means "the pest is absent", which maps set apart
    limits: tuple[float, float] | None = None  # where the scale has natural ends
    classes: tuple[str, ...] = ()  # the meanings of 0, 1, 2 …


GROWTH_FLOOR = -6.0

Model = Literal["indices", "cohort", "pbdm"]
MODEL_LAYERS = {
    "indices": ("establishment_index", "generation_index", "activity_index", "survival_index"),
    "cohort": ("cohort_growth",),
    "pbdm": ("population_pressure", "active_months"),
}
MODEL_TITLES = {"indices": "ILCYM indices", "cohort": "ILCYM cohort model", "pbdm": "PBDM"}

LAYERS = {
    "establishment_index": Layer(
        "Establishment index",
        "share of the year",
        "Share of the days on which the net reproduction rate is above 1",
        absent=0,
        limits=(0, 1),
    ),
    "generation_index": Layer(
        "Generation index", "generations per year", "Generations that the year's warmth allows", absent=0
    ),
    "activity_index": Layer(
        "Activity index",
        "log10 of the yearly increase",
        "Potential increase of a population in a year, losses ignored",
        absent=0,
    ),
    "survival_index": Layer(
        "Survival index",
        "share of the year",
        "Product over the immature stages of the share of days that the stage survives",
        absent=0,
        limits=(0, 1),
    ),
    "cohort_growth": Layer(
        "Cohort growth",
        "log10 of the yearly multiplication",
        "Insects alive after a year, winter included, for each egg laid on the start day",
        kind="signed",
        absent=GROWTH_FLOOR,
    ),
    "population_pressure": Layer(
        "Population pressure",
        "adults per plant",
        "Mean number of adults on a plant over the hours with more than one",
        absent=0,
    ),
    "active_months": Layer(
        "Active months", "months", "Time with more than one adult on a plant", absent=0, limits=(0, 12)
    ),
    "model_agreement": Layer(
        "Model agreement",
        "models",
        "How many of the models say that the pest can establish",
        kind="classes",
        classes=("no model", "1 model", "2 models", "3 models"),
    ),
    "establishment_status": Layer(
        "Establishment",
        "class",
        "Suitable where the deciding model says so; transient where only another model does",
        kind="classes",
        classes=("unsuitable", "transient", "suitable"),
    ),
    "extrapolation": Layer(
        "Extrapolation",
        "share of the year",
        "Share of the year outside the temperatures at which the species was tested",
        limits=(0, 1),
    ),
    "share_of_years_suitable": Layer(
        "Years suitable", "share of years", "Share of the years that are suitable", absent=0, limits=(0, 1)
    ),
    "establishment_probability": Layer(
        "Probability of establishment",
        "share of draws",
        "Share of the parameter draws in which the cell is suitable",
        absent=0,
        limits=(0, 1),
    ),
    "warming_needed": Layer(
        "Warming needed",
        "°C",
        "Least warming at which the cell is suitable: 0 if it is today, -1 if none in the span makes it so",
        absent=-1,
    ),
    "range_change": Layer(
        "Change of range",
        "class",
        "Suitability against the baseline",
        kind="classes",
        classes=("stays unsuitable", "newly suitable", "stays suitable", "lost"),
    ),
    "climates_agreeing": Layer(
        "Climate models agreeing",
        "climate models",
        "How many of the ensemble's climates make the cell suitable",
        absent=0,
    ),
}

UNSUITABLE, TRANSIENT, SUITABLE = range(3)

# A layer's name with one of these endings is that layer, computed another way.
VARIANTS = {
    "_change": "change from the baseline",
    "_by_year": "by year",
    "_q05": "5 % quantile of the draws",
    "_q50": "median of the draws",
    "_q95": "95 % quantile of the draws",
    "_lower": "curves at the unfavourable edge of their 95 % bands",
    "_upper": "curves at the favourable edge of their 95 % bands",
    "_worse": "sensitivity run with less favourable curves",
    "_better": "sensitivity run with more favourable curves",
}


def describe(name: str) -> Layer:
    """The layer called `name`, be it one of `LAYERS` or a variant of one."""
    if name in LAYERS:
        return LAYERS[name]
    ending = next(ending for ending in VARIANTS if name.endswith(ending))
    base, how = LAYERS[name.removesuffix(ending)], VARIANTS[ending]
    layer = replace(base, title=f"{base.title}: {how}", description=f"{base.description}: {how}")
    return replace(layer, kind="change", absent=None, limits=None) if ending == "_change" else layer


def layer_attributes(name: str) -> dict[str, object]:
    """The layer's CF attributes."""
    layer = describe(name)
    attributes: dict[str, object] = {
        "long_name": layer.title,
        "units": layer.units,
        "description": layer.description,
    }
    if layer.classes:
        attributes["flag_values"] = list(range(len(layer.classes)))
        attributes["flag_meanings"] = " ".join(meaning.replace(" ", "_") for meaning in layer.classes)
    return attributes
