"""What a figure is drawn from: a run's own layers, or one that is made of them with a host or with zones."""

from pathlib import Path

import xarray as xr

from pestrisk.areas.region import Region
from pestrisk.feedback import InputError, note
from pestrisk.output.maps.contents import checked
from pestrisk.results.layers import EXPOSED_HOST_AREA, HOST_AREA, SPECIES_SUITABLE, ZONE_LAYER
from pestrisk.settings.shared import Overlaying
from pestrisk.verdict.exposure import with_host_layers
from pestrisk.verdict.summary import summarise
from pestrisk.workflows.assess.comparison import ALONE, species_count
from pestrisk.workflows.assess.overlays import read_overlays
from pestrisk.workflows.assess.presentation import ZoneShares, scope_attributes, zone_shares
from pestrisk.workflows.assess.stored import Stored, open_runs, presenting, region_of

NEEDS = {ZONE_LAYER: "zones", HOST_AREA: "hosts", EXPOSED_HOST_AREA: "hosts"}


def map_source(
    source: str | Path | xr.Dataset, layer: str, region: Region | None, overlays: Overlaying
) -> tuple[xr.Dataset, ZoneShares | None]:
    """`region` is the one to be shown."""
    run = _run(Path(source), layer) if isinstance(source, str | Path) else Stored(source, {}, [], Path())
    results = checked(run.results)
    need = NEEDS.get(layer) if isinstance(layer, str) and layer not in results else None
    unused = [key for key in ("zones", "hosts", "records") if key != need]
    for key in overlays.given.keys() & unused:
        note(f"--{key} has no effect on this layer.")
    settings = presenting(run, overlays.given | dict.fromkeys(unused, "none"))
    results = results.assign_attrs(scope_attributes(None, settings.period))
    if need is None:
        return results, None
    if need == "hosts" and not settings.hosts:
        raise InputError(f"The layer '{layer}' is a map of the host. Give its raster with --hosts.")
    if "scenario" not in results.dims:
        results = results.expand_dims("scenario")
    if "establishment_status" not in results:
        raise InputError(f"The layer '{layer}' is made from establishment_status, which these results lack.")
    own = region_of(run, needed=region is None)
    # A host counts within the region shown, or a border cell would have the neighbour's crop too.
    within = (region or own) if need == "hosts" else (own or region)
    zoning = read_overlays(settings, within, results, own).zoning
    if zoning.hosts:
        return with_host_layers(results, zoning).assign_attrs(credit=f"Hosts: {zoning.hosts.name}."), None
    if settings.zones:
        results = results.assign_attrs(credit=f"Zones: {Path(settings.zones).name}.")
    return results, zone_shares(summarise(results, zoning), "mask" in run.settings)


def _run(place: Path, layer: str) -> Stored:
    runs = open_runs(place)
    if ALONE in runs:
        return runs[ALONE]
    if layer != SPECIES_SUITABLE:
        raise InputError(
            f"{place}: holds several species, and its one layer is {SPECIES_SUITABLE}. "
            f"For another, give a species' folder, such as {place / next(iter(runs))}."
        )
    return next(iter(runs.values()))._replace(results=species_count([run.results for run in runs.values()]))
