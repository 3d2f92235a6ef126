"""What was seen in the field: the fates of marked insects, and what is known of each cohort."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pestrisk.workflows.field.statistics.marginals import ALL, Array, Counts, Factors, Flags, marginal, ratio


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
        return Factors.of(self.stages, self.causes, self.fates[..., :-1].sum(0) > 0)

    @cached_property
    def groups(self) -> dict[str, Flags]:
        """The cohorts of each treatment, and of all together."""
        groups = {name: np.array(self.treatment) == name for name in self.treatment}
        return groups | ({ALL: np.ones(len(self.cohorts), bool)} if len(groups) > 1 else {})

    @cached_property
    def seasons(self) -> dict[tuple[str, str], Flags]:
        """The cohorts of each (treatment, year)."""
        pairs = list(zip(self.treatment, self.year, strict=True))
        return {pair: np.array([each == pair for each in pairs]) for pair in pairs if pair[1]}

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
        filled = self.rates.copy()
        for members in self.groups.values():
            rates = self.rates[members]
            mean = ratio(np.nansum(rates, 0), np.isfinite(rates).sum(0))
            filled[members] = np.where(np.isnan(filled[members]), mean, filled[members])
        return filled
