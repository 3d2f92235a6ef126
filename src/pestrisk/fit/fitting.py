"""What `pestrisk fit` does."""

import tomllib
from pathlib import Path
from typing import Any

from pestrisk.feedback import InputError, collected_notes, note
from pestrisk.files.folder import output_folder
from pestrisk.files.toml import validate
from pestrisk.fit.builder import build
from pestrisk.fit.checks import frost_survived
from pestrisk.fit.choice import FEWEST_TEMPERATURES
from pestrisk.fit.reading import data_files, read_experiment
from pestrisk.fit.report import write_results
from pestrisk.fit.settings import load_settings
from pestrisk.fit.species_text import species_text
from pestrisk.species.schema import Species

SPECIES_FILE = "species.toml"


def fit_species(
    experiments: str | Path,
    *,
    out: str | Path,
    settings_file: str | Path | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> Path:
    """Fit a species to a table or a folder of rearing experiments, and return the path of its species file.

    The folder `out` also gets the report and the tables. `settings` have the names of fit.toml's keys, and
    override them. A part without data is named in a warning and left out, so the file will not load.
    """
    experiments, out = Path(experiments), Path(out)
    with collected_notes() as notes:
        chosen = load_settings(experiments, Path(settings_file) if settings_file else None, settings)
        experiment = read_experiment(experiments)
        with output_folder(out, overwrite=overwrite) as folder:
            built = build(experiment, chosen)
            if not (built.choices or built.times):
                raise InputError(
                    f"{experiments}: no process has data at {FEWEST_TEMPERATURES} temperatures, so no "
                    "curve can be fitted. Add more temperatures."
                )
            files = ", ".join(path.name for path in data_files(experiments))
            origin = [chosen.source or f"Fitted by pestrisk to {files}", *built.content.pop("borrowed", ())]
            untested_winter = any(c.process == "mortality" and frost_survived(c.fit) for c in built.choices)
            built.content = {
                "name": chosen.name or experiments.resolve().stem,
                **({"common_name": chosen.common_name} if chosen.common_name else {}),
                "source": "; ".join(origin + ["the data are simulated"] * experiment.simulated),
                **({"deciding_model": "indices"} if untested_winter else {}),
                **built.content,
            }
            guesses = list(notes)
            cautions = [f"{each.title}: {warning}." for each in built.choices for warning in each.warnings]
            if built.missing:
                cautions.insert(
                    0,
                    f"Missing: {', '.join(built.missing)}. {SPECIES_FILE} cannot be run until you add "
                    "the data, or take those parts from another species with --missing-from.",
                )
            for caution in cautions:
                note(caution)
            text = species_text(built.content, cautions)
            (folder / SPECIES_FILE).write_text(text, encoding="utf-8", errors="replace")
            content = {key: value for key, value in tomllib.loads(text).items() if key != "format"}
            species = None if built.missing else validate(Species, content, SPECIES_FILE)
            write_results(built, species, text, folder, guesses)
    return out / SPECIES_FILE
