"""The pieces of a kernel: named steps, and primitives that write LLVM's code themselves.

Numba would optimise each function that a kernel calls and turn it into machine code, and again for each
constant that it is called with, only to inline it. Here that is done once, for the whole kernel.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer, infer_global
from numba.extending import lower_builtin

F = TypeVar("F", bound=Callable[..., Any])
ANY_ARGUMENTS = (types.VarArg(types.Any),)


def implement(symbol: Any, definition: Callable[..., Any], *patterns: tuple[Any, ...]) -> None:
    """Let kernels call `symbol` with arguments that fit one of the `patterns`.

    `definition` takes their types. It gives None if it has no use for them, or else the result's type and a
    function of (context, builder, *values) that writes the code.
    """

    class Template(AbstractTemplate):
        key = symbol

        def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
            kinds = tuple(map(types.unliteral, given))
            found = None if keywords else definition(*kinds)
            return found and found[0](*kinds)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = definition(*signature.args)[1](context, builder, *values)
        return context.get_dummy_value() if value is None else value

    infer_global(symbol, types.Function(infer(Template)))
    for pattern in patterns:
        lower_builtin(symbol, *pattern)(lower)


def primitive(definition: Callable[..., Any]) -> Any:
    """A function for kernels alone, from a definition as `implement` takes it."""
    implement(definition, definition, ANY_ARGUMENTS)
    return definition


def inline(function: F) -> F:
    """A named step of a kernel, which costs no call."""
    implement(function, partial(_step, function), ANY_ARGUMENTS)
    return function


class _ForLinking(JITCodeLibrary):
    """Code that never runs by itself. Should numba rename these methods, compiling only gets slower."""

    def _optimize_final_module(self) -> None:
        """The kernel that takes it in does that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _step(function: Callable[..., Any], *kinds: Any) -> tuple[Any, Callable[..., Any]]:
    target = cpu_target.target_context
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
    # Without the runtime, arrays are passed with no counting of references.
    flags.nrt, flags.error_model = False, "numpy"
    library = _ForLinking(target.codegen(), function.__name__)
    step = compiler.compile_extra(
        cpu_target.typing_context, target, function, kinds, None, flags, {}, library
    )

    def call(context: Any, builder: Any, *values: Any) -> Any:
        context.add_linking_libs([library])
        # A step cannot raise.
        return context.call_internal_no_propagate(builder, step.fndesc, step.signature, values)[1]

    return step.signature.return_type, call
