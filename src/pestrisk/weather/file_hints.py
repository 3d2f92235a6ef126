"""What the user says of weather files, where the files leave it unsaid."""

from datetime import date
from typing import Any

from pydantic import Field

from pestrisk.feedback import InputError
from pestrisk.io.tables import DateOrder
from pestrisk.io.toml import Schema, validate

LONGEST_GAP = 3660  # days


class Hints(Schema):
    columns: str | dict[str, str | int] | None = None
    units: str | None = None
    nodata: float | None = None
    failed_flags: str | None = None
    date_order: DateOrder | None = None
    date_format: str | None = None
    first_day: date | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    max_gap: int = Field(3, ge=0)
    trust_climate: bool | None = None


def checked_hints(given: dict[str, Any]) -> Hints:
    hints = validate(Hints, given, "The weather's settings")
    if hints.max_gap > LONGEST_GAP:
        raise InputError(f"--max-gap {hints.max_gap}: is out of range. Give 0 to {LONGEST_GAP} days.")
    return hints
