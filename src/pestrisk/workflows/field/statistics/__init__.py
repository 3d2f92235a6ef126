"""Mortality, matrices and tests, after Naranjo 2018.

For apparent mortalities d, the marginal mortality M of a cause is d/(1 − Σd of the causes that mask it). With
`--masking none` it is 1 − (1 − Σd)^(d/Σd). In the daily matrix, a stage with the development rate γ has the
survival σ = (1 − M)^γ. The share σ(1 − γ) stays in it and σγ advances, and of the adults 1 − 1/longevity
stay. A cohort without survivors has the λ of its longest-lasting stage, not 0, and takes unseen rates from
its treatment.

Limits come from redrawing insects, so they omit the variation between cohorts and are no test. Tests are
two-sided, and control false discoveries at 5 %. The correlations of hosts with parasitism are not adjusted.
The test suite matches exact permutation tests. In simulations, 95 % limits cover a cohort's λ in 95 % of
cases, and a mean λ in 93 %.

We depart from the paper in these ways:

- It permutes insects. We permute whole cohorts, unless `--permute insects` is given.
- It prints neither an order of masking nor the instars' times. We take dislodgement, then predation, then the
  rest, so that the rates multiply to the stage's survival. We give the instars equal times.
- It regresses the parasitism of "all nymphs" on an unstated density. We regress every cause on the samples'
  summed densities. That pool counts the same deaths again, so the other rows' adjusted P ignores it.

The paper's λ cannot be reproduced, since it prints neither its 44 tables, nor temperatures, nor the instars'
times. Its fecundity cubic has a one-digit coefficient, whose rounding alone is worth ± 135 eggs at 30 °C.
With equal times, the fourth instar's survival has the least elasticity of the instars, where the paper finds
the greatest.
"""
