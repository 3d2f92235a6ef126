"""A run's results: what each layer is, their store, and reading them piece by piece.

Dates are averaged within the local season, and only where the event happens. Over areas, they are averaged
only where there is a winter, and never across the two hemispheres. Classes take the commonest value instead
of a mean. A layer's mean counts the cells where the pest is absent, but not those where the layer is empty.

A run has `second_opinion` if the ecoclimatic model is one of several. Where that model is the second, it is
held to its own stresses, and not to the species' limits.
"""
