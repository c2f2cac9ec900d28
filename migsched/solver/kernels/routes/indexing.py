"""Compiles the parts of these kernels so that a computed index counts from the front of its array, always.

Python lets a negative index count from the end, and numba tests for that at every access. These kernels do little else
than follow indexes, and run 1.3 to 1.7 times as fast without the test. An index that is written out, such as -1, keeps
its meaning. A computed one must not be negative, which a run with NUMBA_BOUNDSCHECK=1 checks.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonRewrites

from migsched.solver.kernels import jit


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uintp if index == types.intp else index


@register_pass(mutates_CFG=False, analysis_only=False)
class _MakeIndexesUnsigned(FunctionPass):  # type: ignore[misc]
    _name = "migsched_make_indexes_unsigned"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            is_access = isinstance(node, ir.SetItem) or (isinstance(node, ir.Expr) and node.op == "getitem")
            if is_access and isinstance(signature.args[0], types.Array):
                array, index, *value = state.calltypes.pop(node).args
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


class _WithUnsignedIndexes(jit.ForKernels):
    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.add_pass_after(_MakeIndexesUnsigned, NopythonRewrites)
        passes.finalize()
        return [passes]


def _for_any_constants(function: jit.Function) -> jit.Function:
    """Makes numba compile the function by its arguments' types alone, and not again for each constant argument."""
    dispatcher: Any = function
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(types.unliteral, arguments)), named)
    return function


def routine(function: jit.Function) -> jit.Function:
    """Works as `jit.routine` does, but with unsigned indexes."""
    return _for_any_constants(jit.routine(function, _WithUnsignedIndexes))


def inline(function: jit.Function) -> jit.Function:
    """Works as `jit.inline` does, but with unsigned indexes."""
    return _for_any_constants(jit.inline(function, _WithUnsignedIndexes))
