"""Knowing the results of the first release, which kept no checksums."""

import re
import zipfile
from pathlib import Path

from pestrisk.io.files_read import unrecorded
from pestrisk.io.publish.checksums import checksum, is_cache

# A copy of a folder need not take its list of results last.
COPYING_SECONDS = 2
ZARR_FILE = re.compile(r"\.z(array|attrs|group|metadata)|[\d.]+")
SINGLE_FILES = {
    # A life table, with nothing but numbers below its heading.
    ".csv": rb"\xef\xbb\xbftemperature,r,lambda,r0,generation_time,doubling_time,gross_reproduction,"
    rb"immature_survival,[^\r\n]*(_mortality|oviposition_time_upper)\"?\r\n([-+.,\deinf]+\r\n)+",
    # A chart: matplotlib's, 1,350 pixels wide at 150 dpi, and packed more lightly than is its habit.
    ".png": rb"(?s)\x89PNG.{8}IHDR\0\0\x05\x46.{17}tEXtSoftware\0Matplotlib.{,80}"
    rb"pHYs\0\0\x17\x12.{13}IDAT\x78\x5e.*",
}


def is_untouched(result: Path, listed_at: float) -> bool:
    """Whether a listed result is no newer than its list, and holds nothing else if it is a store."""
    files = [result]
    if result.is_dir():
        files = [each for each in result.rglob("*") if each.is_file() and not is_cache(each)]
        if result.suffix != ".zarr" or not all(ZARR_FILE.fullmatch(each.name) for each in files):
            return False
    return all(each.stat().st_mtime <= listed_at + COPYING_SECONDS for each in files)


def is_table_or_chart(path: Path) -> bool:
    """Whether it is what `lifetable` or `species` wrote, which was not even listed."""
    pattern = SINGLE_FILES.get(path.suffix.lower())
    with unrecorded():
        return bool(pattern and re.fullmatch(pattern, path.read_bytes()))


def is_blank_template(path: Path, blank: Path) -> bool:
    """Whether it says what the `blank` one does. A workbook's date of making does not count."""

    def content(file: Path) -> object:
        try:
            with unrecorded(), zipfile.ZipFile(file) as book:
                return {each.filename: each.CRC for each in book.filelist if "docProps" not in each.filename}
        except zipfile.BadZipFile:
            return checksum(file)

    return content(path) == content(blank)
