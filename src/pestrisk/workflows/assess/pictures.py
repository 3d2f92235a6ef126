"""A run's maps, as files and for its report, gathered layer by layer."""

from collections.abc import Collection
from pathlib import Path

import xarray as xr

from pestrisk.output.colours import scale_of
from pestrisk.output.maps import Maps, layer_map, without_blank_panels
from pestrisk.output.maps.contents import with_layer
from pestrisk.output.maps.png import png_of
from pestrisk.output.scales import Scale
from pestrisk.verdict.scores import RecordCheck
from pestrisk.workflows.assess.report import key_layers
from pestrisk.workflows.assess.report.explorer import Explorer


class Pictures:
    """`results` are on the grid that is drawn. Threads may `add` at once."""

    def __init__(
        self, results: xr.Dataset, folder: Path, formats: Collection[str], records: RecordCheck | None
    ) -> None:
        self.folder = folder / "maps" if "png" in formats else None
        self.maps = Maps(results, records)
        self.explorer = Explorer(results, self.maps.points) if "html" in formats else None
        self.in_report = key_layers(results.attrs) if self.explorer else []

    def add(self, picture: xr.Dataset, name: str, scale: Scale) -> None:
        """A layer that is in memory, with the scale of its rasters."""
        shown = with_layer(picture, name)
        scale = scale if shown is picture else scale_of(shown, name)
        if self.explorer:
            self.explorer.add(shown, name, scale)
        if self.folder or name in self.in_report:
            png = png_of(without_blank_panels(layer_map(shown, name, scale, self.maps.basemap)))
            if name in self.in_report:
                self.maps.kept[name] = png
            self.save(name, png)

    def save(self, name: str, png: bytes) -> None:
        if self.folder:
            self.folder.mkdir(exist_ok=True)
            (self.folder / f"{name}.png").write_bytes(png)
