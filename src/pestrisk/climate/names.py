from pestrisk.climate.reading.names import MONTH_NUMBERS, is_cube, variable_in  # noqa: F401
