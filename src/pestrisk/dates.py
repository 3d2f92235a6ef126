"""Days of the models' 365-day year."""

import re
from datetime import date

# 1 March, and half a year later south of the equator.
START_DAY_NORTH, START_DAY_SOUTH = "03-01", "09-01"


def day_of_year(month_day: str) -> int:
    """The day, counted from 0, of a date written MM-DD."""
    try:
        month, day = re.findall(r"^(\d\d)-(\d\d)$", month_day)[0]
        return (date(2001, int(month), int(day)) - date(2001, 1, 1)).days
    except (IndexError, ValueError):
        raise ValueError(f'{month_day!r} is not a day of a 365-day year. Write it as "MM-DD".') from None
