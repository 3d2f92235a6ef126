"""What was seen in the field: the fates of marked insects, and what is known of each cohort."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pestrisk.workflows.field.statistics.marginals import ALL, Array, Counts, Factors, Flags, marginal


@dataclass(frozen=True)
class Study:
    cohorts: list[str]
    stages: list[str]  # the immature ones, in the order of life
    causes: list[str]  # each masks those after it
    masking: bool
    fates: Counts  # (cohort, stage, deaths by cause and then survivors)
    continues: Flags  # (cohort, stage): the insects are the survivors of the stage before
    treatment: list[str]  # of each cohort, as is the next
    year: list[str]
    values: dict[str, Array]  # optional columns, by (cohort) or (cohort, stage); NaN where not given
    species: str

    @cached_property
    def factors(self) -> Factors:
        return Factors(self.stages, self.causes, self.fates[..., :-1].sum(0) > 0)

    @cached_property
    def groups(self) -> dict[str, Flags]:
        """The cohorts of each treatment, and of all together."""
        groups = {name: np.array(self.treatment) == name for name in self.treatment}
        return groups | ({ALL: np.ones(len(self.cohorts), bool)} if len(groups) > 1 else {})

    @cached_property
    def periods(self) -> dict[tuple[str, str], Flags]:
        """The `groups` with an empty year, then the cohorts of each (treatment, year)."""
        return {(name, ""): members for name, members in self.groups.items()} | {
            (name, year): self.groups[name] & (np.array(self.year) == year)
            for name, year in dict.fromkeys(zip(self.treatment, self.year, strict=True))
        }

    def marginal(self, fates: Counts) -> Array:
        """Marginal mortality by (…, risk)."""
        return marginal(fates, masking=self.masking)[..., self.factors.stage, self.factors.cause]

    @cached_property
    def rates(self) -> Array:
        """The observed marginal mortality by (cohort, risk); NaN where no insect was exposed."""
        return self.marginal(self.fates)

    @cached_property
    def filled_rates(self) -> Array:
        """As `rates`, but a matrix has no gaps: they take the treatment's mean, or else the study's."""
        rates = pd.DataFrame(self.rates)
        return rates.fillna(rates.groupby(self.treatment).transform("mean")).fillna(rates.mean()).to_numpy()
