"""The statistics of a fit: models of times, regressions on temperature, and the choice of an equation."""
