"""Eight numbers, or twice eight, that a kernel treats as one.

`Lanes` is LLVM's portable vector type, which becomes AVX, SSE or NEON on the machine at hand. Stating
vectors outright, rather than hoping for them, keeps every lane on the same instructions, so that a cell's
value cannot depend on its neighbours. Arithmetic and comparisons work as on scalars, and a scalar operand
stands for itself in every lane. Nothing here can be called from Python.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from pestrisk.simd.steps import implement, primitive

LANES = 8
# Two sets of lanes that do not wait for each other, or one register of AVX-512.
WIDE = 2 * LANES
Lanes = Any  # in annotations
INDEX = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: types.Type, width: int = LANES) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(name=f"Lanes({dtype}, {width})")


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INDEX, len(order)), order))


def as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    if isinstance(given, LanesType):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    one = builder.insert_element(blank, context.cast(builder, value, given, wanted.dtype), INDEX(0))
    return builder.shuffle_vector(one, blank, ir.Constant(ir.VectorType(INDEX, wanted.width), None))


def _common(*operands: Any) -> LanesType | None:
    kinds = {operand for operand in operands if isinstance(operand, LanesType)}
    return kinds.pop() if len(kinds) == 1 else None


def _operation(emit: Callable[..., Any], result: Callable[[LanesType], Any] = lambda lanes: lanes) -> Any:
    """The definition of a primitive whose operands are all brought to one kind of lanes."""

    def definition(*operands: Any) -> Any:
        if (lanes := _common(*operands)) is None:
            return None

        def generate(context: Any, builder: Any, *values: Any) -> Any:
            pairs = zip(values, operands, strict=True)
            return emit(builder, *(as_lanes(context, builder, value, kind, lanes) for value, kind in pairs))

        return result(lanes), generate

    return definition


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        signature = ir.FunctionType(kind, [kind] * len(values))
        full_name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), values)

    return emit


def _is_integer(value: Any) -> bool:
    return isinstance(value.type.element, ir.IntType)


def _arithmetic(of_floats: str, of_integers: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, of_integers if _is_integer(a) else of_floats)(a, b)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: (builder.icmp_signed if _is_integer(a) else builder.fcmp_ordered)(sign, a, b)


def _mask(lanes: LanesType) -> LanesType:
    return LanesType(types.boolean, lanes.width)


def _define(definition: Any, *symbols: Any) -> None:
    for symbol in symbols:
        implement(symbol, definition, (LanesType, LanesType), (LanesType, types.Any), (types.Any, LanesType))


_define(_operation(_arithmetic("fadd", "add")), operator.add, operator.iadd)
_define(_operation(_arithmetic("fsub", "sub")), operator.sub, operator.isub)
_define(_operation(_arithmetic("fmul", "mul")), operator.mul, operator.imul)
_define(_operation(_arithmetic("fdiv", "sdiv")), operator.truediv)
_define(_operation(ir.IRBuilder.or_), operator.or_, operator.ior)
_define(_operation(ir.IRBuilder.and_), operator.and_)
_define(_operation(ir.IRBuilder.shl), operator.lshift)
_define(_operation(ir.IRBuilder.ashr), operator.rshift)
_define(_operation(_comparison("<"), _mask), operator.lt)
_define(_operation(_comparison("<="), _mask), operator.le)
_define(_operation(_comparison(">"), _mask), operator.gt)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(_comparison(sign)(builder, a, b), a, b)


def _any_is_set(builder: Any, mask: Any) -> Any:
    return cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(mask.type.count)))


minimum = primitive(_operation(_choice("<")))
maximum = primitive(_operation(_choice(">")))
absolute = primitive(_operation(_llvm("fabs")))
floor = primitive(_operation(_llvm("floor")))
sqrt = primitive(_operation(_llvm("sqrt")))
multiply_add = primitive(_operation(_llvm("fmuladd")))
any_lane = primitive(_operation(_any_is_set, lambda _: types.boolean))


def _conversion(dtype: Any, *, width: int = LANES, same_bits: bool = False) -> Any:
    """Lanes of `dtype` from other lanes, or `width` of them from a scalar. Floats are truncated."""

    def definition(given: Any) -> Any:
        wanted = LanesType(dtype, given.width if isinstance(given, LanesType) else width)

        def generate(context: Any, builder: Any, value: Any) -> Any:
            if given == wanted or not isinstance(given, LanesType):
                return as_lanes(context, builder, value, given, wanted)
            if same_bits:
                convert = builder.bitcast
            elif dtype == types.int32:
                convert = builder.zext if given.dtype == types.boolean else builder.fptosi
            elif given.dtype == types.int32:
                convert = builder.sitofp
            else:
                convert = builder.fpext if dtype == types.float64 else builder.fptrunc
            return convert(value, context.get_value_type(wanted))

        return wanted, generate

    return primitive(definition)


single = _conversion(types.float32)
wide = _conversion(types.float32, width=WIDE)
double = _conversion(types.float64)
integer = _conversion(types.int32)
bits_of = _conversion(types.int32, same_bits=True)
from_bits = _conversion(types.float32, same_bits=True)


@primitive
def where(mask: Any, *sides: Any) -> Any:
    lanes = _common(*sides) or LanesType(types.float32, mask.width)

    def generate(context: Any, builder: Any, chosen: Any, *values: Any) -> Any:
        pairs = zip(values, sides, strict=True)
        return builder.select(chosen, *(as_lanes(context, builder, *pair, lanes) for pair in pairs))

    return lanes, generate
