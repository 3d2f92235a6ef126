"""What a user says of a climate whose files leave it unsaid, or say it wrongly."""

import re
from dataclasses import dataclass
from functools import cached_property

from pestrisk.climate.names import MONTH_NUMBERS, READINGS
from pestrisk.feedback import InputError
from pestrisk.io.roles import parse_roles

KINDS = ("tmin", "tmax", READINGS)


@dataclass(frozen=True)
class Hints:
    """Each is the text of the flag of its name."""

    units: str | None = None
    nodata: float | None = None
    crs: str | None = None
    variables: str | None = None
    date_format: str | None = None
    first_month: str | None = None
    month_order: str | None = None
    trust_climate: bool | None = None

    @cached_property
    def _choices(self) -> dict[str, str]:
        typed = [role.lower() for role in re.findall(r"([^\W\d]\w*)\s*=", self.variables or "")]
        return parse_roles(self.variables, [*KINDS, *typed], "--variables")

    @cached_property
    def names(self) -> dict[str, str]:
        """What the files call each kind of temperature, as far as the user has said."""
        return {kind: name for kind, name in self._choices.items() if kind in KINDS}

    @cached_property
    def members(self) -> dict[str, str]:
        """The one value to take along each further dimension, such as an ensemble's members."""
        return {name: value for name, value in self._choices.items() if name not in KINDS}

    @cached_property
    def _words(self) -> dict[str, re.Pattern[str]]:
        """Each name as a whole word, the longest first."""
        words = {}
        for kind, name in sorted(self.names.items(), key=lambda pair: -len(pair[1])):
            before, after = ("[a-z]" if end.isalpha() else r"\d" for end in (name[0], name[-1]))
            words[kind] = re.compile(f"(?<!{before}){re.escape(name)}(?!{after})", re.IGNORECASE)
        return words

    def kind_in(self, text: str) -> str | None:
        """The kind whose given name stands in `text`."""
        return next((kind for kind, word in self._words.items() if word.search(text)), None)

    def without_names(self, text: str) -> str:
        """`text` with * for the given name that it holds."""
        return self._words[kind].sub("*", text) if (kind := self.kind_in(text)) else text

    @property
    def start(self) -> tuple[int, int] | None:
        """The year and month of the first layer. The year is 0 where none is given."""
        if self.first_month is None:
            return None
        if self.month_order is not None:
            raise InputError("--first-month and --month-order both date the layers. Keep one.")
        typed = re.fullmatch(r"(?:(\d{4})[-/])?(\w+?)(?:-01)??", self.first_month.strip().lower())
        if not (typed and (month := _month(typed[2]))):
            raise InputError(
                f"--first-month {self.first_month}: is no month. Write it as 7, or with its year as 2010-07."
            )
        return int(typed[1] or 0), month

    @property
    def months(self) -> list[int] | None:
        """The month of each of twelve layers."""
        if self.month_order is None:
            return None
        months = [_month(word.strip().lower()) for word in self.month_order.split(",")]
        if sorted(months) != list(range(1, 13)):
            raise InputError(
                f"--month-order {self.month_order}: must name each month once, in the order of the layers, "
                "as in 1,10,11,12,2,3,4,5,6,7,8,9."
            )
        return months


def _month(word: str) -> int:
    """0 if it is none."""
    return MONTH_NUMBERS.get(word) or (int(word) if re.fullmatch("0?[1-9]|1[0-2]", word) else 0)
