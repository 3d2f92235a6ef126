"""Which columns hold a table's dates, stations and places: as the user says, or by their headings."""

from collections.abc import Mapping, Sequence

from pestrisk.feedback import InputError
from pestrisk.io.layout import cell_kind
from pestrisk.io.roles import assigned_columns, parse_roles
from pestrisk.io.spellings import date_readings
from pestrisk.io.tables import Table, plain_name
from pestrisk.weather.file_hints import Hints

FLAG, NO_COLUMN = "--columns", "none"
EXTREMES = ("tmin", "tmax")
TEMPERATURES = (*EXTREMES, "temperature")
STATIONS = ("station", "site", "station name", "name", "location", "station id", "STAID", "STN", "city")
OTHER_STATIONS = (
    *("NOM_USUEL", "stn name", "site name", "nombre", "estacion", "estacao", "stazione", "nom", "place"),
    *("locality", "localidad", "lieu", "ort", "standort", "station/location", "station abbr"),
    *("localita", "localidade", "observation station", "city name", "istasyon adi", "站名", "지점명"),
    *("nom estacio", "nombre estacion", "nazwa stacji"),
)
STATION_NUMBERS = (
    *("station id", "STATIONS_ID", "NUM_POSTE", "POSTE", "stn id", "site id", "location id", "indicativo"),
    *("climate id", "station number", "station no", "station code", "Bureau of Meteorology station number"),
    *("src_id", "STN---", "WMO", "STID", "istasyon no", "站号", "区站号", "id"),
)
LATITUDES = (
    "latitude",
    "lat",
    "latitud",
    "latitudine",
    "breite",
    "breitengrad",
    "decimalLatitude",
    "lintang",
)
LONGITUDES = (
    *(
        "longitude",
        "lon",
        "long",
        "lng",
        "longitud",
        "longitudine",
        "länge",
        "längengrad",
        "decimalLongitude",
    ),
)
# In each, the earliest name that a table has is taken.
HEADINGS = {
    "date": (
        "Representativt dygn",
        "date",
        "date time",
        "timestamp",
        "fecha",
        "datum",
        "MESS_DATUM",
        "dt_iso",
        "YYYYMMDD",
        "AAAAMMJJ",
    ),
    "time": (
        "time",
        "hour",
        "HR",
        "hora",
        "hora UTC",
        "HH",
        "HHMM",
        "heure",
        "ora",
        "uhrzeit",
        "stunde",
        "tid",
    ),
    "minute": ("minute", "minuto"),
    "year": ("year", "yr", "año", "yyyy", "année", "anno", "jahr", "jaar", "år", "rok"),
    "month": ("month", "MO", "mes", "mon", "mois", "mese", "monat", "maand", "månad", "miesiąc"),
    "day": ("day", "DY", "día", "jour", "giorno", "tag", "dag", "dzień"),
    "day_of_year": ("DOY", "day of year", "yday", "julian day", "jday"),
    "latitude": LATITUDES,
    "longitude": LONGITUDES,
    "element": ("element", "variable", "parameter", "datatype", "element id", "parámetro", "paramètre"),
    "value": (
        "value",
        "data value",
        "val",
        "valor",
        "valeur",
        "valore",
        "wert",
        "waarde",
        "värde",
        "reading",
    ),
    "unit": ("unit", "units", "unidad", "unité", "einheit"),
}
# Without a year beside them, these are millimetres and degree-days.
BESIDE_A_YEAR = {"month": "mm", "day": "dd"}
ROLES = (*TEMPERATURES, *HEADINGS, "station", "quality")


class Columns:
    """Each role's position in a table. A column is sought only when its role is asked for."""

    def __init__(self, table: Table, hints: Hints) -> None:
        self.table, self.given = table, parse_roles(hints.columns, ROLES, FLAG)
        # In a long table the temperatures' names are elements, not columns.
        named = {role: name for role, name in self.given.items() if role not in TEMPERATURES}
        self.assigned = assigned(table, named, ROLES)

    def get(self, role: str, names: Sequence[str] = ()) -> int | None:
        if role in self.given:
            return self.assigned.get(role)
        found = headed(self.table, role, names or HEADINGS[role])
        if found is None and role in BESIDE_A_YEAR and self.get("year") is not None:
            found = headed(self.table, role, [BESIDE_A_YEAR[role]])
        return None if found in self.assigned.values() else found

    def settle(self, role: str, column: int) -> None:
        """Give a column its role by what it holds, so that its heading gives it no other."""
        self.given[role], self.assigned[role] = self.table.columns[column], column


def minute_column(columns: Columns) -> int | None:
    """After the hour, "min" is the minute."""
    if (column := columns.get("minute")) is not None or (hour := columns.get("time")) is None:
        return column
    following = [plain_name(heading) for heading in columns.table.columns[hour + 1 :]]
    is_whole = following[:1] == ["min"] and all(map(str.isdecimal, first_cells(columns.table, hour + 1)))
    return hour + 1 if is_whole and "max" not in following else None


def assigned(table: Table, given: Mapping[str, str], roles: Sequence[str]) -> dict[str, int]:
    named = {role: name for role, name in given.items() if name.lower() != NO_COLUMN}
    return assigned_columns(table, named, roles, FLAG)


def headed(table: Table, role: str, names: Sequence[str]) -> int | None:
    try:
        heading = table.find(*names)
    except InputError as error:
        if role == "time" and sum(plain_name(each) == "time" for each in table.columns) > 1:
            return None  # when each extreme occurred
        raise InputError(f'{error} Or add {FLAG} "{role}=NUMBER", counting columns from 1.') from None
    return None if heading is None else table.columns.index(heading)


def first_cells(table: Table, column: int) -> list[str]:
    return [cell for cell in table.subset([True] * 50).texts(column) if cell][:20]


def holds_words(table: Table, column: int) -> bool:
    cells = first_cells(table, column)
    return bool(cells) and all(cell_kind(cell) == "text" and any(map(str.isalpha, cell)) for cell in cells)


def holds_dates(table: Table, column: int) -> bool:
    """A station's number of eight digits can pass for a date, but hardly for one of our times."""
    readings = [
        max(filter(None, date_readings(cell)), default=None) if len(cell) > 5 else None
        for cell in first_cells(table, column)
    ]
    return bool(readings) and all(each and 1600 < each.year < 2400 for each in readings)
