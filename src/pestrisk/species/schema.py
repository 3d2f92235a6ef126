"""The species file."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    WrapValidator,
    field_validator,
    model_validator,
)

from pestrisk.curves import EQUATIONS
from pestrisk.feedback import InputError, listed, require_known, suggest
from pestrisk.io.toml import FORMAT, Schema, validate
from pestrisk.species.climex import Climex
from pestrisk.species.curve import Curve, Distribution
from pestrisk.species.degree_days import DegreeDays, Warmth
from pestrisk.species.known import Host, KnownRange
from pestrisk.species.limits import LIMITS
from pestrisk.species.limits.shape import Limit, LimitPart
from pestrisk.species.magnitudes import (
    MOST_FOUNDERS,
    SMALLEST,
    WIDEST_LOG_SCATTER,
    Bounded,
    Positive,
    between,
)

MOST_IMMATURE_STAGES = 200
# By which the models test growth.
TESTED_LAYERS = (
    "establishment_index",
    "cohort_growth",
    "population_pressure",
    "degree_day_generations",
    "yearly_warmth",
    "ecoclimatic_index",
)


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if not -60 <= limits[0] < limits[1] <= 70:
        raise ValueError("must be [lowest, highest] in °C.")
    return limits


def _number_or_curve(value: Any, _: Any) -> float | Curve:
    # Left to the union, a fault in a curve would be reported as "not a number".
    if isinstance(value, Mapping | Curve):
        return Curve.model_validate(value)
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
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
    fecundity_log_sd: float | None = Field(
        None, ge=0, le=WIDEST_LOG_SCATTER
    )  # scatter among females, of ln eggs
    female_ratio: Annotated[float | Curve, WrapValidator(_number_or_curve)] = 0.5
    female_ratio_by_age: Curve | None = None  # of the mother's age on her oviposition clock
    # ln of a male's life over a female's
    male_log_time_shift: Annotated[float, between(-WIDEST_LOG_SCATTER, WIDEST_LOG_SCATTER)] = 0.0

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
    initial_adults: Annotated[float, between(SMALLEST, MOST_FOUNDERS)] = 0.1
    active_threshold: Positive = 1.0
    immature: PbdmStage
    adult: PbdmStage
    fecundity: Eggs


class Learnt(Schema):
    value: Bounded
    edge: Bounded | None = None  # that of the records, to which the value adds a margin
    interval: tuple[Bounded, Bounded]  # 95 %

    @model_validator(mode="after")
    def _within(self) -> Self:
        if not self.interval[0] <= self.value <= self.interval[1]:
            raise ValueError(f"interval must be [lowest, highest], around the value {self.value:g}.")
        if self.edge is not None and not self.interval[0] <= self.edge <= self.interval[1]:
            raise ValueError(f"edge must lie within the interval, and is {self.edge:g}.")
        return self


class Calibration(Schema):
    """What `pestrisk calibrate` learnt, by the layer that each limit or threshold tests."""

    records: str
    climate: str
    set_aside: str | None = None
    cells: int = Field(ge=0)  # with finds
    areas: int = Field(0, ge=0)  # of a list
    share: float | None = None  # of the cells, or else of the areas, the least that had to stay inside
    cautions: list[str] = []
    learnt: dict[str, Learnt] = {}

    @property
    def evidence(self) -> str:
        counts = {"cells with records": self.cells, "listed countries and states": self.areas}
        return " and ".join(f"{count:,} {things}" for things, count in counts.items() if count)


M = TypeVar("M", bound=BaseModel)


class Species(Schema):
    """What is known of an insect's responses to the climate. Any part may stand alone.

    Beside these keys, it has one for each of `LIMITS`, such as `cold`.
    """

    model_config = ConfigDict(extra="allow")
    for_verdict = "thresholds", "deciding_model", "calibration", "by_hand"

    name: str = Field(min_length=1)
    common_name: str = ""
    other_names: list[str] = []
    eppo_code: str = ""
    source: str
    cautions: list[str] = []  # every report shows them
    host: Host | None = None
    control_agent: bool = False  # and no pest
    eu_priority: bool = False  # on the list of Regulation (EU) 2019/1702
    range: KnownRange | None = None
    tested_range: TemperatureRange | None = None
    lethal_survival: float = Field(0.01, ge=0, lt=1)
    deciding_model: Literal["indices", "cohort", "pbdm", "phenology", "warmth", "ecoclimatic"] | None = None
    thresholds: dict[str, float] = {}  # of growth, by layer. The verdict checks their values
    stages: list[Stage] = Field([], max_length=MOST_IMMATURE_STAGES)
    adults: Adults | None = None
    pbdm: Pbdm | None = None
    degree_days: DegreeDays | None = None
    warmth: Warmth | None = None
    climex: Climex | None = None
    calibration: Calibration | None = None
    by_hand: dict[str, float] = {}  # by the key of each number that was changed by hand, its source's value

    @property
    def females(self) -> Adults:
        """`adults`, for what cannot do without demography."""
        self.require_demography()
        assert self.adults
        return self.adults

    @property
    def winters_as_adult(self) -> bool:
        return bool(self.degree_days and self.degree_days.winters_as_adult)

    @property
    def limits(self) -> dict[Limit, LimitPart]:
        """Those that it has, each with its part."""
        return {limit: part for limit in LIMITS if (part := getattr(self, limit.name, None))}

    @property
    def all_cautions(self) -> list[str]:
        cautions = [*self.cautions, *(self.calibration.cautions if self.calibration else ())]
        if changed := [f"{key} (its source has {value:g})" for key, value in self.by_hand.items()]:
            cautions.insert(0, f"These numbers were changed by hand: {listed(changed)}.")
        return cautions

    def learnt_among(self, bounds: Mapping[str, float]) -> dict[str, Learnt]:
        """Those that were learnt from records, and that nobody has changed since."""
        learnt = self.calibration.learnt if self.calibration else {}
        return {name: each for name, each in learnt.items() if bounds.get(name) == each.value}

    def require_demography(self) -> None:
        if not self.stages:
            raise InputError(
                f"{self.name} has no curves of development, mortality and fecundity, which this needs. "
                "`pestrisk fit` makes them from rearing experiments; `run` and `site` work without them."
            )

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, content: Any) -> Any:
        """Reads the limits as well. They are no fields, so that a new one needs only its entry."""
        if not isinstance(content, Mapping):
            return content
        # A dict may be a species file as `tomllib` reads it.
        content = {key: value for key, value in content.items() if (key, value) != ("format", FORMAT)}
        parts = {limit.name: limit.part for limit in LIMITS}
        require_known(content, cls.model_fields | parts)
        with_units = [key for key, part in parts.items() if "units" in part.model_fields]
        _require_plain_units(content, ["degree_days", "warmth", *with_units])
        for key, part in parts.items():
            content[key] = None if content.get(key) is None else validate(part, content[key], key)
        return content

    @field_validator("thresholds")
    @classmethod
    def _layers_are_tested(cls, given: dict[str, float]) -> dict[str, float]:
        require_known(given, TESTED_LAYERS)
        return given

    @model_validator(mode="after")
    def _parts_are_whole(self) -> Self:
        if bool(self.stages) != bool(self.adults):
            raise ValueError(f"the key '{'adults' if self.stages else 'stages'}' is missing. Add it.")
        if (self.stages or self.pbdm) and not self.tested_range:
            raise ValueError("the key 'tested_range' is missing. Add it.")
        if not (self.stages or self.pbdm or self.degree_days or self.warmth or self.climex or self.limits):
            raise ValueError(
                "every model's part is missing. Add one, such as "
                "degree_days = { lower = 10, per_generation = 400 }, or cold = { threshold = -5 }. "
                "`pestrisk calibrate` learns them from records."
            )
        if len({stage.name.casefold() for stage in self.stages}) < len(self.stages):
            raise ValueError("two stages have the same name. Rename one.")
        return self


def _require_plain_units(content: Mapping[str, Any], keys: list[str]) -> None:
    """A cold threshold of 14 °F would pass for 14 °C."""
    units = {key: content[key].get("units") for key in keys if isinstance(content.get(key), Mapping)}
    stated = [key for key, each in units.items() if "F" in str(each).upper()]
    if stated and (silent := [key for key, each in units.items() if each is None]):
        raise ValueError(f'{stated[0]} is in °F, and {silent[0]} does not say. Give it units = "F" or "C".')


def map_tables(part: Any, kind: type[M], change: Callable[[M, Any], M], key: str = "") -> Any:
    """A copy of a species, or of a part of one, with `change(table, its key)` for every table of a kind."""
    if isinstance(part, list):
        return [map_tables(each, kind, change, key) for each in part]
    if isinstance(part, kind):
        part = change(part, key)
    if isinstance(part, Curve) or not isinstance(part, BaseModel):
        return part
    return part.model_copy(update={name: map_tables(value, kind, change, name) for name, value in part})


def with_field_mortality(species: Species, mortality: Mapping[str, float]) -> Species:
    """The species with a further share of the named stages killed, independently of other causes."""
    stages = {stage.name.casefold(): stage for stage in species.stages}
    if mortality and not stages:
        raise InputError(f"field_mortality: {species.name} has no stages that die, as it has no demography.")
    for name, share in mortality.items():
        if (stage := stages.get(name.casefold())) is None:
            remedy = suggest(name, (stage.name for stage in species.stages))
            raise InputError(f"field_mortality: {species.name} has no stage '{name}'. {remedy}")
        combined = 1 - (1 - stage.field_mortality) * (1 - share)
        stages[name.casefold()] = stage.model_copy(update={"field_mortality": combined})
    return species.model_copy(update={"stages": list(stages.values())})
