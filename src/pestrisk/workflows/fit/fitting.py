"""What `pestrisk fit` does."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

from pestrisk.feedback import InputError, collected_notes, note, withheld_notes
from pestrisk.io.publish.folder import output_folder
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.fit import FitSettings
from pestrisk.species.writing import read_back, species_text
from pestrisk.workflows.fit.builder import Built
from pestrisk.workflows.fit.life_cycle import life_cycle
from pestrisk.workflows.fit.reading import data_files, read_experiment
from pestrisk.workflows.fit.report import write_results
from pestrisk.workflows.fit.settings import Settings, load_settings
from pestrisk.workflows.fit.statistics.checks import frost_survived
from pestrisk.workflows.fit.statistics.choice import FEWEST_TEMPERATURES
from pestrisk.workflows.fit.statistics.straight_line import Line
from pestrisk.workflows.fit.thermal_sums import degree_day_table, fit_lines, line_cautions

SPECIES_FILE = "species.toml"
CURVES_FILE = "curves.toml"
SUMS_FILE = "degree-days.toml"
UNTESTED_WINTER = "Its curves let it wait out untested frosts, so the cohort model overstates survival."


@with_keywords
def fit_species(
    experiments: str | Path,
    *,
    out: str | Path,
    settings_file: str | Path | None = None,
    overwrite: bool = False,
    settings: FitSettings,
) -> Path:
    """Fit a species to a table or a folder of rearing experiments, and return the path of its species file.

    Development times alone give a species of degree-days. Otherwise a part without data is named in a
    warning and left out, so the file will not load.

    Parameters
    ----------
    experiments : str or Path
        A table, or a folder of them, with temperatures in °C and times in days.
    out : str or Path
        The folder for the species file, the report and the tables.
    settings_file : str or Path
        A file of the settings below, which the keywords override. Default: the folder's fit.toml.
    overwrite : bool
        Replace earlier results in `out`.
    {settings}

    Examples
    --------
    >>> fit_species("rearing.xlsx", columns="temperature=2,stage=Stadium", out="out/moth")  # doctest: +SKIP
    """
    experiments = Path(experiments)
    out = Path(out)
    with collected_notes() as notes:
        chosen = load_settings(experiments, Path(settings_file) if settings_file else None, settings.given)
        experiment = read_experiment(experiments, chosen)
        stages = life_cycle(experiment, chosen)
        wants_curves = chosen.missing_from or chosen.pbdm
        times_alone = experiment.cohorts.empty and experiment.broods.empty and not wants_curves
        with output_folder(out, overwrite=overwrite, command="fit") as folder:
            # What the curves must assume of medians does not bear on degree-days.
            with withheld_notes() if times_alone and experiment.events.empty else nullcontext():
                built = Built(experiment, chosen, stages)
            lines = fit_lines(experiment, stages, built) if built.missing else {}
            if not (built.choices or built.times):
                raise InputError(
                    f"{experiments}: no process has data at {FEWEST_TEMPERATURES} temperatures, so no "
                    "curve can be fitted. Add more temperatures."
                )
            heading = _heading(experiments, chosen, built.borrowed, experiment.simulated)
            guesses = list(notes)
            sums = _sums_text(heading | {"tested_range": experiment.tested_range}, lines)
            only_lines = sums and (times_alone or (experiment.times_first and not wants_curves))
            curves_file, sums_file = (CURVES_FILE, SPECIES_FILE) if only_lines else (SPECIES_FILE, SUMS_FILE)
            curves, cautions = _curves_text(heading, built, curves_file)
            (folder / curves_file).write_text(curves, encoding="utf-8", errors="replace")
            if sums:
                (folder / sums_file).write_text(sums, encoding="utf-8", errors="replace")
            if only_lines:
                missing = [] if times_alone else cautions[:1]
                cautions = [
                    "Development times alone give a species of degree-days.",
                    *line_cautions(lines),
                    *missing,
                ]
            elif sums:
                cautions.append(
                    f"{SUMS_FILE} is a species of the development times alone, and can be run now."
                )
            elif times_alone:
                cautions.append(
                    f"Degree-days need each stage to speed up over {FEWEST_TEMPERATURES} temperatures."
                )
            for caution in cautions:
                note(caution)
            species = None if built.missing else read_back(curves, SPECIES_FILE)
            write_results(
                folder,
                built,
                lines if sums else {},
                species,
                species_file=sums if only_lines else curves,
                only_lines=only_lines,
                notes=guesses,
            )
    return out / SPECIES_FILE


def _heading(experiments: Path, chosen: Settings, borrowed: list[str], simulated: bool) -> dict[str, Any]:
    files = ", ".join(path.name for path in data_files(experiments))
    origin = [chosen.source or f"Fitted by pestrisk to {files}", *borrowed]
    if simulated:
        origin.append("the data are simulated")
    return {
        "name": chosen.name or experiments.resolve().stem,
        **({"common_name": chosen.common_name} if chosen.common_name else {}),
        "source": "; ".join(origin),
    }


def _curves_text(heading: dict[str, Any], built: Built, file: str) -> tuple[str, list[str]]:
    """The file of the curves, and the cautions that head it."""
    built.content = heading | built.content
    if any(each.process == "mortality" and frost_survived(each.fit) for each in built.choices):
        built.content["cautions"] = [UNTESTED_WINTER]
    cautions = [f"{each.title}: {warning}." for each in built.choices for warning in each.warnings]
    if built.missing:
        cautions.insert(
            0,
            f"Missing: {', '.join(built.missing)}. {file} cannot be run until you add "
            "the data, or take those parts from another species with --missing-from.",
        )
    return species_text(built.content, cautions), cautions


def _sums_text(heading: dict[str, Any], lines: dict[str, Line]) -> str | None:
    if not lines:
        return None
    text = species_text(heading | {"degree_days": degree_day_table(lines)}, list(line_cautions(lines)))
    try:
        read_back(text, SPECIES_FILE)
    except InputError as error:
        note(f"The development times give no usable degree-days ({error})")
        return None
    return text
