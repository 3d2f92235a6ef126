"""Eight numbers that a kernel treats as one.

`Lanes` is LLVM's portable vector type, which becomes AVX, SSE or NEON on the machine at hand. Stating
vectors outright, rather than hoping for them, keeps every lane on the same instructions, so that a cell's
value cannot depend on its neighbours. Arithmetic and comparisons work as on scalars, and a scalar operand
stands for eight of itself. Nothing here can be called from Python.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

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


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INDEX, len(order)), order))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    if isinstance(given, LanesType):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    one = builder.insert_element(blank, context.cast(builder, value, given, wanted.dtype), INDEX(0))
    return shuffle(builder, one, blank, [0] * LANES)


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
