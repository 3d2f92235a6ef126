"""The temperatures of single places: stations, loggers, and points of a climate."""
