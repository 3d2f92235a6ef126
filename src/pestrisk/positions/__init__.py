"""The one reader of positions, for finds, sites and stations.

A form has their roles by `include = ["positions"]`.
"""

from pestrisk.positions.degrees import read_degrees
from pestrisk.positions.files import read_points
from pestrisk.positions.reading import has_positions, read_positions

__all__ = ["has_positions", "read_degrees", "read_points", "read_positions"]
