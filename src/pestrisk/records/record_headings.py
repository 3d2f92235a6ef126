"""What a heading of a table of records stands for. A new service or language is a new word here."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from pestrisk.io.spellings import number_readings, plain_name
from pestrisk.records.compass import SIDES, meanings, plain_sides

FLAG = "--record-columns"


def _names(text: str) -> tuple[str, ...]:
    return tuple(map(plain_name, text.split()))


# Of several columns, that with the earlier name is taken.
AXES = {
    "lon": _names(
        "longitude decimalLongitude lon long lng longitud lon_dd long_dd decimalLon longitudine länge laenge "
        "längengrad laengengrad lengte lengtegraad lengdegrad længdegrad pituusaste długość délka dĺžka "
        "hosszúság boylam долгота довгота μήκος bujur kinh 经度 經度 経度 경도 الطول ลองจิจูด "
        "东经 東經 東経 西经 西經 西経"
    ),
    "lat": _names(
        "latitude decimalLatitude lat latitud lat_dd decimalLat latitudine breite breitengrad breedte "
        "breedtegraad breddegrad leveysaste szerokość šířka szélesség enlem широта πλάτος lintang vĩ "
        "纬度 緯度 위도 العرض ละติจูด 北纬 北緯 南纬 南緯"
    ),
    "easting": _names(
        "x easting eastings utmx utme xcoord coordx rechtswert ostwert east este leste est ost e"
    ),
    "northing": _names("y northing northings utmy utmn ycoord coordy hochwert nordwert north norte nord n"),
}
DECIMAL = _names("decimal decimale decimales decimais dec dd dezimal")
# Words beside an axis' name that leave it what it is.
QUALIFIERS = DECIMAL + _names(
    "deg degree degrees d grad grados graus gradi degrés g dms gms dm ddm gps wgs etrs nad ed sirgas gda "
    "epsg utm lambert l rd coord coords coordinate coordenada coordinata coordonnée koordinate point site "
    "trap location geo geogr geografische geographische geograficzna zeměpisná zemepisná γεωγραφικό độ خط "
    "verbatim dwc in en de of"
)
HEMISPHERE = _names(
    "hemisphere hemisferio hemisfério hémisphère emisfero hemisphäre halbkugel halfrond hemi hem ns ew we eo"
)
PARTS = {
    "minutes": _names("m min mins minute minutes minutos minuti minuten"),
    "seconds": _names("sec secs second seconds seg segundos secondes secondi sek sekunden"),
    "hemisphere": HEMISPHERE + _names("dir direction ref h card cardinal"),
}
OTHERS = {
    "lat_lon": _names("latlon latlong latlng latitudelongitude latitudlongitud geopoint"),
    "lon_lat": _names("lonlat longlat lnglat longitudelatitude longitudlatitud wkt geometry geom the_geom"),
    "coordinates": _names(
        "coordinates coordinate coords coordenadas coordonnées koordinaten coördinaten координаты gps "
        "gpsCoordinates position verbatimCoordinates utm utmCoordinates coordenadasUtm coord"
    ),
    "zone": _names("utmZone zoneUtm zonaUtm husoUtm fusoUtm gridZone mgaZone huso fuso fuseau zone zona"),
    "band": _names("band utmBand latitudeBand zoneLetter banda"),
    "crs": _names("epsg epsgCode crs srid srs verbatimSRS geodeticDatum datum"),
    # A shapefile cuts its field names to ten letters.
    "status": _names(
        "occurrenceStatus presence present presence_absence pres_abs pa occurrence detected found presencia "
        "status presença presenza presente nachweis aanwezig result resultado résultat"
    ),
    "count": _names("individualCount organismQuantity count abundance abundancia catch captures anzahl"),
    "id": _names("gbifID id occurrenceID"),
    "species": _names("species scientificName taxon especie espece taxon_species_name specie soort"),
    "place": _names(
        "locality site location place country countryCode place_guess localidad localidade localité località "
        "fundort"
    ),
    "uncertainty": _names(
        "coordinateUncertaintyInMeters public_positional_accuracy positional_accuracy coordinateUncertainty "
        "coordinateUncertainty_m coordinateUncertainty_km coord_accuracy locationAccuracy uncertainty "
        "uncertainty_m uncertainty_km accuracy incertidumbre incertitude incerteza"
    ),
    "centroid_distance": _names("distanceFromCentroidInMeters"),
    "precision": _names(
        "georeferenceRemarks georeferenceProtocol precision resolution spatialResolution locationType "
        "coordinateType coord_source georeferenceSources precisionLocalisation"
    ),
    "issues": _names("issue issues"),
    # CoordinateCleaner's verdict is ".summary".
    "valid": _names("spatiallyValid summary"),
    "rank": _names("taxonRank rank identification_rank taxonomicRank categoríaTaxonómica rango rang"),
    "basis": _names("basisOfRecord basisOfRec"),
    "captive": _names("captive_cultivated captive degreeOfEstablishment establishmentMeans"),
    "verification": _names("identificationVerificationStatus verificationStatus"),
}
AXIS_PARTS = [f"{axis}_{part}" for axis in SIDES for part in PARTS]
PAIRS = ("lat_lon", "lon_lat", "coordinates")
ROLES = [*AXES, *AXIS_PARTS, *OTHERS]


class Heading(NamedTuple):
    role: str  # an axis, or a part of one such as lat_minutes
    rank: tuple[float, ...]  # the least is taken
    side: str = ""  # the hemisphere's word, as in "Longitude (°W)"


def words_of(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=GPS)|\d+", " ", heading)
    spaced = re.sub(r"(?i)^(lat|long?)(?=de[cg]|min|sec|dms|dir|hem)", r"\1 ", spaced)
    return [word for word in map(plain_name, re.split(r"[\s_.,;:/()\[\]°º-]+", spaced)) if word]


def without_units(heading: str) -> str:
    """Nor with a prefix such as Darwin Core's."""
    return re.split(r"[,(\[°º]", re.sub(r"^(dwc|idigbio):", "", heading), maxsplit=1)[0]


@lru_cache(maxsize=4096)
def axis_heading(heading: str) -> Heading | None:
    """A heading that holds an axis' name, and outside its brackets no word that makes it another thing."""
    whole, words = plain_name(without_units(heading)), words_of(heading)
    for axis, names in AXES.items():
        name = whole if whole in names else next((word for word in names if word in words), None)
        if name is None or {"mm", "cm"} & {*words}:
            continue
        # Metres, and the hemisphere of a zone, may stand beside a projected axis.
        sides = [word for word in words if word in (plain_sides(axis) if axis in SIDES else ("n", "s"))]
        rest = [word for word in words if word not in (name, *QUALIFIERS, *sides)]
        parts = [part for part, spellings in PARTS.items() if {*rest} & {*spellings}]
        unknown = {word for word in rest if not any(word in spellings for spellings in PARTS.values())}
        if name != whole and (
            name not in (outside := words_of(without_units(heading))) or unknown & {*outside}
        ):
            continue
        rank = (name != whole, whole != plain_name(heading), names.index(name), not {*DECIMAL} & {*words})
        if axis not in SIDES:
            return Heading(axis, rank)
        # "Lat (deg min)" holds the whole angle, and "Lat (S is −)" names no side of its own.
        if len(parts) == 1 and not unknown and not {"d", "deg", "g", "degrees"} & {*words}:
            return Heading(f"{axis}_{parts[0]}", rank)
        names_one = len(sides) == 1 and {*rest} <= {"positive", "is"} and not re.search(r"−|[(\s=]-", heading)
        return Heading(axis, rank, sides[0] if names_one else "")
    return None


def names_hemispheres(heading: str, axis: str) -> bool:
    """As "Hemisphere", "N/S" and "East or west" do."""
    words = words_of(heading)
    sides = [word for word in words if word in meanings(axis)]
    # S/N is also sí or no.
    is_pair = len(sides) > 1 and {*words} <= {*sides, "or", "o", "ou", "oder"} and sides != ["s", "n"]
    return is_pair or bool({plain_name(heading), *words} & {*HEMISPHERE})


def is_known(heading: str) -> bool:
    hemispheres = any(names_hemispheres(heading, axis) for axis in SIDES)
    return bool(axis_heading(heading)) or hemispheres or _is_of(heading, OTHERS)


def names_places(headings: Sequence[str]) -> bool:
    """Whether this row could be the header of a table of records."""
    axes = [found.role for found in map(axis_heading, headings) if found]
    # Beside numbers, N and E may be a record's hemispheres.
    if any(plain_name(each) in meanings("lon") for each in headings) and any(map(number_readings, headings)):
        axes = [role for role in axes if role in SIDES]
    return len(axes) > 1 or any(_is_of(each, PAIRS) for each in headings)


def _is_of(heading: str, roles: Iterable[str]) -> bool:
    plain = {plain_name(heading), plain_name(without_units(heading))}
    return any(plain & {*OTHERS[role]} for role in roles)
