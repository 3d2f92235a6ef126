"""Maps for a report: each layer's scenarios side by side, on one scale."""

from collections.abc import Mapping
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from pestrisk.output.maps.atlas import Atlas
from pestrisk.output.maps.contents import checked, mappable, with_layer
from pestrisk.output.threads import for_each
from pestrisk.verdict.scores import RecordCheck


def draw_map(results: xr.Dataset, layer: str, *, records: RecordCheck | None = None) -> Figure:
    """The map of one layer, with a cartopy axes for each scenario in which it has data."""
    return Atlas(with_layer(checked(results), layer), records).figure(layer)


def write_maps(
    results: xr.Dataset,
    folder: Path,
    *,
    records: RecordCheck | None = None,
    workers: int = 1,
    drawn: Mapping[str, bytes] | None = None,
) -> None:
    """Write `folder`/LAYER.png for every layer but those by year. Some may be `drawn` already."""
    folder.mkdir(parents=True, exist_ok=True)
    atlas = Atlas(results, records)

    def write(name: str) -> None:
        if drawn and name in drawn:
            (folder / f"{name}.png").write_bytes(drawn[name])
        else:
            atlas.write_png(name, folder / f"{name}.png")

    for_each(write, mappable(results), workers)
