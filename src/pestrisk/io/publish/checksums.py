"""Checksums that tell whether a file is still as it was written."""

import hashlib
from pathlib import Path
from xml.etree import ElementTree

AUXILIARY = ".aux.xml"
# File managers leave these in the folders that they show.
THUMBNAILS = (".DS_Store", "Thumbs.db")


def checksum(path: Path) -> str:
    """The SHA-256 of a file, or of a folder's names and files."""
    if path.is_dir():
        inside = (each for each in sorted(path.iterdir()) if not is_cache(each))
        listing = "".join(f"{each.name} {checksum(each)}\n" for each in inside)
        return hashlib.sha256(listing.encode(errors="replace")).hexdigest()
    digest = hashlib.sha256()
    # `file_digest` spends longer on its buffer than on a small file.
    with path.open("rb", buffering=0) as file:
        while content := file.read(2**20):
            digest.update(content)
    return digest.hexdigest()


def lasting_checksum(path: Path) -> str:
    """The same, but unmoved by the statistics that a GIS adds when it shows a raster."""
    if path.name.endswith(AUXILIARY) and (lasting := _beyond_statistics(path)) is not None:
        return hashlib.sha256(repr(lasting).encode()).hexdigest()
    return checksum(path)


def is_cache(path: Path) -> bool:
    """Whether a program made the file for itself, and will make it again."""
    return path.name in THUMBNAILS or (path.name.endswith(AUXILIARY) and _beyond_statistics(path) == [])


def _beyond_statistics(path: Path) -> list[tuple] | None:
    """What else GDAL's file beside a raster says, such as a projection. None if it is no such file."""

    def facts(element: ElementTree.Element) -> list[tuple]:
        if element.tag == "Histograms" or element.get("key", "").startswith("STATISTICS_"):
            return []
        if len(element) or element.tag in ("PAMDataset", "PAMRasterBand"):
            return [fact for child in element for fact in facts(child)]
        return [(element.tag, sorted(element.items()), element.text)]

    try:
        root = ElementTree.parse(path).getroot()
    except (OSError, ElementTree.ParseError):
        return None
    return facts(root) if root.tag == "PAMDataset" else None
