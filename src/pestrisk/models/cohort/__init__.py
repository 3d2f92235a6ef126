"""ILCYM's cohort model.

Each day a cohort ages by the day's mean development rate r, is multiplied by (1 − m)^r for the stage's
mortality m, and sends on the share that its distribution of times gives. Females lay their fecundity times
the fall of their oviposition distribution, until under 0.1 % of them are alive. Fecundity is what real
females laid, so their deaths do not cut it again. Field mortality is a further, independent cause of death,
and makes no day lethal.

On a series the model wraps round each year, and so meets that year's January after its December. For speed,
cohorts lie in 16 to 256 age bins, and sums are in single precision and stop once a population cannot matter.
"""
