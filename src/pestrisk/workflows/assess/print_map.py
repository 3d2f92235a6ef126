"""One figure for print, from a stored run or from results in memory."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pestrisk.areas.region import Region, parse_region
from pestrisk.feedback import InputError, note
from pestrisk.grid.sphere import WORLD, narrowest_bounds
from pestrisk.io.files_read import mark_read
from pestrisk.io.lists import split_at_commas
from pestrisk.io.publish.folder import output_file
from pestrisk.output.colours import scale_of
from pestrisk.output.maps.contents import climate_caption, panel_titles, scenario_labels, with_layer
from pestrisk.output.maps.print_figure import METADATA, Picture, Wording, write_figure
from pestrisk.output.maps.shapes import fitted, main_body, on_grid, projected
from pestrisk.output.maps.view import View, frame_of
from pestrisk.output.maps.zone_sheet import SHARE_SCALE, SUITABLE_SHARE, zone_classes
from pestrisk.output.swatches import Scale
from pestrisk.results.cutting import cut_to
from pestrisk.results.layers import base_of, describe
from pestrisk.results.windows import in_memory, overview
from pestrisk.workflows.assess.map_source import map_source
from pestrisk.workflows.assess.presentation import MOST_BYTES_IN_MEMORY, ZoneShares

CM_PER_UNIT = {"": 1, "cm": 1, "mm": 0.1, "in": 2.54}
WIDTHS, DPIS = (6, 120), (72, 1200)
# A region that shows no more of the run's steps than this gets a scale of its own.
TOO_FEW_STEPS = 2


def print_map(
    results: str | Path | xr.Dataset,
    layer: str,
    *,
    out: str | Path,
    scenario: str | Sequence[str] | None = None,
    region: str | Path | Sequence[float] | None = None,
    title: str | None = None,
    width: float | str = 16,
    dpi: int = 300,
    overwrite: bool = False,
    **settings: Any,
) -> None:
    """What `pestrisk map` does: write one layer as a PNG, PDF or SVG for print, by the ending of `out`.

    `results` is a run's folder, its results.zarr, or a Dataset. `scenario` takes names or labels, by default
    all. `region` takes what `--region` does. `width` is in cm, or text such as "160mm" or "6.3in".
    Further settings are `period`, `zones` and `zone_field` for the layer "suitable_share", and `hosts` and
    `host_units` for "host_area" and "exposed_host_area". The run's own hold where none is given.
    """
    out, centimetres = Path(out), _centimetres(width)
    if out.suffix.lower()[1:] not in METADATA:
        raise InputError(f"--out {out}: its ending sets the format. End it with .png, .pdf or .svg.")
    if not (isinstance(dpi, int | float | np.integer) and DPIS[0] <= dpi <= DPIS[1]):
        raise InputError(f"--dpi {dpi}: give a number from {DPIS[0]} to {DPIS[1]}. Journals ask for 300.")
    with output_file(out, overwrite=overwrite, command="map") as target:
        area = _region(region)
        opened, zones = map_source(results, layer, area, settings)
        mark_read([*opened.encoding.get("files", ()), *(area.files if area else ())])
        picture, wording = _composed(opened, layer, scenario, area, title, zones)
        write_figure(picture, wording, target, width=centimetres, dpi=dpi)


def _composed(
    results: xr.Dataset,
    name: str,
    scenario: str | Sequence[str] | None,
    region: Region | None,
    title: str | None,
    zones: ZoneShares | None,
) -> tuple[Picture, Wording]:
    """`zones`, if there are any, are drawn in place of a layer."""
    region, remarks = _without_far_islets(region) if region else (None, [])
    remarks += filter(None, [results.attrs.get("credit")])
    if zones:
        shown = _chosen(scenario_labels(results), scenario)
        picture, said = _of_zones(results, region, zones)
    else:
        results = with_layer(results, name)
        labels, reference = scenario_labels(results[name]), results[name].attrs.get("reference")
        shown = _chosen(labels, scenario, reference)
        picture, said = _of_cells(results, region, name)
        if reference and reference != "baseline":
            said.append(f"The baseline here is {labels.get(reference, reference)}.")
    picture = replace(picture, titles=[picture.titles[at] for at in shown], classes=picture.classes[shown])
    if not picture.classes.any():
        note(f"The layer '{name}' has no value anywhere in this figure.")
    area = region.name if region else results.attrs.get("region")
    setting = " · ".join(filter(None, (area, "".join(climate_caption(results)))))
    species, warning = (str(results.attrs.get(key, "")) for key in ("species", "preview"))
    return picture, Wording(title, species, setting, warning, " ".join(filter(None, [*remarks, *said])))


def _without_far_islets(region: Region) -> tuple[Region, list[str]]:
    if region.geometry is None or (body := main_body(region.geometry)) is region.geometry:
        return region, []
    note(f"Small, far islands of {region.name} are left off the figure. To show them, give --region a box.")
    return replace(region, geometry=body, bounds=narrowest_bounds(body)), [
        "Small, far islands are not shown."
    ]


def _of_cells(results: xr.Dataset, region: Region | None, name: str) -> tuple[Picture, list[str]]:
    needed = {name, base_of(name, results.attrs), "establishment_status"}
    results = results.drop_vars([each for each in results if each not in needed and results[each].ndim])
    shown = in_memory(results, MOST_BYTES_IN_MEMORY)
    scale, remarks = scale_of(shown, name), []
    if region:
        whole_is_in_memory = shown.sizes == results.sizes
        cut = cut_to(shown if whole_is_in_memory else results, region)
        shown, remarks = in_memory(cut, MOST_BYTES_IN_MEMORY), [cut.encoding.get("shortfall", "")]
    values = overview(shown[name])
    if region and _steps(scale, values) <= TOO_FEW_STEPS:
        own = scale_of(shown, name)
        if _steps(own, values) > _steps(scale, values):
            scale, remarks = own, [*remarks, "The colour scale is this region's own."]
            note(f"The run's colour scale would hide the differences in {region.name}, so it has its own.")
    classes = scale.classify(values).reshape(-1, *values.shape[-2:])
    titles = panel_titles(shown[name])
    picture = Picture(View(frame_of(shown)), describe(name, results.attrs), scale, titles, classes)
    return _within(picture, region) if region else picture, remarks


def _within(picture: Picture, region: Region) -> Picture:
    view, (clip,) = fitted([region.outline], picture.view.frame)
    return replace(picture, view=view, clip=clip, outline=region.geometry)


def _of_zones(results: xr.Dataset, region: Region | None, zones: ZoneShares) -> tuple[Picture, list[str]]:
    titles = panel_titles(results)
    classes = zone_classes(zones.shares, len(titles), zones.shapes)
    cut = cut_to(results, region) if region else results
    frame = replace(frame_of(cut), block=1)
    if region is None:
        view, shapes = fitted(zones.shapes, frame)
        return Picture(view, SUITABLE_SHARE, SHARE_SCALE, titles, classes, shapes), []
    view, (clip,) = fitted([region.outline], frame)
    shapes = projected(on_grid(zones.shapes, frame), view)
    picture = Picture(view, SUITABLE_SHARE, SHARE_SCALE, titles, classes, shapes, clip, region.geometry)
    return picture, [cut.encoding.get("shortfall", "")]


def _steps(scale: Scale, values: np.ndarray) -> int:
    """How many of the scale's colours these values take, apart from no data and absence."""
    return int(np.count_nonzero(np.bincount(scale.classify(values).ravel())[2 if scale.named else 1 :]))


def _chosen(
    labels: dict[str, str], asked: str | Sequence[str] | None, reference: str | None = None
) -> list[int]:
    """The numbers of the scenarios asked for. A change has none to show in its `reference`."""
    names = list(labels)
    if asked is not None and names == [""]:
        note("This layer is not by scenario, so --scenario has no effect.")
        return [0]
    known = {_key(label): name for name, label in labels.items()} | {_key(name): name for name in names}
    offered = [name for name in names if name != reference]
    if asked is None:
        chosen = offered or names
    else:
        asked = (
            list(split_at_commas(asked, lambda text: _key(text) in known))
            if isinstance(asked, str)
            else asked
        )
        words = list(map(str, np.atleast_1d(asked)))
        choices = ", ".join(f"{name} ({labels[name]})" for name in offered)
        for word in words or [""]:
            if _key(word) not in known:
                raise InputError(f"The results have no scenario '{word.strip()}'. Choose from: {choices}.")
        chosen = list(dict.fromkeys(known[_key(word)] for word in words))
    if reference in chosen:
        others = f": {', '.join(offered)}" if offered else ""
        raise InputError(
            f"Changes are counted from '{reference}', which has none. Choose another scenario{others}."
        )
    return [names.index(name) for name in chosen]


def _key(text: str) -> str:
    """Without what is hard to type: "+2" is the label "+2 °C"."""
    return re.sub(r"\s|°?c$(?<=[\d°\s]c)", "", text.strip().casefold().replace("−", "-"))


def _region(region: Any) -> Region | None:
    if region is None:
        return None
    parsed = parse_region(region if isinstance(region, str | Path) else ",".join(map(str, region)))
    return None if parsed.geometry is None and parsed.bounds == WORLD else parsed


def _centimetres(width: float | str) -> float:
    found = re.fullmatch(r"(\d+[.,]?\d*)\s*(cm|mm|in|)", str(width).strip().lower())
    centimetres = float(found[1].replace(",", ".")) * CM_PER_UNIT[found[2]] if found else 0
    if not WIDTHS[0] <= centimetres <= WIDTHS[1]:
        raise InputError(
            f"--width {width}: is not a width from {WIDTHS[0]} to {WIDTHS[1]} cm. "
            "Write it in cm, as in 16, or with its unit, as in 160mm or 6.3in."
        )
    return centimetres
