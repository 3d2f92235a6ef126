"""What the layers are summed over and checked against. It is read first, so that a bad file costs no run."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import xarray as xr

from pestrisk.areas.region import Region
from pestrisk.areas.zones import read_zones
from pestrisk.feedback import InputError, collected_notes
from pestrisk.grid.cells import Cells
from pestrisk.results.cutting import apart
from pestrisk.settings.schema import Presenting
from pestrisk.verdict.zoning import TOTALS, Zoning

# Most runs have neither records nor hosts, and need not wait for their readers to be imported.
if TYPE_CHECKING:
    from pestrisk.records.reading import Records


class Overlays(NamedTuple):
    zoning: Zoning
    records: "Records | None"
    files: list[Path]
    notes: Sequence[str]  # of their reading

    def of(self, species: str) -> "Overlays":
        """For one species among several, for which another's finds must not pass as a check."""
        return self if self._has_finds_of(species) else self._replace(records=None)

    def _has_finds_of(self, species: str) -> bool:
        from pestrisk.records.locating import names_species

        return bool(self.records and names_species(self.records, species))

    def require_records_of_any(self, species: list[str]) -> None:
        if self.records and not any(map(self._has_finds_of, species)):
            raise InputError(
                f"{self.records.name}: names none of the species, so it is not known whose records these "
                "are. Give it a column 'species', or check one at a time: pestrisk report OUT/ID --records."
            )


def read_overlays(
    settings: Presenting, region: Region | None, grid: xr.Dataset, own: Region | None = None
) -> Overlays:
    """`own` is the region of a stored run, which may be another than `region`."""
    records = hosts = None
    with collected_notes() as notes:
        if settings.records:
            from pestrisk.records.reading import read_records

            records = read_records(settings.records, **settings.record_hints)
        zones = read_zones(settings.zones, settings.zone_field, TOTALS) if settings.zones else None
        if settings.hosts:
            from pestrisk.areas.hosts import read_hosts

            hosts = read_hosts(settings.hosts, settings.host_units, settings.host_classes, Cells.of(grid))
    files = [file for each in (records, zones, hosts) if each for file in each.files]
    modelled = own.geometry if own and own != region else None
    zoning = Zoning(region, zones.zones if zones else None, hosts, modelled)
    # A neighbour has the cells along its border, which say nothing of it.
    if region and zoning.outline is not None and zoning.outline.is_empty:
        raise apart(region)
    return Overlays(zoning, records, files, notes)
