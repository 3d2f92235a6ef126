"""From a run's layers to its rasters, tables, maps and report."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

import xarray as xr
from shapely import Geometry

from pestrisk.feedback import progress
from pestrisk.grid.vectors import split_layer
from pestrisk.output.colours import scale_of
from pestrisk.output.csv_files import write_csv
from pestrisk.output.rasters import write_rasters
from pestrisk.records.reading import Records, read_records
from pestrisk.results.windows import in_memory
from pestrisk.species.schema import Species
from pestrisk.verdict.change import compare
from pestrisk.verdict.scores import RecordCheck, check_records
from pestrisk.verdict.summary import read_zones, summarise

MOST_BYTES_IN_MEMORY = 300e6


@dataclass(frozen=True)
class Presentation:
    """The inputs that only the outputs need. They are read first, so that a bad one costs no run."""

    formats: Collection[str]
    zones: dict[str, Geometry] | None
    records: Records | None
    files: list[Path]
    outline: Geometry | None

    @classmethod
    def read(
        cls,
        formats: list,
        records: str | None,
        zones: str | None,
        field: str | None,
        outline: Geometry | None,
    ) -> Self:
        finds = read_records(records) if records else None
        files = [*(finds.files if finds else ()), *(split_layer(zones)[:1] if zones else ())]
        return cls(formats, read_zones(zones, field) if zones else None, finds, files, outline)

    def write(
        self,
        results: xr.Dataset,
        folder: Path,
        species: Species,
        settings_toml: str,
        notes: list,
        workers: int,
    ) -> None:
        picture = compare(in_memory(results, MOST_BYTES_IN_MEMORY))
        whole = set(results.data_vars) <= set(picture.data_vars) and "thinned_by" not in picture.attrs
        results = picture if whole else compare(results.chunk(scenario=1, y=1024, x=2048))
        scales = {name: scale_of(picture, str(name)) for name in picture.data_vars}
        rasters = partial(
            write_rasters, results, folder, formats=self.formats, workers=workers, scales=scales
        )
        with progress("Writing", 4) as advance, ThreadPoolExecutor(1) as beside:
            # GDAL needs no GIL, and the rest is mostly Python. A large grid has no memory to spare for both.
            finish_rasters = beside.submit(rasters).result if workers > 1 and whole else rasters
            checked = self._check_records(results, folder)
            summary = summarise(results, self.zones, self.outline)
            write_csv(summary, folder / "summary.csv")
            advance(1)
            if "png" in self.formats:
                from pestrisk.output.maps import write_maps

                write_maps(picture, folder / "maps", records=checked, workers=workers)
            advance(1)
            if "html" in self.formats:
                from pestrisk.assessment.report import write_report

                write_report(
                    picture,
                    folder / "report.html",
                    summary=summary,
                    species=species,
                    settings_toml=settings_toml,
                    notes=notes,
                    records=checked,
                )
            advance(1)
            del picture
            finish_rasters()
            (folder / "run.toml").write_text(settings_toml, encoding="utf-8")
            advance(1)

    def _check_records(self, results: xr.Dataset, folder: Path) -> RecordCheck | None:
        if self.records is None:
            return None
        checked = check_records(self.records, results)
        (folder / "records").mkdir()
        for name in ("scores", "points", "misses", "rejected"):
            write_csv(getattr(checked, name), folder / "records" / f"{name}.csv")
        return checked
