"""The LLVM code behind `lanes.py`, by numba's public interface for extensions."""

import inspect
import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from animdither.runtime import lanes
from animdither.runtime.jit.dialect import may_fuse
from animdither.runtime.lanes import HALF, LANES

Generate = Callable[..., Any]

_I32 = ir.IntType(32)
_INTS = ir.VectorType(_I32, LANES)
_ANYWHERE, _ZERO = ir.IntType(1), ir.IntType(64)(0)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any, count: int) -> None:
        self.item, self.count, self.is_float = item, count, isinstance(item, types.Float)
        self.llvm_type = ir.VectorType(ir.FloatType() if self.is_float else _I32, count)
        super().__init__(f"Lanes({self.llvm_type})")


def _lanes_of(number_type: Any, count: int = LANES) -> Any:
    return _LanesType(types.float32 if isinstance(number_type, types.Float) else types.int32, count)


def _ints_like(other: Any, *_: Any) -> Any:
    return _lanes_of(types.int32, other.count)


def _floats_like(other: Any) -> Any:
    return _lanes_of(types.float32, other.count)


register_model(_LanesType)(lambda manager, of: models.PrimitiveModel(manager, of, of.llvm_type))
_quad = _lanes_of(types.float32, 4)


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

    def at(self, offset: Any, of: Any, position: int = 0) -> Any:
        """The address of an item or a vector in an array."""
        builder, context, kind = self.builder, self._context, self.types[position]
        array = context.make_array(kind)(context, builder, self.values[position])
        offset = builder.sext(offset, array.nitems.type)
        if context.enable_boundscheck and of != _ANYWHERE:
            items = offset.type(context.get_abi_sizeof(of) * 8 // kind.dtype.bitwidth)
            is_past = builder.icmp_signed(">", builder.add(offset, items), array.nitems)
            with builder.if_then(builder.or_(is_past, builder.icmp_signed("<", offset, _ZERO))):
                context.call_conv.return_user_exc(builder, IndexError)
        return builder.bitcast(builder.gep(array.data, [offset]), of.as_pointer())

    def address(self, of: Any) -> Any:
        """Of a vector in the first argument, at the second."""
        return self.at(self.cast(1, types.intp), of)

    def intrinsic(self, name: str, result: Any, *values: Any) -> Any:
        function_type = ir.FunctionType(result, [value.type for value in values])
        module = self.builder.module
        function = module.globals.get(name) or ir.Function(module, function_type, name)
        return self.builder.call(function, values)

    def shuffled(self, vector: Any, order: Iterable[int]) -> Any:
        picks = list(order)
        return self.builder.shuffle_vector(vector, vector, ir.VectorType(_I32, len(picks))(picks))

    def is_set(self, position: int) -> Any:
        mask = self.values[position]
        return self.builder.icmp_signed("<", mask, ir.Constant(mask.type, None))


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


def _binary(function: Any, generate: Generate, *, compares: bool = False) -> None:
    """Define `function(lanes, lanes or number)` as `generate(builder, is_float, left, right)`."""

    def result_type(left: Any, right: Any) -> Any:
        if isinstance(left, _LanesType) and (right == left or isinstance(right, types.Number)):
            return _ints_like(left) if compares else left
        return None

    @_defines(function, result_type, _LanesType)
    def _(call: _Call) -> Any:
        left = call.types[0]
        result = generate(call.builder, left.is_float, call.values[0], call.widened(1, left))
        return call.builder.sext(result, call.result.llvm_type) if compares else result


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
    as_bytes = ir.VectorType(ir.IntType(8), 4 * left.type.count)
    a, b = builder.bitcast(left, as_bytes), builder.bitcast(right, as_bytes)
    return builder.select(builder.icmp_unsigned(sign, a, b), a, b)


def _byte_differences(builder: Any, left: Any, right: Any) -> Any:
    high, low = _bytewise(builder, ">", left, right), _bytewise(builder, "<", left, right)
    return builder.bitcast(builder.sub(high, low), left.type)


def _byte_gaps(builder: Any, _: bool, left: Any, right: Any) -> Any:
    gaps = _byte_differences(builder, left, right)
    for shift in (16, 8):
        shifted = builder.lshr(gaps, ir.Constant(left.type, shift))
        gaps = builder.bitcast(_bytewise(builder, ">", gaps, shifted), left.type)
    return builder.and_(gaps, ir.Constant(left.type, 255))


for _name in ("add", "sub", "mul", "and_", "or_"):
    _binary(getattr(operator, _name), _arithmetic(_name))
for _name, _instruction in (("lshift", "shl"), ("rshift", "lshr"), ("truediv", "div")):
    _binary(getattr(operator, _name), _arithmetic(_instruction))
for _name, _sign in (("le", "<="), ("gt", ">"), ("eq", "==")):
    _binary(getattr(operator, _name), _comparison(_sign), compares=True)
_binary(lanes.larger, _choice(">"))
_binary(lanes.smaller, _choice("<"))
_binary(lanes.shifted_down, _arithmetic("ashr"))
_binary(lanes.gaps, _byte_gaps)


@_defines(operator.invert, lambda of: None if of.is_float else of, _LanesType)
def _inverted(call: _Call) -> Any:
    return call.builder.not_(*call.values)


@_defines(lanes.within, _ints_like)
def _within(call: _Call) -> Any:
    builder, limits = call.builder, call.widened(2, call.result)
    differences = _byte_differences(builder, call.values[0], call.widened(1, call.result))
    highest = builder.bitcast(_bytewise(builder, ">", differences, limits), limits.type)
    return builder.sext(builder.icmp_unsigned("==", highest, limits), limits.type)


@_defines(lanes.repeat, lambda number: _lanes_of(number))
def _repeat(call: _Call) -> Any:
    return call.widened(0, call.result)


@_defines(lanes.load, lambda array, _: _lanes_of(array.dtype))
def _load(call: _Call) -> Any:
    if (width := call.types[0].dtype.bitwidth) < 32:
        narrow = call.builder.load(call.address(ir.VectorType(ir.IntType(width), LANES)), align=1)
        return call.builder.zext(narrow, _INTS)
    return call.builder.load(call.address(call.result.llvm_type), align=4)


_defines(lanes.load_half, lambda array, _: _lanes_of(array.dtype, HALF))(_load)
_defines(lanes.load_quad, _quad)(_load)


@_defines(lanes.load_bytes, _lanes_of(types.int32))
def _load_bytes(call: _Call) -> Any:
    return call.builder.load(call.address(_INTS), align=1)


@_defines(lanes.load_twice, _lanes_of(types.int32))
def _load_twice(call: _Call) -> Any:
    narrow = call.builder.load(call.address(ir.VectorType(ir.IntType(8), HALF)), align=1)
    return call.builder.zext(call.shuffled(narrow, (lane // 2 for lane in range(LANES))), _INTS)


@_defines(lanes.quad_of, _quad)
def _quad_of(call: _Call) -> Any:
    levels = call.builder.bitcast(call.cast(0, types.uint32), ir.VectorType(ir.IntType(8), 4))
    return call.builder.uitofp(levels, _quad.llvm_type)


@_defines(operator.getitem, lambda of, _: of.item if of == _quad else None, _LanesType)
def _item(call: _Call) -> Any:
    return call.builder.extract_element(*call.values)


@_defines(lanes.gather, lambda array, offsets: _lanes_of(array.dtype, offsets.count))
def _gather(call: _Call) -> Any:
    builder, gathered = call.builder, ir.Constant(call.result.llvm_type, None)
    for lane in map(_I32, range(call.result.count)):
        offset = builder.extract_element(call.values[1], lane)
        item = builder.load(call.at(offset, gathered.type.element))
        gathered = builder.insert_element(gathered, item, lane)
    return gathered


@_defines(lanes.prefetch, types.void)
def _prefetch(call: _Call) -> None:
    to_read, keep_close, is_data = _I32(0), _I32(3), _I32(1)
    address = call.builder.bitcast(call.address(_ANYWHERE), ir.IntType(8).as_pointer())
    call.intrinsic("llvm.prefetch.p0", ir.VoidType(), address, to_read, keep_close, is_data)


@_defines(lanes.store, types.void)
def _store(call: _Call) -> None:
    value, width = call.values[2], call.types[0].dtype.bitwidth
    if width < 32:
        value = call.builder.trunc(value, ir.VectorType(ir.IntType(width), LANES))
    call.builder.store(value, call.address(value.type), align=width // 8)


@_defines(lanes.store_pairs, types.void)
def _store_pairs(call: _Call) -> None:
    order = ir.VectorType(_I32, 2 * LANES)([i // 2 + i % 2 * LANES for i in range(2 * LANES)])
    pairs = call.builder.shuffle_vector(*call.values[2:], order)
    call.builder.store(pairs, call.address(pairs.type), align=4)


@_defines(lanes.scatter, types.void)
def _scatter(call: _Call) -> None:
    for lane in map(_I32, range(LANES)):
        offset, item = (call.builder.extract_element(each, lane) for each in call.values[1:])
        call.builder.store(item, call.at(offset, item.type))


@_defines(lanes.transpose, types.void)
def _transpose(call: _Call) -> None:
    """Each round interleaves the first half of the vectors with the second."""
    builder, starts = call.builder, [_I32(LANES * row) for row in range(LANES)]
    rows = [builder.load(call.at(start, _INTS), align=4) for start in starts]
    zips = [_INTS([half + i // 2 + i % 2 * LANES for i in range(LANES)]) for half in (0, HALF)]
    for _ in range(LANES.bit_length() - 1):
        pairs = zip(rows[:HALF], rows[HALF:], strict=True)
        rows = [builder.shuffle_vector(*pair, order) for pair in pairs for order in zips]
    for start, row in zip(starts, rows, strict=True):
        builder.store(row, call.at(start, _INTS, 1), align=4)


@_defines(lanes.store_chosen, types.void)
def _store_chosen(call: _Call) -> None:
    """LLVM's own compress goes lane by lane without AVX-512. This becomes two permutations."""
    builder, offset, chosen = call.builder, call.cast(1, types.intp), call.cast(3, types.intp)
    item = ir.IntType(call.types[0].dtype.bitwidth)
    for first in (0, HALF):
        mask = builder.and_(builder.lshr(chosen, chosen.type(first)), chosen.type(255))
        half = call.shuffled(call.values[2], range(first, first + HALF))
        order = builder.load(builder.gep(_set_bits_table(builder.module), [_I32(0), mask]), align=1)
        order, packed = builder.zext(order, half.type), ir.Constant(half.type, None)
        for lane in map(_I32, range(HALF)):
            value = builder.extract_element(half, builder.extract_element(order, lane))
            packed = builder.insert_element(packed, value, lane)
        packed = builder.trunc(packed, ir.VectorType(item, HALF))
        builder.store(packed, call.at(offset, packed.type), align=1)
        offset = builder.add(offset, builder.ctpop(mask))


def _set_bits_table(module: Any) -> Any:
    """For each byte, the numbers of its set bits, and then of the others."""
    if "set_bits" not in module.globals:
        row = ir.VectorType(ir.IntType(8), HALF)
        rows = [row(sorted(range(HALF), key=lambda bit: ~byte >> bit & 1)) for byte in range(256)]
        table = ir.GlobalVariable(module, ir.ArrayType(row, 256), "set_bits")
        table.initializer, table.global_constant = table.value_type(rows), True
        table.linkage = "linkonce_odr"
    return module.globals["set_bits"]


@_defines(lanes.where, lambda _, then, __: then)
def _where(call: _Call) -> Any:
    return call.builder.select(call.is_set(0), call.values[1], call.widened(2, call.result))


@_defines(lanes.pair_sums, _ints_like)
def _pair_sums(call: _Call) -> Any:
    halves = (_INTS(list(range(first, 2 * LANES, 2))) for first in (0, 1))
    return call.builder.add(*(call.builder.shuffle_vector(*call.values, each) for each in halves))


@_defines(lanes.beside, lambda values, _: values)
def _beside(call: _Call) -> Any:
    left = call.shuffled(call.values[0], (i - (i % HALF > 0) for i in range(LANES)))
    right = call.shuffled(call.values[0], (i + (i % HALF < HALF - 1) for i in range(LANES)))
    step = call.cast(1, types.intp)
    return call.builder.select(call.builder.icmp_signed("<", step, _ZERO), left, right)


@_defines(lanes.root, _floats_like)
def _root(call: _Call) -> Any:
    return call.intrinsic(f"llvm.sqrt.v{call.result.count}f32", call.result.llvm_type, *call.values)


def _conversion(instruction: str) -> Generate:
    return lambda call: getattr(call.builder, instruction)(*call.values, call.result.llvm_type)


def _reduction(operation: str) -> Generate:
    name = f"llvm.vector.reduce.{operation}"
    return lambda call: call.intrinsic(f"{name}.v{call.types[0].count}i32", _I32, *call.values)


_defines(lanes.to_floats, _floats_like)(_conversion("sitofp"))
_defines(lanes.truncated, _ints_like)(_conversion("fptosi"))
_defines(lanes.bits, _ints_like)(_conversion("bitcast"))
_defines(lanes.least, types.int32)(_reduction("smin"))
_defines(lanes.total, types.int32)(_reduction("add"))


@_defines(lanes.lane_bits, types.int64)
def _lane_bits(call: _Call) -> Any:
    packed = call.builder.bitcast(call.is_set(0), ir.IntType(call.types[0].count))
    return call.builder.zext(packed, ir.IntType(64))


@_defines(lanes.bit_count, types.int64)
def _bit_count(call: _Call) -> Any:
    return call.builder.ctpop(call.cast(0, types.int64))
