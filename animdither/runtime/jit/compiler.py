"""From a kernel's Python to object files, with the entry that `linking` expects.

This is the only file that uses numba's private names. If it fails, `fallback` takes over.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

import animdither.runtime.jit.vectors  # noqa: F401  (defines the operations on lanes)
from animdither.runtime.jit.dialect import array_at, compiling, options
from animdither.runtime.jit.records import Helper, KernelError, Variant
from animdither.runtime.jit.store import Code

_BARE = {"nopython": True, "no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": False}
_BYTE_POINTER, _WORD = ir.IntType(8).as_pointer(), ir.IntType(64)
# What numpy's C interface fixes of an array, after Python's own header.
_ARRAY_FIELDS = ir.LiteralStructType(
    [_BYTE_POINTER, ir.IntType(32), _WORD.as_pointer(), _WORD.as_pointer()]
)
_DATA, _SHAPE, _STRIDES = 0, 2, 3


def provide_numbas_functions() -> None:
    """Give LLVM their addresses."""
    with compiling(_helper_dispatcher, fuses=False), global_compiler_lock:
        cpu_target.target_context.refresh()


def compiled(variant: Variant) -> Code:
    """Raises KernelError if the kernel is at fault. Any other error is this file's."""
    with compiling(_helper_dispatcher, fuses=variant.fuses), global_compiler_lock:
        result = _checked(variant)
        name = f"enter_{variant.function.__name__}"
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
        arguments=_format(types.Tuple(result.signature.args)),
        results=_format(result.signature.return_type),
        returns_tuple=isinstance(result.signature.return_type, types.BaseTuple),
    )


def _checked(variant: Variant) -> Any:
    name = variant.function.__name__
    try:
        result = _result(variant.function, variant.fuses, variant.arguments)
    except Exception as error:
        # If a sound kernel fails too, the fault is not this one's.
        _result(_sound_kernel, variant.fuses, (np.zeros(1),))
        raise KernelError(f"{name} does not compile: {error}") from error
    if result.library.has_dynamic_globals:
        raise KernelError(f"{name} holds an address that is valid in this run only")
    if not _is_numbers(result.signature.return_type):
        raise KernelError(f"{name} returns {result.signature.return_type}, not numbers")
    return result


def _result(function: Callable[..., Any], fuses: bool, arguments: tuple[Any, ...]) -> Any:
    dispatcher, kinds = kernel_dispatcher(function, fuses), tuple(map(_type_of, arguments))
    dispatcher.compile(kinds)
    return dispatcher.overloads[kinds]


_sound_inline = Helper(lambda numbers: numbers[0], is_inlined=True)
_sound_routine = Helper(lambda number: number + 1, is_inlined=False)


def _sound_kernel(numbers: Any) -> Any:
    return _sound_routine(_sound_inline(numbers))


def _is_numbers(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_numbers, kind))
    return kind == types.none or isinstance(kind, types.Number | types.Boolean)


@cache
def kernel_dispatcher(function: Callable[..., Any], fuses: bool) -> Any:
    return CPUDispatcher(function, targetoptions=options(fuses) | _BARE)


@cache
def _helper_dispatcher(helper: Helper, fuses: bool) -> Any:
    """Cached also to keep it alive: its type refers to it weakly."""
    chosen = options(fuses) | _BARE | {"forceinline": helper.is_inlined}
    return _HelperDispatcher(helper.__wrapped__, targetoptions=chosen, pipeline_class=_ToBitcode)


class _HelperDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """numba would compile the helper again for each constant that it is called with."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)

    def add_overload(self, result: Any) -> None:
        if not self.targetoptions["forceinline"]:
            # Left to itself, LLVM would inline a routine and let it crowd the caller's registers.
            code = result.library.get_function(result.fndesc.llvm_func_name)
            code.add_function_attribute("noinline")
        key = object()  # stands for the machine code, which is never made
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)


class _ToBitcode(Compiler):  # type: ignore[misc]
    """A helper is only ever linked into kernels, so it needs no machine code of its own."""

    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _Bitcode(self.state.targetctx.codegen(), "helper")
        return super().define_pipelines()


class _Bitcode(JITCodeLibrary):  # type: ignore[misc]
    def _finalize_final_module(self) -> None:
        self._finalized = True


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
    return array_at(context, builder, kind, data, by_axis(_SHAPE), by_axis(_STRIDES))


def _write(context: Any, builder: Any, kind: Any, value: Any, words: Iterator[Any]) -> None:
    if isinstance(kind, types.BaseTuple):
        for position, item in enumerate(kind):
            _write(context, builder, item, builder.extract_value(value, position), words)
    elif kind != types.none:
        word = context.cast(builder, value, kind, _word_type(kind))
        builder.store(word, builder.bitcast(next(words), word.type.as_pointer()))
