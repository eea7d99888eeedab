"""The functions that a kernel calls.

numba would optimise each and make machine code of it, and again for every caller that it is inlined into.
These are only translated, once for each set of argument types, and optimised as part of the entry point.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, types
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable


class _Unfinished(codegen.JITCodeLibrary):
    """Code to link into other code, which is never run by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _translated(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unfinished(target.codegen(), function.__name__)
    return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)


def _widened(kind: Any) -> Any:
    """Constants and narrow integers would each get a translation of their own."""
    kind = types.unliteral(kind)
    return types.int64 if kind in types.signed_domain else kind


@functools.cache
def register(function: Callable[..., Any]) -> None:
    translated = functools.cache(functools.partial(_translated, function))

    @functools.wraps(function)
    def signature_for(*arguments: Any, **named: Any) -> Any:
        arguments = inspect.signature(function).bind(*arguments, **named).args
        return translated(tuple(map(_widened, arguments))).signature

    type_callable(function)(lambda _: signature_for)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)
