"""Lanes to and from arrays, and single lanes. Nothing checks bounds."""

from typing import Any

from numba import types

from pestrisk.simd.lanes import INDEX, LANES, WIDE, LanesType, shuffle
from pestrisk.simd.steps import primitive


@primitive
def lane_of(lanes: Any, lane: Any) -> Any:
    return lanes.dtype, lambda _, builder, *values: builder.extract_element(*values)


@primitive
def join(first: Any, second: Any) -> Any:
    """Wide lanes from two sets of eight."""
    return LanesType(first.dtype, WIDE), lambda _, builder, a, b: shuffle(builder, a, b, [*range(WIDE)])


@primitive
def halves(lanes: Any) -> Any:
    """What `join` made wide lanes from."""
    pair = types.UniTuple(LanesType(lanes.dtype), 2)

    def generate(context: Any, builder: Any, value: Any) -> Any:
        parts = [shuffle(builder, value, value, [*range(first, first + LANES)]) for first in (0, LANES)]
        return context.make_tuple(builder, pair, parts)

    return pair, generate


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Wide lanes are two squares side by side."""
    rounds = (
        (1, [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]),
        (2, [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
        (4, [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    )
    mixed, width = list(rows), rows[0].type.count
    for gap, *orders in rounds:
        squares = range(0, width, LANES)
        orders = [[left + at // LANES * width + at % LANES for left in squares for at in o] for o in orders]
        for i in (i for i in range(LANES) if not i & gap):
            mixed[i], mixed[i + gap] = [shuffle(builder, mixed[i], mixed[i + gap], o) for o in orders]
    return [mixed[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)]


@primitive
def transpose(*rows: Any) -> Any:
    """A tuple of eight lanes with rows and columns exchanged."""
    columns = types.UniTuple(rows[0], LANES)
    return columns, lambda context, builder, *values: context.make_tuple(
        builder, columns, _transposed(builder, list(values))
    )


def _address(context: Any, builder: Any, kinds: Any, values: Any, last_axis: int | None) -> Any:
    """Of an element, for an array and the first of its indices. `last_axis` is its length, if known."""
    array, *index = kinds
    assert array.layout == "C"
    place = [context.cast(builder, *pair, types.intp) for pair in zip(values[1:], index, strict=True)]
    fields = context.data_model_manager[array].get_field_position
    address, shape = (builder.extract_value(values[0], fields(name)) for name in ("data", "shape"))
    offset = place[0]
    for axis in range(1, array.ndim):
        # A constant turns a multiplication in every access into a shift.
        known = last_axis if axis == array.ndim - 1 else None
        offset = builder.mul(offset, offset.type(known) if known else builder.extract_value(shape, axis))
        offset = builder.add(offset, place[axis]) if axis < len(place) else offset
    return builder.gep(address, [offset])


def _lanes_address(context: Any, builder: Any, kinds: Any, values: Any, lanes: LanesType) -> Any:
    address = _address(context, builder, kinds, values, lanes.width if len(kinds) <= kinds[0].ndim else None)
    return builder.bitcast(address, context.get_value_type(lanes).as_pointer())


def _loading(width: int) -> Any:
    def definition(*kinds: Any) -> Any:
        lanes = LanesType(kinds[0].dtype, width)
        return lanes, lambda context, builder, *values: builder.load(
            _lanes_address(context, builder, kinds, values, lanes), align=4
        )

    return primitive(definition)


# (array, *index): neighbouring elements. Where the last index is left out, that axis must be the lanes.
load, load_wide = _loading(LANES), _loading(WIDE)


@primitive
def store(lanes: Any, *kinds: Any) -> Any:
    """(lanes, array, *index), to where `load` or `load_wide` would read them."""

    def generate(context: Any, builder: Any, value: Any, *values: Any) -> None:
        builder.store(value, _lanes_address(context, builder, kinds, values, lanes), align=4)

    return (types.void, generate) if lanes.dtype == kinds[0].dtype else None


def _picking(width: int | None) -> Any:
    def definition(*kinds: Any) -> Any:
        return kinds[0].dtype, lambda context, builder, *values: builder.load(
            _address(context, builder, kinds, values, width)
        )

    return primitive(definition)


# (array, *index): one element of an array whose last axis is the lanes.
element, element_wide = _picking(LANES), _picking(WIDE)
# The same of any array. Plain indexing would first look for indices that count from the end.
item = _picking(None)


def _loading_transposed(width: int) -> Any:
    def definition(*kinds: Any) -> Any:
        columns = types.UniTuple(LanesType(kinds[0].dtype, width), LANES)

        def generate(context: Any, builder: Any, *values: Any) -> Any:
            first = _lanes_address(context, builder, kinds, values, columns.dtype)
            rows = [builder.load(builder.gep(first, [INDEX(row)]), align=4) for row in range(LANES)]
            return context.make_tuple(builder, columns, _transposed(builder, rows))

        return columns, generate

    return primitive(definition)


# (array, *index): the columns of eight rows of lanes, from the row at the index on.
load_transposed, load_wide_transposed = _loading_transposed(LANES), _loading_transposed(WIDE)


@primitive
def gather(array: Any, table: Any, rows: Any) -> Any:
    """Each lane's own row of a table, from an array by (table, row, lane)."""
    lanes = LanesType(array.dtype)

    def generate(context: Any, builder: Any, *values: Any) -> Any:
        first = _address(context, builder, (array, table), values[:2], LANES)
        found = context.get_constant_undef(lanes)
        for lane in map(INDEX, range(LANES)):
            offset = builder.add(builder.mul(builder.extract_element(values[2], lane), INDEX(LANES)), lane)
            found = builder.insert_element(found, builder.load(builder.gep(first, [offset])), lane)
        return found

    return lanes, generate
