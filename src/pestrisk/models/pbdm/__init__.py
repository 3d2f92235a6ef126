"""The physiologically based demographic model of Gilioli et al. 2014."""
