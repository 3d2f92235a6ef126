"""What to read of a climate, and what the user says where its files leave it unsaid or say it wrongly."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from pestrisk.climate.reading.names import MONTH_NUMBERS, READINGS, kind_in
from pestrisk.climate.variables import RAIN, VARIABLES, names_to_read
from pestrisk.feedback import InputError
from pestrisk.io.table import parse_columns


@dataclass(frozen=True)
class Hints:
    """`also` are the further variables to read, and `alone` leaves out the temperatures.

    The others are the texts of the flags of their names.
    """

    units: str | None = None
    rain_units: str | None = None
    nodata: float | None = None
    crs: str | None = None
    variables: str | None = None
    date_format: str | None = None
    first_month: str | None = None
    month_order: str | None = None
    trust_climate: bool | None = None
    also: Collection[str] = ()
    alone: bool = False

    @cached_property
    def wanted(self) -> list[str]:
        return list(self.also) if self.alone else names_to_read(self.also)

    @cached_property
    def required(self) -> list[str]:
        """A climate may lack rain, as the built-in one can stand in, unless the user has named it."""
        return [name for name in self.wanted if name != RAIN or self.alone or name in self.choices]

    @cached_property
    def choices(self) -> dict[str, str]:
        """What the files call each variable, and the one value to take along each further dimension."""
        return parse_columns(self.variables, None, "--variables")

    @cached_property
    def names(self) -> dict[str, re.Pattern]:
        """The given name of each kind, as a whole word, the longest first."""
        words = {}
        for kind, name in sorted(self.choices.items(), key=lambda pair: -len(pair[1])):
            if kind in (READINGS, *(each.name for each in VARIABLES)):
                before, after = ("[a-z]" if end.isalpha() else r"\d" for end in (name[0], name[-1]))
                words[kind] = re.compile(f"(?i)(?<!{before}){re.escape(name)}(?!{after})")
        return words

    def given_kind(self, text: str) -> str | None:
        """The kind whose given name stands in `text`."""
        return next((kind for kind, word in self.names.items() if word.search(text)), None)

    def kind_in(self, text: str) -> str | None:
        """By its given name; or, for a kind that was given none, by its usual ones."""
        return self.given_kind(text) or (None if (kind := kind_in(text)) in self.names else kind)

    def without_names(self, text: str) -> str:
        """`text` with * for the given name that it holds."""
        return self.names[kind].sub("*", text) if (kind := self.given_kind(text)) else text

    @property
    def is_by_order(self) -> bool:
        """Whether the layers are dated by their order."""
        if self.first_month and self.month_order:
            raise InputError("--first-month and --month-order both date the layers. Keep one.")
        return bool(self.first_month or self.month_order)

    @property
    def start(self) -> tuple[int, int]:
        """The year and month of the first layer. The year is 0 where none is given."""
        typed = re.fullmatch(r"\s*(?:(\d{4})[-/])?(\w+?)(?:-01)??\s*", str(self.first_month))
        if not (typed and (month := _month(typed[2]))):
            raise InputError(
                f"--first-month {self.first_month}: is no month. Write it as 7, or with its year as 2010-07."
            )
        return int(typed[1] or 0), month

    def months(self, layers: int) -> list[int]:
        """The month of each of twelve layers."""
        months = list(map(_month, re.findall(r"\w+", str(self.month_order))))
        if sorted(months) != list(range(1, 13)) or layers != 12:
            raise InputError(
                f"--month-order {self.month_order}: must name each month once, in the order of twelve "
                "layers, as in 1,10,11,12,2,3,4,5,6,7,8,9."
            )
        return months


def _month(word: str) -> int:
    """0 if it is none."""
    return int(word) if re.fullmatch("0?[1-9]|1[0-2]", word) else MONTH_NUMBERS.get(word.lower(), 0)
