"""`pestrisk lifetable`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pestrisk.cli import options
from pestrisk.cli.options import flag
from pestrisk.feedback import InputError, note

if TYPE_CHECKING:
    from pestrisk.species import Species

Individuals = Annotated[int | None, flag("N", "Insects in each random table. Default: 100.")]
Repeats = Annotated[int | None, flag("N", "How many random tables. Default: 30.")]
TableFile = Annotated[Path, flag("FILE.csv", "The table. Its figure goes beside it, as FILE.png.")]


def lifetable(
    species: Annotated[
        str | None, flag("ID|FILE,…", "One species, or several to compare. Default: bemisia-tabaci.")
    ] = None,
    temperature: Annotated[
        str, flag("FROM:TO:STEP|°C,…", "Daily mean temperatures, as a range or a list.")
    ] = "0:40:0.5",
    swing: Annotated[float, flag("°C", "Each day runs this far below and above its mean.")] = 0,
    method: Annotated[str | None, flag("approximate|lotka", "How r is found. Default: approximate.")] = None,
    stochastic: Annotated[
        bool, Option("--stochastic", help="Draw single insects, repeatedly, and give confidence limits.")
    ] = False,
    individuals: Individuals = None,
    repeats: Repeats = None,
    seed: options.Seed = None,
    out: TableFile = Path("out/lifetable.csv"),
    overwrite: options.Overwrite = False,
) -> None:
    """Tabulate and plot a pest's growth against temperature, with its thermal limits.

    Example: pestrisk lifetable --species bemisia-tabaci --temperature 10:36:0.05 --out whitefly.csv
    """
    from pestrisk.io.publish.folder import output_file
    from pestrisk.output.csv_files import write_csv
    from pestrisk.output.plots import save
    from pestrisk.workflows.lifetable.tabulate import Method, tabulate

    drawing = {"individuals": individuals, "repeats": repeats, "seed": seed}
    given = {name: value for name, value in drawing.items() if value is not None}
    if given and not stochastic:
        raise InputError(f"--{next(iter(given))} is for random life tables. Add --stochastic.")
    method = (method or ("lotka" if stochastic else "approximate")).lower()
    if stochastic and method != "lotka":
        raise InputError(
            f"--method {method}: random life tables are solved by Lotka's equation. Leave it out."
        )
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out {out}: is the table's file. End it with .csv.")
    chosen, means = _species(species or options.DEFAULT_SPECIES), _range(temperature)
    picture = out.with_suffix(".png")
    with (
        output_file(out, overwrite=overwrite, command="lifetable") as table_path,
        output_file(picture, overwrite=overwrite, command="lifetable") as plot,
    ):
        # A refusal must come before the files do.
        table, figure, findings = tabulate(
            chosen, means, Method(method, swing, given if stochastic else None)
        )
        write_csv(table, table_path)
        save(figure, plot)
    print(*findings, f"Results: {out} and {picture}", sep="\n")


def _species(given: str) -> "dict[str, Species] | Species":
    """A list gives its species by their ids."""
    from pestrisk.settings.species_list import listed_species, names_several
    from pestrisk.species import load_species

    if not names_several(given, Path()):
        return load_species(given)
    listed = listed_species(given, Path(), ())
    chosen = {name: each.species for name, each in listed.items() if each.by_name or each.species.stages}
    if len(chosen) < len(listed):
        note(f"{len(listed) - len(chosen)} species have no demography, and are left out.")
    return chosen


def _range(text: str) -> list[float]:
    from pestrisk.workflows.lifetable.deterministic import MOST_TEMPERATURES

    if ":" not in text:
        return options.numbers(text, "--temperature") or []
    try:
        first, last, step = map(float, text.replace("−", "-").split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ZeroDivisionError, OverflowError):
        count = 0
    if not 0 < count <= MOST_TEMPERATURES:
        raise InputError(
            f"--temperature {text}: is not a range of 1 to {MOST_TEMPERATURES:,} values. "
            "Write FROM:TO:STEP, as in 10:36:0.05."
        )
    return [round(first + index * step, 9) for index in range(count)]
