"""The LLVM code behind `lanes.py`, by numba's public interface for extensions."""

import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from animdither.runtime import lanes
from animdither.runtime.jit.dialect import may_fuse
from animdither.runtime.lanes import LANES

Generate = Callable[..., Any]

_I32 = ir.IntType(32)
_INTS = ir.VectorType(_I32, LANES)
_BYTES = ir.VectorType(ir.IntType(8), 4 * LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any, llvm_type: Any) -> None:
        self.item, self.llvm_type = item, llvm_type
        super().__init__(f"Lanes({llvm_type})")


register_model(_LanesType)(lambda manager, of: models.PrimitiveModel(manager, of, of.llvm_type))
_floats = _LanesType(types.float32, ir.VectorType(ir.FloatType(), LANES))
_quad = _LanesType(types.float32, ir.VectorType(ir.FloatType(), 4))
_ints = _LanesType(types.int32, _INTS)


class _Call:
    """One use of an operation, as it is compiled."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self._context, self.builder, self.values = context, builder, values
        self.types, self.result = signature.args, signature.return_type

    def widened(self, position: int, target: Any) -> Any:
        """An argument, repeated in each lane if it is a number."""
        if self.types[position] == target:
            return self.values[position]
        empty = ir.Constant(target.llvm_type, None)
        first = self.builder.insert_element(empty, self.cast(position, target.item), _I32(0))
        zeros = ir.Constant(ir.VectorType(_I32, target.llvm_type.count), None)
        return self.builder.shuffle_vector(first, first, zeros)

    def cast(self, position: int, target: Any) -> Any:
        return self._context.cast(self.builder, self.values[position], self.types[position], target)

    def item(self, offset: Any) -> Any:
        """An address in the first argument."""
        array = self._context.make_array(self.types[0])(self._context, self.builder, self.values[0])
        return self.builder.gep(array.data, [offset])

    def address(self, of: Any) -> Any:
        """Of a vector in the first argument, at the second."""
        return self.builder.bitcast(self.item(self.cast(1, types.intp)), of.as_pointer())

    def intrinsic(self, name: str, result: Any, *values: Any) -> Any:
        function_type = ir.FunctionType(result, [value.type for value in values])
        module = self.builder.module
        function = module.globals.get(name) or ir.Function(module, function_type, name)
        return self.builder.call(function, values)

    def is_set(self, position: int) -> Any:
        return self.builder.icmp_signed("<", self.values[position], ir.Constant(_INTS, None))


def _defines(function: Any, result: Any, first: Any = types.Any) -> Callable[[Generate], Generate]:
    """`result` is a type, or maps the argument types to one, or to None if they do not suit."""

    def typer(*arguments: Any) -> Any:
        return result if isinstance(result, types.Type) else result(*arguments)

    vars(typer)["__signature__"] = inspect.signature(function)

    def define(generate: Generate) -> Generate:
        type_callable(function)(lambda _: typer)
        lower_builtin(function, first, types.VarArg(types.Any))(lambda *use: generate(_Call(*use)))
        return generate

    return define


def _lanes_of(number_type: Any) -> Any:
    return _floats if isinstance(number_type, types.Float) else _ints


def _binary(function: Any, generate: Generate, *, compares: bool = False) -> None:
    """Define `function(lanes, lanes or number)` as `generate(builder, is_float, left, right)`."""

    def result_type(left: Any, right: Any) -> Any:
        if isinstance(left, _LanesType) and (right == left or isinstance(right, types.Number)):
            return _ints if compares else left
        return None

    @_defines(function, result_type, _LanesType)
    def _(call: _Call) -> Any:
        left = call.types[0]
        result = generate(call.builder, left != _ints, call.values[0], call.widened(1, left))
        return call.builder.sext(result, _INTS) if compares else result


def _arithmetic(name: str) -> Generate:
    def generate(builder: Any, is_float: bool, left: Any, right: Any) -> Any:
        if is_float:
            return getattr(builder, f"f{name}")(left, right, flags=["contract"] * may_fuse())
        return getattr(builder, name)(left, right)

    return generate


def _comparison(sign: str) -> Generate:
    def generate(builder: Any, is_float: bool, left: Any, right: Any) -> Any:
        return (builder.fcmp_ordered if is_float else builder.icmp_signed)(sign, left, right)

    return generate


def _choice(sign: str) -> Generate:
    return lambda builder, is_float, left, right: builder.select(
        _comparison(sign)(builder, is_float, left, right), left, right
    )


def _bytewise(builder: Any, sign: str, left: Any, right: Any) -> Any:
    """The larger or the smaller of each pair of bytes."""
    a, b = builder.bitcast(left, _BYTES), builder.bitcast(right, _BYTES)
    return builder.select(builder.icmp_unsigned(sign, a, b), a, b)


def _byte_differences(builder: Any, left: Any, right: Any) -> Any:
    high, low = _bytewise(builder, ">", left, right), _bytewise(builder, "<", left, right)
    return builder.bitcast(builder.sub(high, low), _INTS)


def _byte_gaps(builder: Any, _: bool, left: Any, right: Any) -> Any:
    gaps = _byte_differences(builder, left, right)
    for shift in (16, 8):
        shifted = builder.lshr(gaps, ir.Constant(_INTS, [shift] * LANES))
        gaps = builder.bitcast(_bytewise(builder, ">", gaps, shifted), _INTS)
    return builder.and_(gaps, ir.Constant(_INTS, [255] * LANES))


for _name in ("add", "sub", "mul", "and_", "or_"):
    _binary(getattr(operator, _name), _arithmetic(_name))
for _name, _instruction in (("lshift", "shl"), ("rshift", "lshr"), ("truediv", "div")):
    _binary(getattr(operator, _name), _arithmetic(_instruction))
for _name, _sign in (("le", "<="), ("gt", ">"), ("eq", "==")):
    _binary(getattr(operator, _name), _comparison(_sign), compares=True)
_binary(lanes.larger, _choice(">"))
_binary(lanes.smaller, _choice("<"))
_binary(lanes.gaps, _byte_gaps)


@_defines(operator.invert, lambda of: _ints if of == _ints else None, _LanesType)
def _inverted(call: _Call) -> Any:
    return call.builder.not_(*call.values)


@_defines(lanes.within, _ints)
def _within(call: _Call) -> Any:
    builder, limits = call.builder, call.widened(2, _ints)
    differences = _byte_differences(builder, call.values[0], call.widened(1, _ints))
    highest = builder.bitcast(_bytewise(builder, ">", differences, limits), _INTS)
    return builder.sext(builder.icmp_unsigned("==", highest, limits), _INTS)


@_defines(lanes.repeat, _lanes_of)
def _repeat(call: _Call) -> Any:
    return call.widened(0, call.result)


@_defines(lanes.load, lambda array, _: _lanes_of(array.dtype))
def _load(call: _Call) -> Any:
    if call.types[0].dtype.bitwidth == 8:
        narrow = call.builder.load(call.address(ir.VectorType(ir.IntType(8), LANES)), align=1)
        return call.builder.zext(narrow, _INTS)
    return call.builder.load(call.address(call.result.llvm_type), align=4)


_defines(lanes.load_quad, _quad)(_load)


@_defines(lanes.quad_of, _quad)
def _quad_of(call: _Call) -> Any:
    levels = call.builder.bitcast(call.cast(0, types.uint32), ir.VectorType(ir.IntType(8), 4))
    return call.builder.uitofp(levels, _quad.llvm_type)


@_defines(operator.getitem, lambda of, _: of.item if of == _quad else None, _LanesType)
def _item(call: _Call) -> Any:
    return call.builder.extract_element(*call.values)


@_defines(lanes.gather, lambda array, _: _lanes_of(array.dtype))
def _gather(call: _Call) -> Any:
    builder, gathered = call.builder, ir.Constant(call.result.llvm_type, None)
    for lane in map(_I32, range(LANES)):
        item = builder.load(call.item(builder.extract_element(call.values[1], lane)))
        gathered = builder.insert_element(gathered, item, lane)
    return gathered


@_defines(lanes.prefetch, types.void)
def _prefetch(call: _Call) -> None:
    to_read, keep_close, is_data = _I32(0), _I32(3), _I32(1)
    address = call.address(ir.IntType(8))
    call.intrinsic("llvm.prefetch.p0", ir.VoidType(), address, to_read, keep_close, is_data)


@_defines(lanes.store, types.void)
def _store(call: _Call) -> None:
    call.builder.store(call.values[2], call.address(call.values[2].type), align=4)


@_defines(lanes.store_chosen, types.void)
def _store_chosen(call: _Call) -> None:
    builder, name = call.builder, f"llvm.experimental.vector.compress.v{LANES}i32"
    chosen = builder.trunc(call.cast(3, types.int64), ir.IntType(LANES))
    mask = builder.bitcast(chosen, ir.VectorType(ir.IntType(1), LANES))
    packed = call.intrinsic(name, _INTS, call.values[2], mask, ir.Constant(_INTS, ir.Undefined))
    if call.types[0].dtype.bitwidth == 8:
        packed = builder.trunc(packed, ir.VectorType(ir.IntType(8), LANES))
    builder.store(packed, call.address(packed.type), align=1)


@_defines(lanes.where, lambda _, then, __: then)
def _where(call: _Call) -> Any:
    return call.builder.select(call.is_set(0), call.values[1], call.widened(2, call.result))


@_defines(lanes.root, _floats)
def _root(call: _Call) -> Any:
    return call.intrinsic(f"llvm.sqrt.v{LANES}f32", _floats.llvm_type, *call.values)


@_defines(lanes.to_floats, _floats)
def _to_floats(call: _Call) -> Any:
    return call.builder.sitofp(*call.values, _floats.llvm_type)


@_defines(lanes.truncated, _ints)
def _truncated(call: _Call) -> Any:
    return call.builder.fptosi(*call.values, _INTS)


@_defines(lanes.bits, _ints)
def _bits(call: _Call) -> Any:
    return call.builder.bitcast(*call.values, _INTS)


@_defines(lanes.least, types.int32)
def _least(call: _Call) -> Any:
    return call.intrinsic(f"llvm.vector.reduce.smin.v{LANES}i32", _I32, *call.values)


@_defines(lanes.total, types.int32)
def _total(call: _Call) -> Any:
    return call.intrinsic(f"llvm.vector.reduce.add.v{LANES}i32", _I32, *call.values)


@_defines(lanes.lane_bits, types.int64)
def _lane_bits(call: _Call) -> Any:
    packed = call.builder.bitcast(call.is_set(0), ir.IntType(LANES))
    return call.builder.zext(packed, ir.IntType(64))


@_defines(lanes.bit_count, types.int64)
def _bit_count(call: _Call) -> Any:
    return call.builder.ctpop(call.cast(0, types.int64))
