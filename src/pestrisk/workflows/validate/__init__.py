"""`pestrisk validate`: cohorts reared under natural temperatures beside simulated ones."""
