"""The earlier name of `disk_space`, until `modelling` has moved to it."""

from pestrisk.output.disk_space import require_space

__all__ = ["require_space"]
