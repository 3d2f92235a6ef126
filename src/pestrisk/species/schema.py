"""The species file."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, Field, WrapValidator, model_validator

from pestrisk.curves import EQUATIONS
from pestrisk.feedback import InputError, suggest
from pestrisk.files.toml import Schema
from pestrisk.species.curve import Curve, Distribution


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if not -60 <= limits[0] < limits[1] <= 70:
        raise ValueError("must be [lowest, highest] in °C.")
    return limits


def _number_or_curve(value: Any, _: Any) -> float | Curve:
    # Left to the union, a fault in a curve would be reported as "not a number".
    if isinstance(value, Mapping | Curve):
        return Curve.model_validate(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 1:
        raise ValueError(f"must be a share above 0 and at most 1, or a curve, not {value!r}.")
    return float(value)


def _not_of(*processes: str) -> AfterValidator:
    def check(curve: Curve) -> Curve:
        if (process := EQUATIONS[curve.equation].process) in processes:
            raise ValueError(f"'{curve.equation}' is an equation of {process}. Choose one that fits here.")
        return curve

    return AfterValidator(check)


TemperatureRange = Annotated[tuple[float, float], AfterValidator(_ascending)]
Rate = Annotated[Curve, _not_of("mortality", "fecundity")]
Eggs = Annotated[Curve, _not_of("mortality", "development", "senescence")]


class Stage(Schema):
    """An immature stage."""

    name: str = Field(min_length=1)
    development: Rate
    mortality: Annotated[Curve, _not_of("development", "senescence", "fecundity")]
    distribution: Distribution
    field_mortality: float = Field(0.0, ge=0, le=1)  # the share killed by enemies and weather as well


class Adults(Schema):
    senescence: Rate
    senescence_distribution: Distribution
    oviposition: Rate
    oviposition_distribution: Distribution
    fecundity: Eggs
    fecundity_log_sd: float | None = Field(None, ge=0)  # scatter among females, of ln eggs
    female_ratio: Annotated[float | Curve, WrapValidator(_number_or_curve)] = 0.5
    female_ratio_by_age: Curve | None = None  # of the mother's age on her oviposition clock
    male_log_time_shift: float = 0.0  # ln of a male's life over a female's

    @model_validator(mode="after")
    def _one_female_ratio(self) -> Self:
        if self.female_ratio_by_age and self.female_ratio != 0.5:
            raise ValueError("give female_ratio or female_ratio_by_age, not both.")
        return self


class PbdmStage(Schema):
    development: Rate
    survival: Annotated[Curve, _not_of("mortality", "development", "senescence", "fecundity")]
    survival_bounds: TemperatureRange


class Pbdm(Schema):
    """The von Foerster model of Gilioli et al. 2014. Numbers of insects are per plant."""

    source: str = ""
    background_mortality: float = Field(ge=0, le=1)
    crowding_threshold: float = Field(gt=0)
    crowding_strength: float = Field(ge=0)
    initial_adults: float = Field(0.1, gt=0)
    active_threshold: float = Field(1.0, gt=0)
    immature: PbdmStage
    adult: PbdmStage
    fecundity: Eggs


Role = Literal[
    "development",
    "mortality",
    "survival",
    "senescence",
    "oviposition",
    "fecundity",
    "female_ratio",
    "female_ratio_by_age",
]
M = TypeVar("M", bound=BaseModel)


class Species(Schema):
    """An insect's temperature responses."""

    name: str = Field(min_length=1)
    common_name: str = ""
    source: str
    tested_range: TemperatureRange
    lethal_survival: float = Field(0.01, ge=0, lt=1)
    deciding_model: Literal["indices", "cohort", "pbdm"] | None = None  # where the usual one is not trusted
    stages: list[Stage] = Field(min_length=1)
    adults: Adults
    pbdm: Pbdm | None = None

    @model_validator(mode="after")
    def _stages_differ(self) -> Self:
        if len({stage.name.casefold() for stage in self.stages}) < len(self.stages):
            raise ValueError("two stages have the same name. Rename one.")
        return self


def map_curves(part: M, change: Callable[[Curve, Role], Curve]) -> M:
    """A copy of a species, or of a part of one, with `change` applied to every curve."""

    def changed(key: Any, value: Any) -> Any:
        if isinstance(value, Curve):
            return change(value, key)
        if isinstance(value, list):
            return [changed(key, each) for each in value]
        return map_curves(value, change) if isinstance(value, BaseModel) else value

    return part.model_copy(update={key: changed(key, value) for key, value in part})


def with_field_mortality(species: Species, mortality: Mapping[str, float]) -> Species:
    """The species with a further share of the named stages killed, independently of other causes."""
    stages = {stage.name.casefold(): stage for stage in species.stages}
    for name, share in mortality.items():
        if (stage := stages.get(name.casefold())) is None:
            remedy = suggest(name, (stage.name for stage in species.stages))
            raise InputError(f"field_mortality: {species.name} has no stage '{name}'. {remedy}")
        combined = 1 - (1 - stage.field_mortality) * (1 - share)
        stages[name.casefold()] = stage.model_copy(update={"field_mortality": combined})
    return species.model_copy(update={"stages": list(stages.values())})
