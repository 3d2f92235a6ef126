"""A file of points: a table, a zipped download or a vector file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from pestrisk.areas.vectors import read_features
from pestrisk.feedback import InputError
from pestrisk.io.source import Source
from pestrisk.io.table import Columns, Form, Table, read_table, table_of
from pestrisk.io.table.reading import SUFFIXES
from pestrisk.io.vector import VECTOR_SUFFIXES
from pestrisk.positions.reading import LAYOUTS, read_positions, with_faults


def plain_table(given: str | Path, form: Form, columns: Columns = None) -> Table | None:
    """The table of a text, a workbook or a zipped download. None for a vector file."""
    source = Source.parse(given)
    # A Darwin Core archive has more tables.
    if (archived := source.members(["occurrence.txt"])) and not source.parts:
        source = replace(source, member=archived[0])
    is_zipped_table = source.members(SUFFIXES) and not source.members([".shp", ".gpkg"])
    is_table = is_zipped_table or not source.name.lower().endswith(VECTOR_SUFFIXES)
    return read_table(source, form, columns) if is_table else None


def read_points(
    given: str | Path, form: Form, columns: Columns = None, crs: str | None = None
) -> tuple[Table, pd.DataFrame]:
    """The rows, and their places as `read_positions` gives them. Features are numbered as lines are."""
    if (table := plain_table(given, form, columns)) is not None:
        return table, read_positions(table, crs)
    return vector_points(given, form, columns, crs)


def vector_points(
    given: str | Path, form: Form, columns: Columns, crs: str | None
) -> tuple[Table, pd.DataFrame]:
    """As `read_points`, for a file that is no `plain_table`."""
    source = Source.parse(given)
    features = read_features(given, crs)
    kinds = shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT
    is_point = np.isin(shapely.get_type_id(features.shapes), kinds)
    if not is_point.any():
        raise InputError(f"{given}: holds no points. Give a file of points, not of areas or lines.")
    shapes = np.where(is_point, features.shapes, shapely.MultiPoint([(0, 0)]))
    places, owners = shapely.get_coordinates(shapes, return_index=True)
    table = table_of(features.fields.iloc[owners].set_axis(owners + 1), source, form, columns)
    if table.named.keys() & {role for roles in LAYOUTS for role in roles}:
        return table, read_positions(table, crs)
    points = with_faults(table, np.where(is_point[owners], places.T, np.nan), ~is_point[owners])
    return table, points.replace({"fault": {"no coordinates": "not a point"}})
