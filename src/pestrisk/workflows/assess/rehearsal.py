"""The earlier name of `prewarm`, until `assess` has moved to it."""

from pestrisk.workflows.assess.prewarm import prewarming as rehearsing

__all__ = ["rehearsing"]
