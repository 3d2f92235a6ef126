"""The one reader of positions, for finds, sites and stations.

A form has their roles by `include = ["positions"]`.
"""

from pestrisk.positions.degrees import read_degrees
from pestrisk.positions.files import read_points
from pestrisk.positions.reading import read_positions

__all__ = ["read_degrees", "read_points", "read_positions"]
