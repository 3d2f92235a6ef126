"""`pestrisk species`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from pestrisk.cli.options import Overwrite, flag, name_results
from pestrisk.feedback import InputError


def species(
    name: Annotated[
        str | None,
        Argument(metavar="[ID|FILE]", help="An id, a name or an EPPO code. Leave out to list the catalogue."),
    ] = None,
    out: Annotated[Path | None, flag("FILE.png", "Plot the species there.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """List the catalogue, or print one species' file and plot it.

    Example: pestrisk species bemisia-tabaci --out whitefly.png
    """
    from pestrisk.io.publish.folder import output_file
    from pestrisk.io.text import read_text
    from pestrisk.species import catalogue, load_species, species_path

    if out and (name is None or out.suffix.lower() != ".png"):
        raise InputError("--out is the plot of one species. Name the species, and end the file with .png.")
    if name is None:
        from pestrisk.models import MODELS

        for each in catalogue():
            listed = load_species(each)
            models = ", ".join(model.name for model in MODELS if model.parts(listed))
            print(f"{each:26} {listed.common_name:28} {listed.eppo_code:7} {models}")
        return
    chosen = load_species(name)
    if out is None:
        print(read_text(species_path(name)), end="")
        return
    from pestrisk.output.plots import save
    from pestrisk.output.species_plot import draw_species

    with output_file(out, overwrite=overwrite, command="species") as path:
        save(draw_species(chosen), path)
    name_results(out)
