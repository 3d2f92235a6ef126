"""The layers of a species' limits."""
