"""The parts of a species file that count degree-days."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from pestrisk.feedback import require_known, suggest
from pestrisk.io.names import plain_name
from pestrisk.io.toml import Schema
from pestrisk.species.magnitudes import NotNegative, Positive

F_PER_C = 1.8
FREEZING_F = 32
MOST_STAGES = 12
TEMPERATURES = ("lower", "upper", "threshold", "warmest")
SUMS = ("needed", "per_generation", "first_adults", "at", "limit", "severe_limit")
# No insect's threshold lies outside these, in °C.
PLAUSIBLE = {"lower": (-10, 27), "upper": (10, 55), "cold": (-60, 20), "heat": (15, 55)}

Sum = Positive
Name = Annotated[str, Field(min_length=1, max_length=60)]
Units = Annotated[Literal["C", "F"], BeforeValidator(lambda text: str(text).strip("° ").upper())]


def in_celsius(part: Any, key: str = "") -> Any:
    """A table in °F and °F·days, or the value of one of its keys, in °C and °C·days."""
    if isinstance(part, BaseModel):
        return part.model_copy(update={name: in_celsius(value, name) for name, value in part})
    if part is None:
        return None
    if key == "standard_errors":
        return {name: error / F_PER_C for name, error in part.items()}
    if key in ("stages", "between"):
        return type(part)(in_celsius(each, "needed") for each in part)
    if key in TEMPERATURES:
        return (part - FREEZING_F) / F_PER_C
    return "C" if key == "units" else part / F_PER_C if key in (*SUMS, "sd") else part


def require_plausible(kind: str, value: float | None, units: str, what: str) -> None:
    least, most = PLAUSIBLE[kind]
    if value is None or least <= (in_celsius(value, "threshold") if units == "F" else value) <= most:
        return
    if units == "C" and least <= in_celsius(value, "threshold") <= most:
        raise ValueError(f'{what} is {value:g}, which looks like °F. If it is, add units = "F" to the table.')
    if units == "F" and least <= value <= most:
        raise ValueError(f'{what} is {value:g}, which looks like °C. If it is, remove units = "F".')
    raise ValueError(f"{what} is {value:g} °{units}. Give one between {least} and {most} °C.")


class Estimated(Schema):
    """A table whose lower threshold and sums may have standard errors."""

    standard_errors: dict[str, NotNegative] | None = None
    correlation: float | None = Field(None, ge=-1, le=1)  # of the threshold with the sums

    @model_validator(mode="after")
    def _errors_have_estimates(self) -> Self:
        stated = [name for name, value in self if name in ("lower", *SUMS) and value is not None]
        require_known(self.standard_errors or (), stated, "standard_errors: this table has no")
        return self


class Event(Schema):
    name: Name
    at: Sum | None = None  # degree-days into the stage; by default, its end


class DegreeDayStage(Estimated):
    """A stage, with the species' thresholds unless it has its own."""

    name: Name
    needed: Sum
    lower: float | None = None
    upper: float | None = None
    adult: bool | None = None
    event: Event | None = None

    @property
    def is_adult(self) -> bool:
        return plain_name(self.name) in ("adult", "adults") if self.adult is None else self.adult

    @model_validator(mode="after")
    def _event_within(self) -> Self:
        if self.event and self.event.at and self.event.at > self.needed:
            raise ValueError(
                f"'{self.event.name}' is at {self.event.at:g} degree-days, past the end of the stage "
                f"'{self.name}' at {self.needed:g}. Count them from the start of the stage."
            )
        return self


class WinterEvent(Schema):
    name: Name
    share: float = Field(1.0, gt=0)  # of the degree-days that a cohort needs to leave the stage

    @model_validator(mode="after")
    def _within(self) -> Self:
        if self.share > 1:
            raise ValueError(
                f"'{self.name}' is at a share of {self.share:g}, past the end of the stage. "
                "Give at most 1; half-way is 0.5."
            )
        return self


class Overwintering(Estimated):
    """The stage that begins the year. With an `sd`, cohorts differ in what they still need."""

    stage: Name
    needed: Sum
    sd: Sum | None = None
    between: tuple[NotNegative, Sum] | None = None
    distribution: Literal["normal", "lognormal"] = "normal"
    cohorts: int = Field(7, ge=1, le=25)
    event: WinterEvent | None = None

    @model_validator(mode="after")
    def _spread_holds_the_mean(self) -> Self:
        if self.between and not self.sd:
            raise ValueError("between bounds the cohorts' spread. Add its sd, or remove between.")
        if self.between and not self.between[0] <= self.needed <= self.between[1] > self.between[0]:
            raise ValueError(f"between must be [least, most], around needed = {self.needed:g}.")
        return self


class Diapause(Schema):
    """Diapause that short days bring on."""

    critical_day_length: float = Field(gt=0, lt=24)  # hours
    day_length_sd: float = Field(gt=0, le=6)
    sensitive_stage: Name
    resting_stage: Name


class Catches(Schema):
    """How the dates of first adults fared against first catches."""

    places: int = Field(ge=1)
    error: int = Field(ge=0, le=182)  # days, the mean either way
    late: int = Field(0, ge=0, le=182)  # the most days by which one came after its catch


class Summing(Schema):
    """How a day's degree-days are counted."""

    source: str = ""
    units: Units = "C"
    lower: float
    upper: float | None = None
    method: Literal["triangle", "sine", "average"] = "triangle"
    cutoff: Literal["horizontal", "vertical"] = "horizontal"


class DegreeDays(Estimated, Summing):
    """Thresholds, and the degree-days of a generation or of each of its stages."""

    for_verdict = "source", "generations_needed"
    per_generation: Sum | None = None
    first_adults: Sum | None = None
    generations_needed: Positive = 1.0
    obligate_diapause: bool = False
    overwintering: Overwintering | None = None
    diapause: Diapause | None = None
    stages: list[DegreeDayStage] = Field([], max_length=MOST_STAGES)
    catches: Catches | None = None

    @property
    def is_dated(self) -> bool:
        """Whether it is known how the year begins."""
        return bool(self.overwintering or self.first_adults)

    @property
    def trap_lead(self) -> int:
        """The least days by which traps precede the first adults, since a late trap misses them."""
        return self.catches.late if self.catches else 0

    @property
    def winters_as_adult(self) -> bool:
        return bool(self.overwintering and self.stages[self.place_of(self.overwintering.stage)].is_adult)

    @property
    def all_stages(self) -> list[DegreeDayStage]:
        """The stages, or else a whole generation as one."""
        # Not validated, as a draw may lie beyond what a file may state.
        return (
            [DegreeDayStage.model_construct(name="generation", needed=self.per_generation)]
            if self.per_generation
            else self.stages
        )

    def place_of(self, name: str) -> int:
        """Of the stage with this name, in any letter case."""
        names = [stage.name for stage in self.stages]
        if name.casefold() not in (folded := [each.casefold() for each in names]):
            raise ValueError(f"there is no stage '{name}'. {suggest(name, names)}")
        return folded.index(name.casefold())

    def thresholds(self, stage: DegreeDayStage) -> tuple[float, float | None]:
        return (
            self.lower if stage.lower is None else stage.lower,
            self.upper if stage.upper is None else stage.upper,
        )

    @model_validator(mode="after")
    def _checked_and_in_celsius(self) -> Self:
        self._check_form()
        self._check_stage_names()
        self.check_thresholds()
        return in_celsius(self) if self.units == "F" else self

    def check_thresholds(self) -> None:
        pairs = {"": (self.lower, self.upper)}
        pairs |= {f" of the stage '{stage.name}'": self.thresholds(stage) for stage in self.stages}
        for where, (lower, upper) in pairs.items():
            require_plausible("lower", lower, self.units, f"the lower threshold{where}")
            if upper is not None and upper <= lower:
                raise ValueError(
                    f"the upper threshold{where}, {upper:g}, is not above the lower, {lower:g}. "
                    "Correct either."
                )
            require_plausible("upper", upper, self.units, f"the upper threshold{where}")
        if self.cutoff == "vertical" and all(upper is None for _, upper in pairs.values()):
            raise ValueError("a vertical cut-off needs an upper threshold. Add upper.")

    def _check_form(self) -> None:
        if bool(self.stages) == bool(self.per_generation):
            raise ValueError("give either per_generation or [[degree_days.stages]], and not both.")
        if self.overwintering and self.first_adults:
            raise ValueError("give either first_adults or overwintering, and not both.")
        if self.catches and not self.is_dated:
            raise ValueError("catches tests dates of first adults. Add first_adults or overwintering.")
        if (self.overwintering or self.diapause) and not self.stages:
            raise ValueError(
                "overwintering and diapause name stages. List those, or give first_adults alone."
            )
        if self.diapause and (self.obligate_diapause or not self.is_dated):
            raise ValueError("diapause by day length needs overwintering, and no obligate_diapause.")
        if self.obligate_diapause and self.generations_needed > 1:
            raise ValueError("obligate diapause allows one generation a year. Lower generations_needed.")

    def _check_stage_names(self) -> None:
        if len({stage.name.casefold() for stage in self.stages}) < len(self.stages):
            raise ValueError("two stages have the same name. Rename one.")
        if self.stages and all(stage.is_adult for stage in self.stages):
            raise ValueError("all stages are adult. Add the immature ones.")
        named = [self.overwintering.stage] if self.overwintering else []
        named += [self.diapause.sensitive_stage, self.diapause.resting_stage] if self.diapause else []
        for name in named:
            self.place_of(name)


class Warmth(Summing):
    """The least degree-days of a year with which the pest lives in a place. They are no generation."""

    for_verdict = "source", "needed"
    needed: Sum

    def as_degree_days(self) -> DegreeDays:
        return DegreeDays.model_construct(**self.model_dump(exclude={"needed"}), per_generation=self.needed)

    @model_validator(mode="after")
    def _checked_and_in_celsius(self) -> Self:
        self.as_degree_days().check_thresholds()
        return in_celsius(self) if self.units == "F" else self
