"""What `pestrisk lifetable` does: the table, its figure and its findings, for one species or several."""

import math
from collections import Counter
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from pestrisk.feedback import InputError, note, require_at_most
from pestrisk.io.publish.folder import output_file
from pestrisk.output.csv_files import write_csv
from pestrisk.output.plots import COLOURS, save
from pestrisk.settings.lifetable import LifeTableSettings
from pestrisk.settings.species_list import listed_species, names_several
from pestrisk.species import Species, load_species
from pestrisk.workflows.lifetable.compare_species import compare_species
from pestrisk.workflows.lifetable.deterministic import life_table, thermal_limits
from pestrisk.workflows.lifetable.figures import draw_comparison, draw_life_table
from pestrisk.workflows.lifetable.stochastic import stochastic_life_table

MOST_SPECIES = 2 * len(COLOURS)  # solid and dashed
Results = tuple[pd.DataFrame, Figure, list[str]]


def write_life_tables(settings: LifeTableSettings, out: Path, overwrite: bool) -> list[str]:
    """Write the table to `out` and its figure beside it, and return the findings."""
    if settings.stochastic:
        if settings.given.get("method") == "approximate":
            raise InputError("--method: random life tables are solved by Lotka's equation. Leave it out.")
        settings = settings.model_copy(update={"method": "lotka"})
    elif drawing := settings.given.keys() & {"individuals", "repeats", "seed"}:
        raise InputError(f"--{min(drawing)} is for random life tables. Add --stochastic.")
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out {out}: is the table's file. End it with .csv.")
    tabulate = _several if names_several(settings.species, Path()) else _one
    with output_file(out, overwrite=overwrite, command="lifetable", beside=[".png"]) as path:
        table, figure, findings = tabulate(settings)
        write_csv(table, path)
        save(figure, path.with_suffix(".png"))
    return findings


def _one(settings: LifeTableSettings) -> Results:
    species = load_species(settings.species)
    table = _table(species, settings)
    if settings.stochastic:
        exact = life_table(species, settings.temperature, swing=settings.swing, method="lotka")
        lines = {"deterministic": exact, "random, with 95 % limits": table}
    elif settings.swing:
        constant = life_table(species, settings.temperature, method=settings.method)
        lines = {f"± {settings.swing:g} °C daily": table, "constant": constant}
    else:
        lines = {"constant": table}
    return table, draw_life_table(species, lines), [_limits_text(species.name, species, settings)]


def _several(settings: LifeTableSettings) -> Results:
    """The species' ids fill the column `species`."""
    listed = listed_species(settings.species, Path(), ())
    by_id = {key: each.species for key, each in listed.items() if each.by_name or each.species.stages}
    if len(by_id) < len(listed):
        note("The species that have no demography are left out.")
    require_at_most(MOST_SPECIES, len(by_id), "species", "--species", "Give fewer.")
    names = Counter(each.name for each in by_id.values())
    species = {}
    for key, each in by_id.items():
        each.require_demography()
        species[f"{each.name} ({key})" if names[each.name] > 1 else each.name] = each
    tables = {name: _table(each, settings) for name, each in species.items()}
    pairs = list(compare_species(species, swing=settings.swing, method=settings.method))
    findings = [_limits_text(name, each, settings) for name, each in species.items()]
    return (
        pd.concat(tables.values(), keys=list(by_id), names=["species", None]).reset_index("species"),
        draw_comparison(species, tables, [crossings for crossings, _ in pairs]),
        findings + [text for _, text in pairs],
    )


def _table(species: Species, settings: LifeTableSettings) -> pd.DataFrame:
    if settings.stochastic:
        drawing = settings.model_dump(include={"swing", "individuals", "repeats", "seed"})
        return stochastic_life_table(species, settings.temperature, **drawing)
    return life_table(species, settings.temperature, swing=settings.swing, method=settings.method)


def _limits_text(name: str, species: Species, settings: LifeTableSettings) -> str:
    lower, upper, optimum, highest = thermal_limits(species, swing=settings.swing, method=settings.method)
    if math.isnan(highest):
        return f"{name} increases at no temperature."
    span = f"from {lower:.2f} to {upper:.2f} °C".replace("nan", "(no limit)")
    return f"{name} increases {span}, fastest at {optimum:.2f} °C (λ = {highest:.4f}, {settings.method})."
