"""`pestrisk field`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import pestrisk
from pestrisk.cli import options
from pestrisk.cli.options import flag
from pestrisk.feedback import InputError

TEMPLATE = Path(pestrisk.__file__).parent / "workflows" / "field" / "template.csv"


def field(
    tables: Annotated[
        list[Path] | None, Argument(metavar="TABLES", help="Fates by cohort, stage and cause.")
    ] = None,
    columns: Annotated[
        str | None, flag("ROLE=COLUMN,…", "Name columns by heading or number: stage=2,count=Tote.")
    ] = None,
    species: Annotated[
        str | None, flag("ID|FILE", "Curves that turn temperatures into rates. Default: the tables' own.")
    ] = None,
    stages: Annotated[
        str | None, flag("egg,N1=nymph,…", "The order of life; = names the species' stage that one is in.")
    ] = None,
    shares: Annotated[
        str | None, flag("N1=3,N2=2,…", "How instars share their stage's time. Default: equally.")
    ] = None,
    masking: Annotated[
        str | None, flag("CAUSE,…|none", "Each hides the later ones. Default: dislodgement,predation.")
    ] = None,
    reference: Annotated[
        str | None, flag("TREATMENT", "Compare the others with it. Default: the first.")
    ] = None,
    parasitism: Annotated[str | None, flag("CAUSE,…", "The causes to set beside host numbers.")] = None,
    permute: Annotated[str, flag("cohorts|insects", "What the tests shuffle.")] = "cohorts",
    draws: Annotated[int, flag("N", "Bootstrap draws, and permutations.")] = 5000,
    seed: options.Seed = None,
    template: Annotated[Path | None, flag("FILE.csv", "Write a table to fill in, and stop.")] = None,
    out: options.OutFolder = Path("out/field"),
    overwrite: options.Overwrite = False,
) -> None:
    """Analyse field life tables: what kills a pest, and what that does to its growth.

    Example: pestrisk field cohorts.csv --out out/field
    """
    if template:
        _write_template(template, bool(tables), overwrite)
        return
    try:
        weights = {stage: float(share) for stage, share in _pairs(shares, "--shares").items()}
    except ValueError:
        raise InputError(f"--shares {shares}: needs one number for each stage, as in N1=3,N2=2.5.") from None
    pestrisk.analyse_field(
        tables or [],
        columns=columns,
        species=species,
        stages=_pairs(stages, "--stages"),
        shares=weights,
        masking=options.words(masking) or (),
        reference=reference,
        parasitism=options.words(parasitism) or (),
        permute=permute,
        draws=draws,
        seed=seed or 0,
        out=out,
        overwrite=overwrite,
    )
    options.name_results(out)


def _pairs(text: str | None, flag: str) -> dict[str, str]:
    parts = [part.partition("=") for part in (text or "").split(",") if part.strip()]
    pairs = {name.strip(): value.strip() for name, _, value in parts}
    if len(pairs) < len(parts):
        raise InputError(f"{flag} {text}: names a stage twice. Name each once.")
    return pairs


def _write_template(path: Path, has_tables: bool, overwrite: bool) -> None:
    from pestrisk.io.publish.folder import output_file

    if has_tables or path.suffix.lower() != ".csv":
        raise InputError("--template writes a new table. End its name with .csv, and name no other table.")
    with output_file(path, overwrite=overwrite, flag="--template") as partial:
        partial.write_bytes(TEMPLATE.read_bytes())
    print(f"Template: {path}")
