"""One figure for print, from a stored run or from results in memory.

It keeps the run's colour scale, so that figures can be compared, unless the region would show only a step or
two of it. Tiny far islands are left off, with a note.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from pestrisk.areas.region import Region, parse_region
from pestrisk.feedback import InputError, note
from pestrisk.grid.cells import Cells
from pestrisk.grid.sphere import narrowest_bounds
from pestrisk.io.files_read import mark_read
from pestrisk.io.lists import split_at_commas
from pestrisk.io.publish.folder import output_file
from pestrisk.output.colours import scale_of
from pestrisk.output.maps import layer_map, with_panels, zone_map
from pestrisk.output.maps.basemap import Basemap
from pestrisk.output.maps.contents import scenario_labels, with_layer
from pestrisk.output.maps.figure import METADATA, write_figure
from pestrisk.output.maps.layout import Map
from pestrisk.output.maps.shapes import main_body
from pestrisk.output.scales import Scale
from pestrisk.results.cutting import cut_to
from pestrisk.results.layers import base_of
from pestrisk.results.windows import in_memory
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.maps import FigureSettings
from pestrisk.settings.shared import Overlaying
from pestrisk.workflows.assess.map_source import map_source
from pestrisk.workflows.assess.presentation import MOST_BYTES_IN_MEMORY, ZoneShares, scope_attributes

# A region that shows no more of the run's steps than this gets a scale of its own.
TOO_FEW_STEPS = 2


@with_keywords
def print_map(
    results: str | Path | xr.Dataset,
    layer: str,
    *,
    out: str | Path,
    figure: FigureSettings,
    overlays: Overlaying,
    overwrite: bool = False,
) -> None:
    """Write one layer as a figure for print, as `pestrisk map` does.

    Parameters
    ----------
    results : str, Path or xarray.Dataset
        A run's folder, its results.zarr, or what `risk` returns.
    layer : str
        A layer of the results. "suitable_share" is made of them with `zones`, and "host_area" and
        "exposed_host_area" with `hosts`. The run's own zones and hosts hold where none are given.
    out : str or Path
        The figure. Its ending sets the format: .png, .pdf or .svg.
    {figure}
    {overlays}
    overwrite : bool
        Replace an earlier figure.

    Examples
    --------
    >>> pestrisk.print_map("out/eu", "establishment_status", region="Spain", width="120mm", out="spain.pdf")
    """
    out = Path(out)
    if out.suffix.lower() not in METADATA:
        raise InputError(f"--out {out}: its ending sets the format. End it with .png, .pdf or .svg.")
    with output_file(out, overwrite=overwrite, command="map") as target:
        region = parse_region(figure.region) if figure.region else None
        if region and region.is_world:
            region = None
        opened, zones = map_source(results, layer, region, overlays)
        mark_read([*opened.encoding.get("files", ()), *(region.files if region else ())])
        map = compose_map(opened, layer, figure.scenario, region, zones)
        write_figure(replace(map, title=figure.title), target, width=figure.width, dpi=figure.dpi)


def compose_map(
    results: xr.Dataset, name: str, scenarios: str | None, region: Region | None, zones: ZoneShares | None
) -> Map:
    """`zones`, if there are any, are drawn in place of a layer."""
    footnotes = [results.attrs.get("credit")]
    if region:
        results = results.assign_attrs(scope_attributes(region, None))
        if region.geometry and (body := main_body(region.geometry)) is not region.geometry:
            note(
                f"Small, far islands of {region.name} are left off the figure. "
                "To show them, give --region a box."
            )
            region = replace(region, geometry=body, bounds=narrowest_bounds(body))
            footnotes.append("Small, far islands are not shown.")
    if zones:
        panels = _chosen(scenario_labels(results), scenarios)
        cut = _cut(results, region, footnotes)
        basemap = Basemap(Cells.of(cut), zones=tuple(zones.shapes), region=region)
        map = zone_map(results, zones.shares, basemap, zones.credit)
    else:
        results = with_layer(results, name)
        labels = scenario_labels(results[name])
        reference = results[name].attrs.get("reference")
        panels = _chosen(labels, scenarios, reference)
        map = _of_cells(results, region, name, footnotes)
        if reference and reference != "baseline":
            footnotes.append(f"The baseline here is {labels.get(reference, reference)}.")
    if not map.classes[panels].any():
        note(f"The layer '{name}' has no value anywhere in this figure.")
    return replace(with_panels(map, panels), footnote=" ".join(filter(None, footnotes)))


def _cut(results: xr.Dataset, region: Region | None, footnotes: list) -> xr.Dataset:
    if region:
        results = cut_to(results, region)
        footnotes.append(results.encoding.get("shortfall"))
    return results


def _of_cells(results: xr.Dataset, region: Region | None, name: str, footnotes: list) -> Map:
    needed = {name, base_of(name, results.attrs), "establishment_status"}
    results = results.drop_vars([each for each in results if each not in needed and results[each].ndim])
    shown = in_memory(results, MOST_BYTES_IN_MEMORY)
    scale = scale_of(shown, name)
    if region:
        whole_is_in_memory = shown.sizes == results.sizes
        shown = in_memory(
            _cut(shown if whole_is_in_memory else results, region, footnotes), MOST_BYTES_IN_MEMORY
        )
        steps = _steps(scale, shown[name].values)
        own = scale_of(shown, name)
        if steps <= TOO_FEW_STEPS and _steps(own, shown[name].values) > steps:
            scale = own
            footnotes.append("The colour scale is this region's own.")
            note(f"The run's colour scale would hide the differences in {region.name}, so it has its own.")
    return layer_map(shown, name, scale, Basemap(Cells.of(shown), region=region))


def _steps(scale: Scale, values: np.ndarray) -> int:
    """How many of the scale's colours these values take, apart from no data and absence."""
    return int(np.count_nonzero(np.bincount(scale.classify(values).ravel())[2 if scale.named else 1 :]))


def _chosen(labels: dict[str, str], asked: str | None, reference: str | None = None) -> list[int]:
    """The numbers of the scenarios asked for. A change has none to show in its `reference`."""
    names = list(labels)
    if asked is not None and names == [""]:
        note("This layer is not by scenario, so --scenario has no effect.")
        return [0]
    known = {_key(label): name for name, label in labels.items()} | {_key(name): name for name in names}
    offered = [name for name in names if name != reference]
    choices = ", ".join(f"{name} ({labels[name]})" for name in offered)
    chosen = offered or names
    if asked is not None:
        words = list(split_at_commas(asked, lambda text: _key(text) in known)) or [""]
        for word in words:
            if _key(word) not in known:
                raise InputError(f"The results have no scenario '{word}'. Choose from: {choices}.")
        chosen = list(dict.fromkeys(known[_key(word)] for word in words))
    if reference in chosen:
        raise InputError(
            f"Changes are counted from '{reference}', which has none. Choose another scenario. {choices}"
        )
    return [names.index(name) for name in chosen]


def _key(text: str) -> str:
    """Without what is hard to type: "+2" is the label "+2 °C"."""
    return re.sub(r"\s|°?c$(?<=[\d°\s]c)", "", text.strip().casefold().replace("−", "-"))
