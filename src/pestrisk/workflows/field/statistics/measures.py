"""Everything that is measured of a cohort, for any number of redraws at once."""

import numpy as np
import pandas as pd

from pestrisk.workflows.field.statistics.life_cycle import Cycle
from pestrisk.workflows.field.statistics.marginals import ADULT, ALL, Array, Counts, irreplaceable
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
    vitals, control = (_vitals(study, filled, each) for each in rates)
    cycle = Cycle(factors.in_stage, vitals)
    slopes = cycle.slopes()
    growth = cycle.growth
    stay = slopes.stay * cycle.stay / growth
    advance = slopes.advance * cycle.advance / growth
    without = [Cycle(factors.in_stage & ~removed, vitals).growth for removed in factors.members]
    return measures | {
        "lambda": growth,
        "lambda_at_mean_temperature": Cycle(factors.in_stage, control).growth,
        "lambda_change_percent": 100 * (np.concatenate(without, -1) / growth - 1),
        "elasticity_stay": stay,
        "elasticity_advance": advance[..., :1],  # a life cycle of one loop has the same for every stage
        "elasticity_sigma": stay + advance * (np.arange(stay.shape[-1]) < len(study.stages)),
        "elasticity_gamma": slopes.development * cycle.development / growth,
        VITALS: vitals,
    }


def labels(study: Study, name: str) -> pd.DataFrame:
    """What each value of a measure is of."""
    if name in ("lambda", "lambda_at_mean_temperature", "elasticity_advance"):
        stages = [ALL]
    elif name.startswith("elasticity"):
        stages = study.stages if name == "elasticity_gamma" else [*study.stages, ADULT]
    else:
        return pd.DataFrame({"measure": name, **study.factors.labels})
    return pd.DataFrame({"measure": name, "stage": stages, "cause": ALL})


def _vitals(study: Study, mortality: Array, rates: Rates) -> Array:
    """As a `Cycle` takes them. A risk's daily survival is (1 − M) to the power of γ."""
    spared = (1 - mortality) ** rates.development[:, study.factors.stage]
    fertility = rates.female_ratio * rates.fecundity / rates.longevity
    fixed = np.column_stack([rates.development, 1 - 1 / rates.longevity, fertility])
    return np.append(spared, np.tile(fixed, (*spared.shape[:-2], 1, 1)), -1)
