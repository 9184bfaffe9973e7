"""Eight float32 values that compiled code treats as one, and that LLVM turns into the machine's vector instructions.

A flood is a thin winding band, so the solver's rows are short. A compiler's own vectoriser spends such rows on
overlap checks and scalar remainders; written with ``Lanes`` they are always vector code. ``+ - * /`` work between
lanes and plain numbers. A pair is sixteen such values. Everything here exists only inside ``@njit`` functions.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
_NO_NAN = ("nnan", "nsz")

# Callers leave out an intrinsic's first argument, which numba's own annotations do not allow for.
intrinsic: Callable[[Callable], Callable[..., Any]] = extending.intrinsic


class Lanes(types.Type):
    def __init__(self, count: int = WIDTH) -> None:
        self.count = count
        super().__init__(name=f"damrisk_gis.Lanes{count}")


_LANES, _PAIR = Lanes(), Lanes(2 * WIDTH)


def _floats(count: int) -> Any:
    return ir.VectorType(ir.FloatType(), count)


def _integers(count: int) -> Any:
    return ir.VectorType(ir.IntType(32), count)


def _widest(*kinds: Any) -> Lanes:
    return _PAIR if _PAIR in kinds else _LANES


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _floats(kind.count))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors, with each plain number repeated in every lane."""
    vectors, count = [], _widest(*signature.args).count
    for kind, value in zip(signature.args, values, strict=True):
        if not isinstance(kind, Lanes):
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_floats(count)(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, _integers(count)(None))
        vectors.append(value)
    return vectors


def _define_operator(function: Callable, instruction: str) -> None:
    def typer(left, right):  # type: ignore[no-untyped-def]  # numba compares this signature with the operator's
        return _widest(left, right) if isinstance(left, Lanes) or isinstance(right, Lanes) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_operands(context, builder, signature, values), flags=["contract"])

    type_callable(function)(lambda context: typer)
    for pair in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *pair)(lower)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _lowered(signature: Any, build: Callable) -> tuple[Any, Callable]:
    return signature, lambda context, builder, *call: build(builder, *_operands(context, builder, *call))


def _llvm(builder: Any, name: str, *vectors: Any, fastmath: tuple[str, ...] = ()) -> Any:
    kind = vectors[0].type
    signature, called = ir.FunctionType(kind, [kind] * len(vectors)), f"llvm.{name}.v{kind.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, called), vectors, fastmath=fastmath)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), _floats(WIDTH).as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The values of a contiguous float32 array from a flat index on. Bounds are not checked."""
    return _LANES(array, index), lambda context, builder, *call: builder.load(
        _address(context, builder, *call), align=4, typ=_floats(WIDTH)
    )


@intrinsic
def paired(typing: Any, first: Any, second: Any) -> Any:
    """Two sets of lanes as one. Their arithmetic is then interleaved, so that neither waits on its own results."""
    both = _integers(2 * WIDTH)(list(range(2 * WIDTH)))
    return _lowered(_PAIR(first, second), lambda builder, a, b: builder.shuffle_vector(a, b, both))


def _half(first: int) -> Callable:
    lanes = _integers(WIDTH)(list(range(first, first + WIDTH)))
    return lambda builder, a: builder.shuffle_vector(a, a, lanes)


@intrinsic
def first_half(typing: Any, pair: Any) -> Any:
    return _lowered(_LANES(pair), _half(0))


@intrinsic
def second_half(typing: Any, pair: Any) -> Any:
    return _lowered(_LANES(pair), _half(WIDTH))


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, index, _LANES), lower


@intrinsic
def repeat(typing: Any, number: Any) -> Any:
    return _lowered(_LANES(number), lambda builder, a: a)


@intrinsic
def root(typing: Any, lanes: Any) -> Any:
    return _lowered(lanes(lanes), lambda builder, a: _llvm(builder, "sqrt", a))


@intrinsic
def magnitude(typing: Any, lanes: Any) -> Any:
    return _lowered(lanes(lanes), lambda builder, a: _llvm(builder, "fabs", a))


@intrinsic
def larger(typing: Any, left: Any, right: Any) -> Any:
    """Neither may be NaN, which lets it be one instruction."""
    return _lowered(
        _widest(left, right)(left, right), lambda builder, *both: _llvm(builder, "maxnum", *both, fastmath=_NO_NAN)
    )


@intrinsic
def smaller(typing: Any, left: Any, right: Any) -> Any:
    return _lowered(
        _widest(left, right)(left, right), lambda builder, *both: _llvm(builder, "minnum", *both, fastmath=_NO_NAN)
    )


@intrinsic
def if_above(typing: Any, value: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """``then if value > limit else otherwise`` in each lane, without a branch."""
    return _lowered(
        _widest(value, limit, then, otherwise)(value, limit, then, otherwise),
        lambda builder, a, b, c, d: builder.select(builder.fcmp_ordered(">", a, b), c, d),
    )


@intrinsic
def bits_above(typing: Any, value: Any, limit: Any) -> Any:
    """An integer with a bit set for each lane where ``value > limit``; the first lane is the lowest bit."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(a.type.count)), ir.IntType(64))

    return _lowered(types.int64(value, limit), build)


@intrinsic
def largest(typing: Any, lanes: Any) -> Any:
    def build(builder: Any, a: Any) -> Any:
        for apart in (4, 2, 1):
            b = builder.shuffle_vector(a, a, _integers(WIDTH)([lane ^ apart for lane in range(WIDTH)]))
            a = builder.select(builder.fcmp_ordered(">", b, a), b, a)
        return builder.extract_element(a, ir.IntType(32)(0))

    return _lowered(types.float32(lanes), build)


@intrinsic
def first_lane(typing: Any, lanes: Any) -> Any:
    return _lowered(types.float32(lanes), lambda builder, a: builder.extract_element(a, ir.IntType(32)(0)))


@intrinsic
def last_lane(typing: Any, lanes: Any) -> Any:
    return _lowered(types.float32(lanes), lambda builder, a: builder.extract_element(a, ir.IntType(32)(WIDTH - 1)))


@intrinsic
def rough_inverse_cube_root(typing: Any, lanes: Any) -> Any:
    """x^(-1/3) within 4%, for positive x: a float's bits are nearly its logarithm."""

    def build(builder: Any, a: Any) -> Any:
        count, floats, integers = a.type.count, a.type, _integers(a.type.count)
        bits = builder.sitofp(builder.bitcast(a, integers), floats)
        third = builder.fptosi(builder.fmul(bits, floats([1 / 3] * count)), integers)
        return builder.bitcast(builder.sub(integers([0x54A23400] * count), third), floats)

    return _lowered(lanes(lanes), build)
