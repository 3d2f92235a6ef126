"""The statistics of a fit: models of times, regressions on temperature, and the choice of an equation.

Times get an accelerated failure time model for censored data. Its distribution is chosen by likelihood, and
its grouping by temperature, batch and sex is chosen by AICc. The limits of medians are widened by the
heterogeneity factor. Adult curves are for females, with one shift for males.

Curves are fitted from 3,000 starts, by unweighted least squares of logarithms, or by binomial likelihood for
shares. With n temperatures an equation may have n − 2 parameters, and it may always have 3. Each fit is then
checked for the flaws in `checks`. An absurd or too hardy curve is a last resort. Among the others within 10
of the lowest AICc, the mildest flaw wins, and then the lowest AICc.

We depart from Sporleder et al. 2016 and 2022 in these ways:

- The 2022 paper fits mortality by Poisson regression. We use the binomial, allowing for extra scatter, since
  deaths cannot exceed the insects.
- Its inverse logit has a sign error, which we correct, since mortality must rise away from the optimum.
- It has one female ratio, though temperatures differ. We take a curve if its AIC is over 10 lower, since the
  data then refute one number.
- The 2016 paper also tries a δ for each batch, and more distributions. We have one δ and three distributions,
  since the models need one shape.
- Both take the equation of lowest AICc. We count flaws too, since maps use curves far beyond the data.
- Both fit logarithms of fecundity. We fit those of each batch's mean, barren females included, since R0 needs
  the mean.
- Both speak of "median" times in Weibull formulas. We call them scale times, since the formulas reach 63.2 %
  there.

tests/workflows/fit matches ILCYM's likelihoods for the whitefly, its 26 medians of the tuber moth to 0.001
day, and devRate's estimates to 0.01 %.
"""
