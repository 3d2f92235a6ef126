"""What the page's buttons do. Each calls the function that its command calls."""

import os
import shlex
import subprocess
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import pestrisk
from pestrisk.feedback import InputError
from pestrisk.io.publish.folder import output_file
from pestrisk.settings.planning import rule_of
from pestrisk.settings.schema import DEFAULT_WARMINGS, folder_name
from pestrisk.species import Species, SpeciesLike, catalogue, catalogue_id, load_species
from pestrisk.species.climex_table import species_of_table
from pestrisk.species.writing import content_of, species_text
from pestrisk.verdict.presence import require_known_areas
from pestrisk.workbench.by_hand import changed_by_hand
from pestrisk.workbench.views import records_in
from pestrisk.workbench.work import Folder, Work

Answer = dict[str, Any]


@dataclass(frozen=True)
class Given:
    """What was typed or chosen beside the button."""

    content: bytes
    name: str = ""
    source: str = ""
    column: str = ""
    overwrite: bool = False


def choose(folder: Folder, work: Work, given: Given) -> Answer:
    """A pest of the catalogue by any of its names, or else a new one."""
    return {"work": _named(work, given.name)}


def _named(work: Work, name: str) -> Work:
    if not (name := " ".join(name.split())):
        raise InputError("Give the pest's name.")
    found = catalogue_id(name)
    return work.of_pest(load_species(found).name, found) if found else work.of_pest(name, "")


def open_species(folder: Folder, work: Work, given: Given) -> Answer:
    with folder.keeping(given.name, given.content) as file:
        species = load_species(folder.file(file))
        require_known_areas(species)
        rule_of(species)
        return {"work": work.of_pest(species.name, file)}


def open_table(folder: Folder, work: Work, given: Given) -> Answer:
    if not (name := given.name.strip()):
        raise InputError("Give the pest's name above its table.")
    with folder.keeping("table.txt", given.content) as table:
        text = species_of_table(folder.file(table), name, given.source.strip(), given.column.strip() or None)
        return open_species(folder, work, Given(text.encode(errors="replace"), "species.toml"))


def add_records(folder: Folder, work: Work, given: Given) -> Answer:
    """While no pest is chosen, a download of one species chooses it."""
    with folder.keeping(given.name, given.content) as file:
        work = work.model_copy(update={"records": list(dict.fromkeys([*work.records, file]))})
        records = records_in(folder, work)
        names = {name for rows in (records.rows, records.areas) for name in rows.get("species", ()) if name}
        return {"work": _named(work, names.pop()) if len(names) == 1 and not work.name else work}


def learn(folder: Folder, work: Work, given: Given) -> Answer:
    if not work.name:
        raise InputError("Name the pest first.")
    if not (records := folder.records_of(work, folder.own_species(work) if work.species else None)):
        raise InputError("Add where it lives first: EPPO's export or a GBIF download.")
    out = next(name for number in count(1) if not os.path.lexists(folder.file(name := f"learnt-{number}")))
    pest = _starting_point(folder, work)
    file = pestrisk.calibrate_species(pest, records, out=folder.file(out), **work.record_settings)
    learnt = work.model_copy(update={"species": f"{out}/{file.name}", "changes": {}})
    return {"work": learnt, "report": out}


def _starting_point(folder: Folder, work: Work) -> SpeciesLike:
    """What was changed by hand stays. The catalogue's other limits are learnt anew, as by the command."""
    if not work.species:
        return {"name": work.name}
    source = folder.source_of(work)
    if (species := changed_by_hand(own := folder.own_species(work), work.changes, to_learn=True)) is own:
        return source
    anew = [limit.name for limit, part in own.limits.items() if species.limits[limit] == part]
    return species.model_copy(update=dict.fromkeys(anew)) if work.species in catalogue() else species


def save(folder: Folder, work: Work, given: Given) -> Answer:
    path = _new_path(folder, given.name.strip().removesuffix(".toml") + ".toml")
    text = _text_of(folder.species_of(work), work)
    if os.path.lexists(path) and not given.overwrite:
        return {"question": f"{path.name} is there already. Replace it?"}
    with output_file(path, overwrite=given.overwrite, flag="name", command="serve") as file:
        file.write_bytes(text)
    return {"done": f"Saved as {path}"}


def _text_of(species: Species, work: Work) -> bytes:
    start = f"`pestrisk species {work.species}`" if work.species in catalogue() else work.species
    heading = (
        f"Saved from the workbench. It started from {start}, whose comments may explain its numbers. "
        "Any [by_hand] lists the numbers that were changed by hand, each with its source's value."
    )
    return species_text(content_of(species), [heading]).encode(errors="replace")


def assess(folder: Folder, work: Work, given: Given) -> Answer:
    out = _new_path(folder, given.name.strip())
    species = folder.species_of(work)
    if os.path.lexists(out) and not given.overwrite:
        return {"question": f"The folder {out.name} is there already. Replace its results?"}
    source = folder.source_of(work)
    if species != folder.own_species(work):
        # The command gets a copy of its own, so that it repeats this run whatever is saved later.
        with folder.keeping("species.toml", _text_of(species, work)) as file:
            source = folder.file(file)
    warmings = sorted({*DEFAULT_WARMINGS, work.warming})
    settings = {
        "species": str(source),
        "region": work.region,
        "warming": ",".join(f"{each:g}" for each in warmings),
        "irrigation": work.irrigation,
    }
    if work.records:
        settings |= {"records": ",".join(map(str, folder.records_of(work, None))), **work.record_settings}
    pestrisk.run(out=out, overwrite=given.overwrite, **settings)
    flags = [word for name, value in settings.items() for word in (f"--{name.replace('_', '-')}", str(value))]
    command = ["pestrisk", "run", *flags, "--out", str(out), "--overwrite"]
    typed = subprocess.list2cmdline(command) if os.name == "nt" else shlex.join(command)
    return {"done": f"Written to {out}", "report": out.name, "command": typed}


def _new_path(folder: Folder, name: str) -> Path:
    try:
        return folder.file(folder_name(name))
    except ValueError:
        raise InputError(
            f"'{name[:100]}' cannot be the name. Use up to 80 letters, digits, - and _."
        ) from None
