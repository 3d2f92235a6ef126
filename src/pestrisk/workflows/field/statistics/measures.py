"""Everything that is measured of a cohort, for any number of redraws at once."""

import numpy as np

from pestrisk.workflows.field.statistics.life_cycle import Cycle, vital_slopes
from pestrisk.workflows.field.statistics.marginals import ADULT, ALL, Array, Counts, irreplaceable, product
from pestrisk.workflows.field.statistics.rates import Rates
from pestrisk.workflows.field.statistics.study import Study

VITALS = "vitals"  # the lower-level rates of the LTRE, which are averaged but not reported


def measure(study: Study, fates: Counts, rates: tuple[Rates, Rates] | None) -> dict[str, Array]:
    """Each measure by (…, cohort, label), where `labels` gives the labels."""
    factors = study.factors
    drawn = study.marginal(fates)
    # A redraw may leave a late stage without insects; it then keeps the observed rate.
    filled = np.where(np.isnan(drawn), study.filled_rates, drawn)
    measures = {
        "marginal": factors.combined(np.where(np.isnan(drawn), study.rates, drawn)),
        "irreplaceable": irreplaceable(filled, factors.members),
    }
    if rates is None:
        return measures
    own, control = rates
    cycle, spared = life_cycle(study, filled, own)
    slopes, survival = cycle.slopes(), product(spared, factors.in_stage)
    growth = slopes.growth_rate[..., None]
    stay, advance = slopes.stay * cycle.stay / growth, slopes.advance * cycle.advance / growth
    by_development = vital_slopes(slopes, survival, own.development)[1]
    fixed = np.column_stack([own.development, own.adult_survival, own.fertility])
    without = [
        _cycle(product(spared, factors.in_stage & ~removed), own).growth_rate() for removed in factors.members
    ]
    return (
        measures
        | {
            "lambda": growth,
            "lambda_at_mean_temperature": life_cycle(study, filled, control)[0].growth_rate()[..., None],
            "lambda_change_percent": 100 * (np.stack(without, -1) / growth - 1),
            "elasticity_stay": stay,
            "elasticity_advance": advance[..., :1],  # a life cycle of one loop has the same for every stage
            "elasticity_sigma": stay + advance * (np.arange(stay.shape[-1]) < len(study.stages)),
            "elasticity_gamma": by_development * own.development / growth,
            VITALS: np.concatenate(
                [spared, np.broadcast_to(fixed, (*spared.shape[:-1], fixed.shape[-1]))], -1
            ),
        }
    )


def labels(study: Study, name: str) -> list[tuple[str, str]]:
    """The (stage, cause) of each value of a measure."""
    if name in ("lambda", "lambda_at_mean_temperature", "elasticity_advance"):
        return [(ALL, ALL)]
    if name.startswith("elasticity"):
        stages = study.stages if name == "elasticity_gamma" else [*study.stages, ADULT]
        return [(stage, ALL) for stage in stages]
    return study.factors.labels


def life_cycle(study: Study, mortality: Array, rates: Rates) -> tuple[Cycle, Array]:
    """The matrices' elements, and the daily survival of each risk: (1 − M) to the power of γ."""
    spared = (1 - mortality) ** rates.development[:, study.factors.stage]
    return _cycle(product(spared, study.factors.in_stage), rates), spared


def _cycle(survival: Array, rates: Rates) -> Cycle:
    return Cycle.of(survival, rates.development, rates.adult_survival, rates.fertility)
