"""What numba must know to compile our kernels, told through its public interface."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numba
from numba import types
from numba.extending import lower_builtin, type_callable, typeof_impl

from animdither.runtime.jit.records import Helper, stack_array

Dispatching = Callable[[Helper, bool], Any]

# A helper is compiled by the same route as the kernel that calls it, and rounds as that does.
_current: ContextVar[tuple[Dispatching, bool]] = ContextVar("compiling")
_turn = threading.RLock()


def options(fuses: bool) -> dict[str, Any]:
    return {
        "error_model": "numpy",  # no test for zero before each division
        "fastmath": {"nnan", "ninf", "nsz", *["contract"] * fuses},  # nothing that reorders sums
    }


@contextmanager
def compiling(dispatcher_of: Dispatching, *, fuses: bool) -> Iterator[None]:
    """Kernels cannot run as Python, so NUMBA_DISABLE_JIT is lifted, but only for this block."""
    with _turn:
        numba.config.reload_config()  # Otherwise numba might read the variable midway.
        was_disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        before = _current.set((dispatcher_of, fuses))
        try:
            yield
        finally:
            _current.reset(before)
            numba.config.DISABLE_JIT = was_disabled


def may_fuse() -> bool:
    return _current.get()[1]


def _type_of_helper(helper: Helper, _: Any) -> Any:
    dispatcher_of, fuses = _current.get()
    return numba.typeof(dispatcher_of(helper, fuses))


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: Any, strides: Any) -> Any:
    """An array over memory that it does not own."""
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.bitcast(data, array.data.type),
        shape=shape,
        strides=strides,
        itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        meminfo=None,
    )
    return array._getvalue()


def _type_of_stack_array(length: Any, dtype: Any) -> Any:
    is_constant = isinstance(length, types.IntegerLiteral)
    return types.Array(dtype.instance_type, 1, "C") if is_constant else None


def _allocate(context: Any, builder: Any, signature: Any, _: Any) -> Any:
    kind, length = signature.return_type, signature.args[0].literal_value
    item = context.get_data_type(kind.dtype)
    count, stride = (
        context.get_constant(types.intp, each) for each in (length, context.get_abi_sizeof(item))
    )
    with builder.goto_entry_block():  # In a loop it would grow the stack with each turn.
        data = builder.alloca(item, count)
    return array_at(context, builder, kind, data, [count], [stride])


typeof_impl.register(Helper)(_type_of_helper)
type_callable(stack_array)(lambda _: _type_of_stack_array)
lower_builtin(stack_array, types.IntegerLiteral, types.Any)(_allocate)
