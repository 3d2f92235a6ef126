"""`pestrisk species`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from pestrisk.cli.options import Overwrite, flag, name_results
from pestrisk.feedback import InputError


def species(
    chosen: Annotated[
        str | None,
        Argument(metavar="[ID|FILE]", help="An id, a name or an EPPO code. Leave out to list the catalogue."),
    ] = None,
    from_table: Annotated[str | None, flag("FILE", "Make a species file of a paper's CLIMEX table.")] = None,
    name: Annotated[str | None, flag("NAME", "The name of that table's species.")] = None,
    source: Annotated[str | None, flag("TEXT", "The paper, as reports are to cite it.")] = None,
    column: Annotated[
        str | None, flag("N|HEADING", "The study to take, where the table has several.")
    ] = None,
    out: Annotated[Path | None, flag("FILE", "The plot as .png, or the table's species as .toml.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """List the catalogue, print or plot a species, or make one of a CLIMEX table.

    Example: pestrisk species bemisia-tabaci --out whitefly.png
    """
    from pestrisk.io.publish.folder import output_file
    from pestrisk.io.text import read_text
    from pestrisk.species import catalogue, load_species, species_path

    if from_table:
        if chosen or not (name and name.strip() and out and out.suffix.lower() == ".toml"):
            raise InputError('--from-table needs --name "Genus species" and --out FILE.toml, and no ID.')
        _from_table(from_table, name.strip(), source, column, out, overwrite)
        return
    if name or source or column:
        raise InputError("--name, --source and --column go with --from-table. Add it, or leave them out.")
    if out and (chosen is None or out.suffix.lower() != ".png"):
        raise InputError("--out is the plot of one species. Name the species, and end the file with .png.")
    if chosen is None:
        from pestrisk.models import MODELS

        for each in catalogue():
            listed = load_species(each)
            models = ", ".join(model.name for model in MODELS if model.parts(listed))
            print(f"{each:26} {listed.common_name:28} {listed.eppo_code:7} {models}")
        return
    pest = load_species(chosen)
    if out is None:
        print(read_text(species_path(chosen)), end="")
        return
    from pestrisk.output.plots import save
    from pestrisk.output.species_plot import draw_species

    with output_file(out, overwrite=overwrite, command="species") as path:
        save(draw_species(pest), path)
    name_results(out)


def _from_table(
    table: str, name: str, source: str | None, column: str | None, out: Path, overwrite: bool
) -> None:
    from pestrisk.io.publish.folder import output_file
    from pestrisk.models.ecoclimatic.model import ECOCLIMATIC
    from pestrisk.species.climex_table import species_of_table
    from pestrisk.species.writing import read_back

    with output_file(out, overwrite=overwrite, command="species") as path:
        text = species_of_table(table, name, source, column)
        path.write_text(text, encoding="utf-8", errors="replace")
    pest = read_back(text, str(out))
    print(f"{name}, from {table}. Check each value and its sign against the paper:")
    for code, value, units, meaning in pest.climex.rows if pest.climex else ():
        print(f"  {code:5} {value:>9g}  {units:15} {meaning}")
    print(*ECOCLIMATIC.caveats(pest), sep="\n")
    print(f"Species: {out}")
