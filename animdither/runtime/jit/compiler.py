"""From a kernel's Python to an object file, with the entry that `linking` expects.

This is the only file that uses numba's private names. If it fails, `fallback` takes over.

numba would optimize each helper, and make machine code of it, before it does so again for every
caller. Here it only translates them to LLVM's code, and that is optimized once, as a whole kernel.
"""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import unpack_tuple
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.cpython.builtins import do_minmax
from numba.extending import intrinsic

import animdither.runtime.jit.vectors  # noqa: F401  (defines the operations on lanes)
from animdither.runtime.jit.dialect import array_at, compiling, options
from animdither.runtime.jit.records import ENTRY, Code, Helper, KernelError, Variant

_BARE = {"nopython": True, "no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": False}
# They serve closures, whole-array arithmetic and reference counts, of which kernels have none.
_NEEDLESS_PASSES = ("inline_closure_likes", "nopython_rewrites", "ir_legalization")
_ADDRESS = "numba.dynamic.globals"  # begins the name of one that numba has put into the code
_FORMATS = {types.uint8: "?7x", types.float64: "d", types.int64: "q"}  # of a word, for `struct`
_WORD, _WORDS = ir.IntType(64), ir.IntType(64).as_pointer()
# What numpy's C interface fixes of an array, after Python's own header.
_ARRAY_FIELDS = ir.LiteralStructType([_WORDS, ir.IntType(32), _WORDS, _WORDS])
_DATA, _SHAPE, _STRIDES = 0, 2, 3

_sound_helper = Helper(lambda numbers: min(numbers[0], 1), is_inlined=False)


@cache
def provide_numbas_functions() -> None:
    """Give LLVM their addresses."""
    with compiling(_dispatcher, fuses=False), global_compiler_lock:
        cpu_target.target_context.refresh()


def compiled(variant: Variant) -> Code:
    """Raises KernelError if the kernel is at fault. Any other error is this file's."""
    module, signature = optimized(variant)
    machine_code = cpu_target.target_context.codegen()._tm.emit_object(module)
    return Code(
        machine_code=machine_code,
        imports=tuple(name for name in _callees(module) if f"{name}\0".encode() in machine_code),
        arguments="".join(_FORMATS[_word_type(x)] for x in _leaves(types.Tuple(signature.args))),
        results="".join(_FORMATS[_word_type(x)] for x in _leaves(signature.return_type)),
        returns_tuple=isinstance(signature.return_type, types.BaseTuple),
    )


def optimized(variant: Variant) -> tuple[Any, Any]:
    """LLVM's module of the kernel with its helpers, and numba's signature."""
    codegen = cpu_target.target_context.codegen()
    with compiling(_dispatcher, fuses=variant.fuses), global_compiler_lock, _remembering_types():
        result, entry = _checked(variant), _Unoptimized(codegen, ENTRY)
        with result.target_context.push_code_library(entry):
            entry.add_ir_module(_entry_module(result))
        module, libraries = entry._final_module, [result.library]
        for library in libraries:
            module.link_in(library._final_module, preserve=True)
            libraries += dict.fromkeys(x for x in library._linking_libraries if x not in libraries)
    for symbol in (*module.functions, *module.global_variables):
        if not (symbol.name == ENTRY or symbol.is_declaration or symbol.name.startswith(_ADDRESS)):
            symbol.linkage = "private"
    passes, builder = codegen._module_pass_manager()
    passes.run(module, builder)
    if any(each.name.startswith(_ADDRESS) for each in module.global_variables):
        raise KernelError(f"{variant.function.__name__} holds an address that is of this run only")
    return module, result.signature


def _callees(module: Any) -> Iterator[str]:
    """Where the processor has no instruction for it, `llvm.floor.f32` becomes C's `floorf`."""
    for name in ("llvm.fmod", *(each.name for each in module.functions if each.is_declaration)):
        stem = name.removeprefix("llvm.").partition(".")[0]
        yield from (stem, f"{stem}f") if name.startswith("llvm.") else [name]


def _checked(variant: Variant) -> Any:
    name = variant.function.__name__
    try:
        result = _translated(variant)
    except Exception as error:
        # If a sound kernel fails too, the fault is not this one's.
        _translated(Variant(lambda numbers: _sound_helper(numbers), variant.fuses, (np.zeros(1),)))
        raise KernelError(f"{name} does not compile: {error}") from error
    if not all(isinstance(x, types.Number | types.Boolean) for x in _leaves(result.fndesc.restype)):
        raise KernelError(f"{name} returns {result.fndesc.restype}, not numbers")
    return result


def _translated(variant: Variant) -> Any:
    dispatcher = _dispatcher(Helper(variant.function, is_inlined=False), variant.fuses)
    dispatcher.compile(kinds := tuple(map(_type_of, variant.arguments)))
    return dispatcher.overloads[kinds]


@contextmanager
def _remembering_types() -> Iterator[None]:
    """numba searches all the overloads of an operator for each use of it, several times over."""
    types.Function.get_call_type = lambda function, context, kinds, named: (
        _search(function, context, kinds, named) if named else _recall(function, context, *kinds)
    )
    try:
        yield
    finally:
        del types.Function.get_call_type  # It is inherited.


_search = types.Function.get_call_type
_recall = cache(lambda function, context, *kinds: _search(function, context, kinds, {}))


def _extreme(is_better: Callable[[Any, Any], bool]) -> Any:
    """numba's own `min` and `max` are compiled anew for each combination of types."""

    def define(typing: Any, *given: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            values = unpack_tuple(builder, arguments[0])
            values = values if len(given) > 1 else unpack_tuple(builder, *values)
            return do_minmax(context, builder, kinds, values, is_better)

        kinds = given if len(given) > 1 else given[0].types
        return typing.unify_types(*kinds)(types.StarArgTuple.from_types(given)), generate

    return intrinsic(define)


_BUILTINS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt)}


@cache
def _dispatcher(helper: Helper, fuses: bool) -> Any:
    """Cached also to keep it alive: its type refers to it weakly."""
    own, chosen = helper.__wrapped__, options(fuses) | _BARE | {"forceinline": helper.is_inlined}
    scope = _BUILTINS | own.__globals__
    function = FunctionType(own.__code__, scope, None, own.__defaults__, own.__closure__)
    return _Dispatcher(function, targetoptions=chosen, pipeline_class=_Translator)


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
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


class _Translator(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _Unoptimized(self.state.targetctx.codegen(), "helper")
        [steps] = super().define_pipelines()
        steps.passes = [each for each in steps.passes if each[0].name() not in _NEEDLESS_PASSES]
        return [steps]


class _Unoptimized(JITCodeLibrary):  # type: ignore[misc]
    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True


def _type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return types.Array(numba.from_dtype(value.dtype), value.ndim, layout)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    return types.int64 if type(value) is int else numba.typeof(value)


def _leaves(kind: Any) -> list[Any]:
    if isinstance(kind, types.BaseTuple):
        return [leaf for item in kind for leaf in _leaves(item)]
    return [] if kind == types.none else [kind]


def _word_type(kind: Any) -> Any:
    if isinstance(kind, types.Boolean):
        return types.uint8
    return types.float64 if isinstance(kind, types.Float) else types.int64


def _entry_module(result: Any) -> Any:
    """`int enter(words *arguments, words *results)`, which is 0 unless the kernel raises."""
    context, kinds, returned = result.target_context, result.signature.args, result.fndesc.restype
    module = context.create_module(ENTRY)
    entry = ir.Function(module, ir.FunctionType(ir.IntType(32), [_WORDS, _WORDS]), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    arguments = (builder.gep(entry.args[0], [_WORD(word)]) for word in count())
    results = (builder.gep(entry.args[1], [_WORD(word)]) for word in count())
    values = [_read(context, builder, kind, arguments) for kind in kinds]
    kernel = context.declare_function(module, result.fndesc)
    status, value = context.call_conv.call_function(builder, kernel, returned, kinds, values)
    _write(context, builder, returned, value, results)
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return module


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
