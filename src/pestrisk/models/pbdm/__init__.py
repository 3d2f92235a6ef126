"""The physiologically based demographic model of Gilioli et al. 2014.

Immatures and adults each follow von Foerster's equation, ∂φ/∂t + σ ∂φ/∂x + mφ = 0, where σ is the rate of
development. Temperature kills at the rate μ = −σ ln(survival). Beyond a bound of the survival curve, it kills
at μ at that bound times (distance + 1). For the whitefly m = 0.03 + μ, and above 100 insects μ is multiplied
by 0.6 ln(N − 99) + 1. Field mortality is spread over immature development, and crowding does not raise it.

Hourly temperatures follow de Wit's curve, which peaks at 14:00. On a series the model wraps round each year,
and so meets that year's January after its December. For speed, rates come from a table with steps of 0.01 °C,
and sums are in single precision and stop once a population cannot matter.

We depart from the paper in these ways, besides those in docs/methods.md:

- The paper discretises the equation. We solve it along its characteristics, which smears no ages.
- The paper covers only Europe. We start the southern year on 1 September, and hold sunrise between 1:00 and
  11:00 for polar days.
- The paper's run never tests the winter, which is why the whitefly has a limit of cold.
- The paper draws confidence bands but prints no numbers for them, so its whitefly has none here.
"""
