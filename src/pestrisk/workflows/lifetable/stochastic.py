"""Repeated life tables of a few insects each, and the confidence limits of their means."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from pestrisk.feedback import InputError, note, progress, require_at_most
from pestrisk.models.indices.daily_growth import doubling_time
from pestrisk.settings.lifetable import INDIVIDUALS, REPEATS
from pestrisk.species.responses import Responses
from pestrisk.species.schema import Species
from pestrisk.workflows.lifetable.deterministic import regimes
from pestrisk.workflows.lifetable.individuals import Lives, draw_lives, measures
from pestrisk.workflows.lifetable.lifetimes import days_lived, repeated, require_affordable

MOST_TABLES, MOST_INSECTS = 250_000, 1_000_000_000  # over all temperatures


def repeated_lives(
    species: Species, days: Responses, individuals: int, repeats: int, seed: int
) -> Iterator[Lives]:
    """Each repeat has its own random stream, so that more repeats leave the earlier ones as they were."""
    for repeat in range(repeats):
        yield draw_lives(species, days, individuals, np.random.default_rng([seed, repeat]))


def note_equal_fecundity(species: Species) -> None:
    if species.females.fecundity_log_sd is None:
        note(
            f"{species.name} has no adults.fecundity_log_sd, so all females are equally fecund, and the "
            "scatter of reproduction is too small. Add it to a copy of the species file if you know it."
        )


def stochastic_life_table(
    species: Species,
    temperatures: ArrayLike,
    *,
    swing: float = 0,
    individuals: int = INDIVIDUALS,
    repeats: int = REPEATS,
    seed: int = 0,
) -> pd.DataFrame:
    """For each temperature, the means over the repeats, then each mean's `_sd`, `_lower` and `_upper`."""
    means, days = regimes(species, temperatures, swing)
    stages = [stage.name for stage in species.stages]
    tables = len(means) * repeats
    require_at_most(MOST_TABLES, tables, "tables", "--stochastic", "Give fewer temperatures or --repeats.")
    remedy = "Give fewer temperatures, --repeats or --individuals."
    require_at_most(MOST_INSECTS, tables * individuals, "insects in all", "--stochastic", remedy)
    lengths = [days_lived(species, days, row) for row in range(len(means))]
    require_affordable(species, days, lengths, [repeats * min(individuals, length) for length in lengths])
    note_equal_fecundity(species)
    if not any(lengths):
        raise InputError(
            f"--temperature: a generation of {species.name} takes over ten years at each. Change it."
        )
    rows = [{"temperature": temperature} for temperature in means]
    with progress("Life tables", len(means)) as advance:
        for row, length in enumerate(lengths):
            if life := repeated(days, row, length):
                lives = repeated_lives(species, life, individuals, repeats, seed)
                rows[row] |= _summarise(pd.DataFrame(measures(each, stages) for each in lives))
            advance(1)
    return pd.DataFrame(rows)


def _summarise(tables: pd.DataFrame) -> dict[str, float]:
    """Each measure over the repeats in which it has a value, with Student's 95 % limits."""
    mean = tables.mean()
    sd = tables.std()
    count = tables.count()
    margin = stdtrit(count - 1.0, 0.975) * sd / np.sqrt(count)
    summary = pd.DataFrame({"": mean, "_sd": sd, "_lower": mean - margin, "_upper": mean + margin})
    # Only growing repeats have a doubling time, so their mean would flatter the pest.
    rates = summary.loc["r", ["", "_upper", "_lower"]]
    summary.loc["doubling_time", ["", "_lower", "_upper"]] = doubling_time(rates)
    spreads = {f"{name}{end}": row[end] for name, row in summary.iterrows() for end in summary.columns[1:]}
    return {**summary[""].to_dict(), "repeats_with_eggs": count["r"], **spreads}
