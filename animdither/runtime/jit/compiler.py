"""From a kernel's Python to object files, by numba, with the entry that `calling` expects."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin
from numba.np.arrayobj import populate_array

import animdither.runtime.jit.vectors  # noqa: F401  (defines the operations on lanes)
from animdither.runtime.jit.stack import stack_array
from animdither.runtime.jit.store import Code

_OPTIONS = {
    "error_model": "numpy",  # no test for zero before each division
    "fastmath": {"nnan", "ninf", "nsz", "contract"},  # nothing that reorders sums
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "_nrt": False,
}
_BYTE_POINTER, _WORD = ir.IntType(8).as_pointer(), ir.IntType(64)
# What numpy's C interface fixes of an array, after Python's own header.
_ARRAY_FIELDS = ir.LiteralStructType(
    [_BYTE_POINTER, ir.IntType(32), cgutils.intp_t.as_pointer(), cgutils.intp_t.as_pointer()]
)
_DATA, _SHAPE, _STRIDES = 0, 2, 3

cpu_target.target_context.refresh()  # gives LLVM the addresses of numba's own functions


@cache
def type_of_helper(function: Callable[..., Any], is_inlined: bool) -> Any:
    return types.Dispatcher(_dispatcher(function, is_inlined))


@cache
def _dispatcher(function: Callable[..., Any], is_inlined: bool) -> Any:
    """Cached also to keep it alive: its type refers to it weakly."""
    if is_inlined:
        return numba.njit(forceinline=True, **_OPTIONS)(function)
    return _Uninlined(function, targetoptions={"nopython": True, **_OPTIONS})


class _Uninlined(CPUDispatcher):  # type: ignore[misc]
    """Left to itself, LLVM would inline a routine and let it crowd the caller's registers."""

    def add_overload(self, result: Any) -> None:
        code = result.library.get_function(result.fndesc.llvm_func_name)
        code.add_function_attribute("noinline")
        super().add_overload(result)


def compiled(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Code:
    dispatcher, argument_types = _dispatcher(function, False), tuple(map(_type_of, arguments))
    with global_compiler_lock:
        dispatcher.compile(argument_types)
        result = dispatcher.overloads[argument_types]
        if result.library.has_dynamic_globals:
            raise TypeError(f"{function.__name__} holds an address that is valid in this run only")
        name = f"enter_{function.__name__}"
        entry = result.target_context.codegen().create_library(name)
        entry.enable_object_caching()
        with result.target_context.push_code_library(entry):
            entry.add_ir_module(_entry_module(name, result))
        entry.finalize()
    declared = (each.name for each in result.library._final_module.functions if each.is_declaration)
    return Code(
        objects=(result.library._get_compiled_object(), entry._get_compiled_object()),
        imports=tuple(each for each in declared if not each.startswith("llvm.")),
        entry=name,
        arguments=_format(types.Tuple(argument_types)),
        results=_format(result.signature.return_type),
        returns_tuple=isinstance(result.signature.return_type, types.BaseTuple),
    )


def _type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return types.Array(numba.from_dtype(value.dtype), value.ndim, layout)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    return types.int64 if type(value) is int else numba.typeof(value)


def _format(kind: Any) -> str:
    if isinstance(kind, types.BaseTuple):
        return "".join(map(_format, kind))
    if isinstance(kind, types.Boolean):
        return "?7x"
    return "" if kind == types.none else "d" if isinstance(kind, types.Float) else "q"


def _word_type(kind: Any) -> Any:
    if isinstance(kind, types.Boolean):
        return types.uint8
    return types.float64 if isinstance(kind, types.Float) else types.int64


def _entry_module(name: str, result: Any) -> Any:
    """`int name(words *arguments, words *results)`, which is 0 unless the kernel raises."""
    context, signature = result.target_context, result.signature
    module = context.create_module(name)
    entry = ir.Function(module, ir.FunctionType(ir.IntType(32), [_WORD.as_pointer()] * 2), name)
    builder = ir.IRBuilder(entry.append_basic_block())
    arguments, results = (_addresses(builder, first) for first in entry.args)
    values = [_read(context, builder, kind, arguments) for kind in signature.args]
    status, value = context.call_conv.call_function(
        builder,
        context.declare_function(module, result.fndesc),
        signature.return_type,
        signature.args,
        values,
    )
    _write(context, builder, signature.return_type, value, results)
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return module


def _addresses(builder: Any, first: Any) -> Iterator[Any]:
    return (builder.gep(first, [_WORD(word)]) for word in count())


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        items = [_read(context, builder, item, words) for item in kind]
        return context.make_tuple(builder, kind, items)
    word_type = _word_type(kind)
    address = builder.bitcast(next(words), context.get_value_type(word_type).as_pointer())
    if isinstance(kind, types.Array):
        return _read_array(context, builder, kind, builder.load(address))
    return context.cast(builder, builder.load(address), word_type, kind)


def _read_array(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    past_header = builder.add(address, _WORD(object.__basicsize__))
    fields = builder.load(builder.inttoptr(past_header, _ARRAY_FIELDS.as_pointer()))

    def by_axis(field: int) -> list[Any]:
        first = builder.extract_value(fields, field)
        return [builder.load(builder.gep(first, [_WORD(axis)])) for axis in range(kind.ndim)]

    data = builder.extract_value(fields, _DATA)
    return _array(context, builder, kind, data, by_axis(_SHAPE), by_axis(_STRIDES))


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: Any, strides: Any) -> Any:
    array = context.make_array(kind)(context, builder)
    populate_array(
        array,
        data=builder.bitcast(data, array.data.type),
        shape=shape,
        strides=strides,
        itemsize=kind.dtype.bitwidth // 8 if kind.dtype != types.boolean else 1,
        meminfo=None,
    )
    return array._getvalue()


def _write(context: Any, builder: Any, kind: Any, value: Any, words: Iterator[Any]) -> None:
    if isinstance(kind, types.BaseTuple):
        for position, item in enumerate(kind):
            _write(context, builder, item, builder.extract_value(value, position), words)
    elif kind != types.none:
        word = context.cast(builder, value, kind, _word_type(kind))
        builder.store(word, builder.bitcast(next(words), word.type.as_pointer()))


@infer_global(stack_array)
class _StackArray(AbstractTemplate):  # type: ignore[misc]
    prefer_literal = True

    def generic(self, arguments: Any, _: Any) -> Any:
        length, dtype = arguments
        if isinstance(length, types.IntegerLiteral):
            return types.Array(dtype.instance_type, 1, "C")(length, dtype)
        return None


@lower_builtin(stack_array, types.IntegerLiteral, types.Any)  # type: ignore[untyped-decorator]
def _allocate(context: Any, builder: Any, signature: Any, _: Any) -> Any:
    kind, length = signature.return_type, signature.args[0].literal_value
    item = context.get_data_type(kind.dtype)
    data = cgutils.alloca_once(builder, item, size=length)
    shape, strides = [cgutils.intp_t(length)], [cgutils.intp_t(context.get_abi_sizeof(item))]
    return _array(context, builder, kind, data, shape, strides)
