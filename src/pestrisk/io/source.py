"""A file as users name it: `book.xlsx#Finds`, `crops.zip#maize`, `daily.csv.gz`."""

import glob
import gzip
import os
import zipfile
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Self

from pestrisk.feedback import InputError, some_of, suggest
from pestrisk.io.files_read import mark_read

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Source:
    """`parts` choose in turn among a zip's files, and a file's sheets, layers, variables or bands.

    `member` is the file of a zip, once `unpacked` has chosen it.
    """

    path: Path
    parts: tuple[str, ...] = ()
    member: str | None = None

    @classmethod
    def parse(cls, given: "str | Path | Source") -> "Source":
        """A `#` belongs to the file's name if there is such a file."""
        if isinstance(given, Source):
            return given
        names = str(Path(given).expanduser() if str(given).startswith(("~/", "~\\")) else given).split("#")
        for count in range(len(names), 0, -1):
            # Path.exists raises for a text that is too long for a name.
            if os.path.exists(path := "#".join(names[:count])):  # noqa: PTH110
                return cls(Path(path), tuple(names[count:]))
        return cls(Path(given))

    def __str__(self) -> str:
        return "#".join([str(self.path), *filter(None, [self.member]), *self.parts])

    @property
    def name(self) -> str:
        """The innermost file's name, without any `.gz`."""
        return PurePosixPath(self.member or self.path.name).name.removesuffix(".gz")

    @property
    def files(self) -> tuple[Path, ...]:
        """Its own, and those that belong to a shapefile."""
        beside = (
            self.path.parent.glob(f"{glob.escape(self.path.stem)}.*")
            if self.name.lower().endswith(".shp")
            else ()
        )
        return tuple(
            sorted({self.path, *(file for file in beside if file.suffix.lower() in SHAPEFILE_PARTS)})
        )

    def members(self, suffixes: Collection[str]) -> list[str]:
        """A zip's files of these kinds. Any other file has none."""
        if self.member or self.path.suffix.lower() != ".zip":
            return []
        try:
            with zipfile.ZipFile(self.path) as archive:
                names = archive.namelist()
        except (OSError, zipfile.BadZipFile) as error:
            raise InputError(f"{self.path}: cannot be read as a zip file ({error}).") from error
        return [name for name in names if name.lower().endswith(tuple(suffixes)) and "__MACOSX" not in name]

    def unpacked(self, suffixes: Collection[str]) -> Self:
        """For a zip, its only file of these kinds or the one that the first part names. Else itself."""
        if not (members := self.members(suffixes)):
            return self
        if len(members) == 1 and not (self.parts and _named(members, self.parts[0])):
            return replace(self, member=members[0])
        member, rest = self.choose(members, "file")
        return replace(rest, member=member)

    def choose(self, names: Sequence[str], kind: str) -> tuple[str, Self]:
        """The one of `names` that the first part means, or the only one; and the source without that part."""
        if not self.parts and len(names) == 1:
            return names[0], self
        if not self.parts:
            raise InputError(
                f"{self}: has several {kind}s: {some_of(names)}. Name one, as in '{self}#{names[0]}'."
            )
        wanted, *rest = self.parts
        if len(found := _named(names, wanted)) != 1:
            raise InputError(f"{self.path}: has no one {kind} '{wanted}'. {suggest(wanted, names)}")
        return found[0], replace(self, parts=tuple(rest))

    @property
    def gdal_path(self) -> str:
        """The name by which GDAL reads it without unpacking it."""
        if self.member:
            return f"/vsizip/{{{self.path.resolve()}}}/{self.member}"
        return f"/vsigzip/{self.path.resolve()}" if self.path.suffix.lower() == ".gz" else str(self.path)

    def read_bytes(self, limit: int) -> bytes:
        """The unpacked content, which may be `limit` bytes long."""
        mark_read([self.path])
        try:
            with self.open() as file:
                content = file.read(limit + 1)
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{self.path}: cannot be read ({cause}). Check the path and the file."
            ) from error
        if len(content) > limit:
            raise InputError(
                f"{self}: holds more than {limit / 1e6:,.0f} MB, the limit for this kind of file. "
                "Split it, or keep only the rows and columns that you need."
            )
        return content

    def open(self) -> IO[bytes] | gzip.GzipFile:
        if self.member:
            with zipfile.ZipFile(self.path) as archive:
                return archive.open(self.member)
        return gzip.open(self.path) if self.path.suffix.lower() == ".gz" else self.path.open("rb")


def _named(names: Sequence[str], wanted: str) -> list[str]:
    """The names that are `wanted`: exactly, or else but for case, folder and suffix."""
    if wanted in names:
        return [wanted]
    paths = {name: PurePosixPath(name.casefold().strip()) for name in names}
    return [name for name, path in paths.items() if wanted.casefold() in (str(path), path.name, path.stem)]
