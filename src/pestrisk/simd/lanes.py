"""Eight numbers that a kernel treats as one.

`Lanes` is LLVM's portable vector type, which becomes AVX, SSE or NEON on the machine at hand. Stating
vectors outright, rather than hoping for them, keeps every lane on the same instructions, so that a cell's
value cannot depend on its neighbours. Arithmetic and comparisons work as on scalars, and a scalar operand
stands for eight of itself. Nothing here can be called from Python, and nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from pestrisk.simd.compiling import inline

LANES = 8
Lanes = Any  # in annotations
intrinsic: Any = extending.intrinsic  # its type hints count the typing context as an argument
INDEX = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


MASK = LanesType(types.boolean)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INDEX, len(order)), order))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    if isinstance(given, LanesType):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    one = builder.insert_element(blank, context.cast(builder, value, given, wanted.dtype), INDEX(0))
    return _shuffle(builder, one, blank, [0] * LANES)


def _common(*operands: Any) -> LanesType | None:
    kinds = {operand for operand in operands if isinstance(operand, LanesType)}
    return kinds.pop() if len(kinds) == 1 else None


def _operation(operands: tuple[Any, ...], emit: Callable[..., Any], result: Any = None) -> Any:
    """The signature and code of an intrinsic whose operands are all brought to one kind of lanes."""
    if (lanes := _common(*operands)) is None:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, value, kind, lanes) for value, kind in pairs))

    return (result or lanes)(*operands), generate


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        signature = ir.FunctionType(kind, [kind] * len(values))
        full_name = f"llvm.{name}.v{LANES}{kind.element.intrinsic_name}"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), values)

    return emit


def _is_integer(value: Any) -> bool:
    return isinstance(value.type.element, ir.IntType)


def _arithmetic(of_floats: str, of_integers: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, of_integers if _is_integer(a) else of_floats)(a, b)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: (builder.icmp_signed if _is_integer(a) else builder.fcmp_ordered)(sign, a, b)


def _binary(emit: Callable[..., Any], result: Any = None) -> Any:
    return intrinsic(lambda _, a, b: _operation((a, b), emit, result))


def _unary(emit: Callable[..., Any], result: Any = None) -> Any:
    return intrinsic(lambda _, a: _operation((a,), emit, result))


def _define(function: Any, *symbols: Any) -> None:
    for symbol in symbols:
        overload(symbol)(lambda a, b: (lambda a, b: function(a, b)) if _common(a, b) else None)


_define(_binary(_arithmetic("fadd", "add")), operator.add, operator.iadd)
_define(_binary(_arithmetic("fsub", "sub")), operator.sub, operator.isub)
_define(_binary(_arithmetic("fmul", "mul")), operator.mul, operator.imul)
_define(_binary(_arithmetic("fdiv", "sdiv")), operator.truediv)
_define(_binary(ir.IRBuilder.or_), operator.or_, operator.ior)
_define(_binary(ir.IRBuilder.and_), operator.and_)
_define(_binary(ir.IRBuilder.shl), operator.lshift)
_define(_binary(ir.IRBuilder.ashr), operator.rshift)
_define(_binary(_comparison("<"), MASK), operator.lt)
_define(_binary(_comparison("<="), MASK), operator.le)
_define(_binary(_comparison(">"), MASK), operator.gt)

minimum = _binary(lambda builder, a, b: builder.select(_comparison("<")(builder, a, b), a, b))
maximum = _binary(lambda builder, a, b: builder.select(_comparison(">")(builder, a, b), a, b))
absolute = _unary(_llvm("fabs"))
floor = _unary(_llvm("floor"))
sqrt = _unary(_llvm("sqrt"))
multiply_add = intrinsic(lambda _, a, b, c: _operation((a, b, c), _llvm("fmuladd")))
any_lane = _unary(
    lambda builder, mask: cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(LANES))),
    types.boolean,
)


def _conversion(dtype: Any, *, same_bits: bool = False) -> Any:
    """Lanes of `dtype` from other lanes or from a scalar. Floats become integers by truncation."""
    wanted = LanesType(dtype)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (given,), (value,) = signature.args, values
        if given == wanted or not isinstance(given, LanesType):
            return _as_lanes(context, builder, value, given, wanted)
        if same_bits:
            convert = builder.bitcast
        elif dtype == types.int32:
            convert = builder.zext if given == MASK else builder.fptosi
        elif given.dtype == types.int32:
            convert = builder.sitofp
        else:
            convert = builder.fpext if dtype == types.float64 else builder.fptrunc
        return convert(value, context.get_value_type(wanted))

    return intrinsic(lambda _, value: (wanted(value), generate))


single = _conversion(types.float32)
double = _conversion(types.float64)
integer = _conversion(types.int32)
bits_of = _conversion(types.int32, same_bits=True)
from_bits = _conversion(types.float32, same_bits=True)


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sides = (
            _as_lanes(context, builder, values[i], signature.args[i], signature.return_type) for i in (1, 2)
        )
        return builder.select(values[0], *sides)

    return (_common(yes, no) or LanesType(types.float32))(mask, yes, no), generate


@intrinsic
def lane_of(_: Any, lanes: Any, lane: Any) -> Any:
    return lanes.dtype(lanes, types.intp), lambda context, builder, _, values: builder.extract_element(
        *values
    )


@intrinsic
def transpose(_: Any, rows: Any) -> Any:
    """A tuple of eight lanes with rows and columns exchanged."""
    rounds = (
        (1, [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]),
        (2, [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
        (4, [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    )

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mixed = cgutils.unpack_tuple(builder, values[0])
        for gap, *orders in rounds:
            for i in (i for i in range(LANES) if not i & gap):
                mixed[i], mixed[i + gap] = [_shuffle(builder, mixed[i], mixed[i + gap], o) for o in orders]
        return context.make_tuple(builder, rows, [mixed[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)])

    return rows(rows), generate


def _address(context: Any, builder: Any, signature: Any, values: Any, *, rows_of_lanes: bool) -> Any:
    array, index = signature.args[:2]
    parts = zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True)
    place = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    place += [context.get_constant(types.intp, 0)] * (array.ndim - len(place))
    data = context.make_array(array)(context, builder, values[0])
    shape = cgutils.unpack_tuple(builder, data.shape)
    if rows_of_lanes:
        # A constant here turns a multiplication in every access into a shift.
        shape[-1] = context.get_constant(types.intp, LANES)
    return cgutils.get_item_pointer2(context, builder, data.data, shape, None, "C", place)


def _lanes_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args[:2]
    address = _address(context, builder, signature, values, rows_of_lanes=len(index) < array.ndim)
    return builder.bitcast(address, context.get_value_type(LanesType(array.dtype)).as_pointer())


@intrinsic
def _element(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, rows_of_lanes=True))

    return (array.dtype(array, index), generate) if array.layout == "C" else None


@intrinsic
def _load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_lanes_address(context, builder, signature, values), align=4)

    return (LanesType(array.dtype)(array, index), generate) if array.layout == "C" else None


@intrinsic
def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _lanes_address(context, builder, signature, values), align=4)

    fits = array.layout == "C" and lanes == LanesType(array.dtype)
    return (types.void(array, index, lanes), generate) if fits else None


@inline
def load(array: Any, *index: Any) -> Lanes:
    """Eight neighbouring elements. Where the last index is left out, that axis must be the lanes."""
    return _load(array, index)


@inline
def element(array: Any, *index: Any) -> Any:
    """One element of an array whose last axis is the lanes."""
    return _element(array, index)


@inline
def load_transposed(array: Any, *index: Any) -> tuple[Lanes, ...]:
    """The columns of eight rows of lanes, from the row at `index` on."""
    return transpose(
        (
            _load(array, (*index, 0 * LANES)),
            _load(array, (*index, 1 * LANES)),
            _load(array, (*index, 2 * LANES)),
            _load(array, (*index, 3 * LANES)),
            _load(array, (*index, 4 * LANES)),
            _load(array, (*index, 5 * LANES)),
            _load(array, (*index, 6 * LANES)),
            _load(array, (*index, 7 * LANES)),
        )
    )


@inline
def store(lanes: Lanes, array: Any, *index: Any) -> None:
    _store(array, index, lanes)
