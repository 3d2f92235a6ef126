"""From a run's layers to its rasters, tables, maps and report."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

import xarray as xr
from shapely import Geometry

from pestrisk.analysis.comparison import compare
from pestrisk.analysis.summary import read_zones, summarise
from pestrisk.analysis.windows import in_memory
from pestrisk.feedback import progress
from pestrisk.files.toml import toml_text
from pestrisk.grid.vectors import split_layer
from pestrisk.output.colours import scale_of
from pestrisk.output.rasters import write_rasters
from pestrisk.output.tables import write_csv
from pestrisk.scenario import Settings
from pestrisk.species import load_species

if TYPE_CHECKING:
    from pestrisk.analysis.records import RecordCheck, Records

MOST_BYTES_IN_MEMORY = 300e6


@dataclass(frozen=True)
class Presentation:
    """The inputs that only the outputs need. They are read first, so that a bad one costs no run."""

    zones: dict[str, Geometry] | None
    records: "Records | None"
    files: list[Path]
    outline: Geometry | None

    @classmethod
    def read(cls, settings: Settings, outline: Geometry | None) -> Self:
        records = None
        if settings.records:
            from pestrisk.analysis.records import read_records

            records = read_records(settings.records)
        zones = read_zones(settings.zones, settings.zone_field) if settings.zones else None
        files = [
            *(records.files if records else ()),
            *(split_layer(settings.zones)[:1] if settings.zones else ()),
        ]
        return cls(zones, records, files, outline)

    def write(
        self, results: xr.Dataset, folder: Path, settings: Settings, notes: list[str], workers: int
    ) -> None:
        picture = compare(in_memory(results, MOST_BYTES_IN_MEMORY))
        whole = set(results.data_vars) <= set(picture.data_vars) and "thinned_by" not in picture.attrs
        results = picture if whole else compare(results.chunk(scenario=1, y=1024, x=2048))
        scales = {name: scale_of(picture, str(name)) for name in picture.data_vars}
        settings_toml = toml_text(settings.model_dump(mode="json", exclude_none=True))
        rasters = partial(
            write_rasters, results, folder, formats=settings.formats, workers=workers, scales=scales
        )
        with progress("Writing", 4) as advance, ThreadPoolExecutor(1) as beside:
            # GDAL needs no GIL, and the rest is mostly Python. A large grid has no memory to spare for both.
            finish_rasters = beside.submit(rasters).result if workers > 1 and whole else rasters
            checked = self._check_records(results, folder)
            summary = summarise(results, self.zones, self.outline)
            write_csv(summary, folder / "summary.csv")
            advance(1)
            if "png" in settings.formats:
                from pestrisk.output.maps import write_maps

                write_maps(picture, folder / "maps", records=checked, workers=workers)
            advance(1)
            if "html" in settings.formats:
                from pestrisk.output.report import write_report

                write_report(
                    picture,
                    folder / "report.html",
                    summary=summary,
                    species=load_species(settings.species),
                    settings_toml=settings_toml,
                    notes=notes,
                    records=checked,
                )
            advance(1)
            del picture
            finish_rasters()
            (folder / "run.toml").write_text(settings_toml, encoding="utf-8")
            advance(1)

    def _check_records(self, results: xr.Dataset, folder: Path) -> "RecordCheck | None":
        if self.records is None:
            return None
        from pestrisk.analysis.records import check_records

        checked = check_records(self.records, results)
        (folder / "records").mkdir()
        for name in ("scores", "points", "misses", "rejected"):
            write_csv(getattr(checked, name), folder / "records" / f"{name}.csv")
        return checked
