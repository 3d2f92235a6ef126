"""A run's results: what each layer is, their store, and reading them piece by piece."""
