"""For how many days a life table follows its generation, and whether that can be done in time."""

import math
from collections.abc import Sequence

import numpy as np

from pestrisk.feedback import require_at_most
from pestrisk.models.cohort.age_tables import EXTINCT, OLDEST_AGE
from pestrisk.models.cohort.females import LAST_FEMALES
from pestrisk.simd.arrays import Array
from pestrisk.species.curve import Distribution
from pestrisk.species.responses import Responses
from pestrisk.species.schema import Species

# A generation is followed until this share of it is left, unless it is slower than any insect's.
LAST_SHARE = 1e-6
SLOWEST_GENERATION = 3650
MOST_DAYS = 30_000
SPARE_AGE = 3  # the cohort model's bins reach less than this beyond a distribution's end
MOST_COHORT_DAYS = 5e9
MOST_STAGES_FOLLOWED = 50


def repeated(days: Responses, row: int, length: int) -> Responses | None:
    """One of the days, `length` times over. None for no days."""
    return Responses(*(np.repeat(values[..., [row]], length, axis=-1) for values in days)) if length else None


def days_lived(species: Species, days: Responses, row: int) -> int:
    """Until a generation is over, or 0 if that takes longer than insects live."""
    adults = species.females
    oldest = _last_ages(species, adults.senescence_distribution, LAST_SHARE)
    oldest[-1] *= math.exp(max(adults.male_log_time_shift, 0))
    times = _times(np.append(days.development[:, row], days.senescence[row]))
    lethal = np.flatnonzero(days.survival[:, row] <= species.lethal_survival)
    lived = lethal[0] if lethal.size else len(times)
    if times[:lived].sum() > SLOWEST_GENERATION:
        return 0
    return min(int(oldest[:lived] @ times[:lived]) + len(times) + 1, MOST_DAYS)


def days_with_births(species: Species, days: Responses, row: int) -> int:
    """The same, less the days on which the cohort model has nothing left but females that lay no more."""
    adults = species.females
    ends = _last_ages(species, adults.oviposition_distribution, EXTINCT)
    # Daughters by their mother's age are counted outside that model, from the whole distribution.
    capped = slice(-1 if adults.female_ratio_by_age else None)
    ends[capped] = ends[capped].clip(max=OLDEST_AGE)
    times = _times(np.append(days.development[:, row], days.oviposition[row]))
    return min(days_lived(species, days, row), int((ends + SPARE_AGE) @ times) + len(times) + 1)


def without_spent_females(species: Species, days: Responses) -> Responses:
    """Females age fast enough to be dropped once all their eggs are laid. Counting them costs the most."""
    adults = species.females
    last_egg = min(float(adults.oviposition_distribution.age_when_remaining(EXTINCT)), OLDEST_AGE)
    laying_days = (last_egg + SPARE_AGE) * _times(days.oviposition) + 2
    life_span = adults.senescence_distribution.age_when_remaining(LAST_FEMALES)
    return days._replace(senescence=np.maximum(days.senescence, life_span / laying_days))


def require_affordable(
    species: Species, days: Responses, lengths: Sequence[int], cohorts: Sequence[int]
) -> None:
    """Each temperature's `cohorts` of females are followed through their lives, or the table's length."""
    remedy = "For Lotka's equation, join some; or use --method approximate."
    require_at_most(MOST_STAGES_FOLLOWED, len(species.stages), "stages", species.name, remedy)
    life = species.females.senescence_distribution
    followed = np.minimum(lengths, life.age_when_remaining(LAST_FEMALES) * _times(days.senescence))
    remedy = (
        "Check the delta of its distributions, as long tails cost the most (that of the adults' lives is "
        f"{life.delta:g}). Or give fewer temperatures or --repeats."
    )
    work = followed @ np.array(cohorts, float)
    require_at_most(MOST_COHORT_DAYS, work, "cohort-days of females to follow", species.name, remedy)


def _last_ages(species: Species, of_adults: Distribution, share: float) -> Array:
    distributions = [*(stage.distribution for stage in species.stages), of_adults]
    return np.array([each.age_when_remaining(share) for each in distributions])


def _times(rates: Array) -> Array:
    return 1 / np.maximum(rates, 1e-9)
