"""What the analyst has chosen so far, and the folder in which that and their files are kept."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Literal

from pydantic import Field
from werkzeug.utils import safe_join

from pestrisk.feedback import InputError, note
from pestrisk.io.moving import move
from pestrisk.settings.schema import WINDOWS_NAMES
from pestrisk.settings.shared import Degrees, RecordReading
from pestrisk.species import Species, catalogue, load_species, species_path
from pestrisk.workbench.by_hand import changed_by_hand

WORK_FILE = ".workbench.json"
INPUTS = "inputs"
VERDICT = "establishment_status"
LONGEST_FILE_NAME = 60


class Work(RecordReading):
    """Files are named by their paths within the folder."""

    name: str = Field("", max_length=200)  # the pest's
    species: str = ""  # a catalogue id or a file; empty while only its name is known
    changes: dict[str, float] = Field({})  # by the keys of `parameters`
    records: list[str] = Field([])
    region: str = Field("EU", min_length=1)
    warming: Degrees = 0
    irrigation: Literal["farmed", "none", "everywhere"] = "farmed"
    layer: str = VERDICT
    place: tuple[float, float] | None = None  # longitude and latitude

    @property
    def warmings(self) -> tuple[float, ...]:
        """Today's climate comes first, as the known range is checked against it."""
        return (0, self.warming) if self.warming else (0,)

    @property
    def record_settings(self) -> dict:
        return self.model_dump(include=set(RecordReading.model_fields), exclude_none=True)

    def of_pest(self, name: str, species: str) -> "Work":
        """One pest's records must not pass for another's, and EPPO's export names none."""
        kept = {"region", "warming", "irrigation", "layer", "place"}
        if self.name.casefold() in ("", name.casefold()):
            kept |= {"records", *RecordReading.model_fields}
        return Work(name=name, species=species, **self.model_dump(include=kept))


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be a folder ({error.strerror}). Change --out.") from error

    def file(self, name: str) -> Path:
        if not (path := safe_join(str(self.path), name)):
            raise InputError(f"{name}: lies outside {self.path}.")
        return Path(path)

    def source_of(self, work: Work) -> str | Path:
        return work.species if work.species in catalogue() else self.file(work.species)

    def own_species(self, work: Work) -> Species:
        """As its file has it."""
        path = species_path(self.source_of(work))
        return _loaded(path, path.stat().st_mtime_ns)

    def species_of(self, work: Work) -> Species:
        return changed_by_hand(self.own_species(work), work.changes)

    def records_of(self, work: Work, species: Species | None) -> tuple[str | Path, ...]:
        """The analyst's files, or else the areas in which the species' file says that it is established."""
        if work.records or not (species and species.range):
            return tuple(map(self.file, work.records))
        return tuple(species.range.established)

    @contextmanager
    def keeping(self, name: str, content: bytes) -> Iterator[str]:
        """Yields the path of an input, which stays only if the block accepts it.

        Its folder is named for its content, so no other input can take its place.
        """
        name = re.sub(r"[^\w.-]+", "-", name)[-LONGEST_FILE_NAME:].strip(".-")
        name = name if name and not WINDOWS_NAMES.fullmatch(name.partition(".")[0]) else f"file-{name}"
        path = self.path / INPUTS / hashlib.sha256(content).hexdigest()[:10] / name
        if path.is_file() and path.read_bytes() != content:
            path = path.parent / hashlib.sha256(path.read_bytes()).hexdigest()[:10] / name  # it was edited
        if is_new := not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_whole(path, content)
        try:
            yield path.relative_to(self.path).as_posix()
        except BaseException:
            if is_new:
                path.unlink()
                with suppress(OSError):
                    path.parent.rmdir()
            raise

    def remember(self, work: Work) -> None:
        _write_whole(self.path / WORK_FILE, work.model_dump_json().encode())

    def recall(self) -> Work:
        file = self.path / WORK_FILE
        try:
            return Work.model_validate_json(file.read_bytes()) if file.exists() else Work()
        except ValueError:
            note(f"{file} is damaged, so the workbench starts afresh.")
            return Work()

    def shortened(self, message: str) -> str:
        """With each input called by its own name, as its user knows it."""
        return re.sub(re.escape(str(self.path / INPUTS)) + r"([/\\][0-9a-f]{10})+[/\\]", "", message)


@lru_cache(maxsize=4)
def _loaded(path: Path, _modified: int) -> Species:
    return load_species(path)


def _write_whole(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f".unfinished-{path.name}")
    unfinished.write_bytes(content)
    move(unfinished, path)
