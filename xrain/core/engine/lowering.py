"""Teach numba the functions of `lanes`, as LLVM vectors, which it maps to any processor."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from xrain.core.engine import lanes
from xrain.core.engine.lanes import LANES

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_ARITHMETIC = {"add": "add", "sub": "sub", "mul": "mul", "and_": "and_", "or_": "or_"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_SHIFTS = {"lshift": "shl", "rshift": "lshr"}
# Three rounds of shuffles turn 8 × 8 values: how far apart two rows are, and what each then holds.
_ROUNDS = (
    (1, (0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)),
    (2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)),
    (4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15)),
)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@extending.register_model(_Lanes)
class _Model(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _vector(manager.lookup(kind.dtype).get_value_type()))


def _vector(element: Any) -> Any:
    return ir.VectorType(element, LANES)


def _define(function: Any, result: Callable[..., Any], *kinds: Any) -> Callable[[Any], None]:
    """`result` gives the type from those of the arguments, or None where they are not these `kinds`."""

    def register(lower: Any) -> None:
        extending.type_callable(function)(lambda _: result)
        extending.lower_builtin(function, *kinds)(lower)

    return register


def _as(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    """Lanes of this type, from other lanes or from a number."""
    target = _vector(context.get_value_type(dtype))
    if not isinstance(kind, _Lanes):
        number = context.cast(builder, value, kind, dtype)
        one = builder.insert_element(target(None), number, _I32(0))
        return builder.shuffle_vector(one, one, _vector(_I32)(None))
    if value.type == target:
        return value
    wider = dtype.bitwidth > getattr(kind.dtype, "bitwidth", 1)
    if isinstance(kind.dtype, types.Float):
        return (builder.fpext if wider else builder.fptrunc)(value, target)
    if isinstance(dtype, types.Float):
        return builder.uitofp(value, target)
    return (builder.zext if wider else builder.trunc)(value, target)


def _common(*kinds: Any) -> Any:
    """Return the widest type among the lanes."""
    dtypes = [kind.dtype for kind in kinds if isinstance(kind, _Lanes)]
    return max(dtypes, key=lambda d: (isinstance(d, types.Float), getattr(d, "bitwidth", 1)))


def _type_of_operator(name: str, a: Any, b: Any) -> Any:
    if not isinstance(a, _Lanes):
        return None
    return _Lanes(types.boolean if name in _COMPARISONS else _common(a, b))


def _lower_operator(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dtype = _common(*signature.args)
    a, b = (
        _as(context, builder, *pair, dtype) for pair in zip(arguments, signature.args, strict=True)
    )
    real = isinstance(dtype, types.Float)
    if name == "add" and not real and signature.args[1] == _Lanes(types.boolean):
        return builder.sub(a, builder.sext(arguments[1], a.type))  # A true lane is -1 already.
    if name in _COMPARISONS:
        of_reals = builder.fcmp_unordered if name == "ne" else builder.fcmp_ordered
        return (of_reals if real else builder.icmp_signed)(_COMPARISONS[name], a, b)
    if name in _SHIFTS:
        within = builder.icmp_unsigned("<", b, b.type([dtype.bitwidth] * LANES))
        return builder.select(within, getattr(builder, _SHIFTS[name])(a, b), a.type(None))
    return getattr(builder, "f" * real + _ARITHMETIC[name])(a, b)


def _teach_operator(name: str, function: Any) -> None:
    register = _define(function, lambda a, b: _type_of_operator(name, a, b), _Lanes, types.Any)
    register(partial(_lower_operator, name))


for _name in (*_ARITHMETIC, *_COMPARISONS, *_SHIFTS):
    _teach_operator(_name, getattr(operator, _name))
for _name in ("add", "or_"):
    _teach_operator(_name, getattr(operator, "i" + _name.rstrip("_")))


@_define(lanes.lanes, lambda value: _Lanes(value), types.Any)
def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _as(context, builder, arguments[0], signature.args[0], signature.args[0])


@_define(lanes.astype, lambda values, dtype: _Lanes(dtype.instance_type), _Lanes, types.Any)
def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _as(context, builder, arguments[0], signature.args[0], signature.return_type.dtype)


@_define(lanes.where, lambda mask, a, b: _Lanes(_common(a, b)), _Lanes, types.Any, types.Any)
def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pairs = zip(arguments[1:], signature.args[1:], strict=True)
    return builder.select(
        arguments[0], *(_as(context, builder, *p, signature.return_type.dtype) for p in pairs)
    )


@_define(lanes.ends, lambda values: types.UniTuple(values.dtype, 2), _Lanes)
def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (values,) = arguments
    element = values.type.element
    found = [
        _call(builder, f"llvm.vector.reduce.{end}.v{LANES}{element}", element, values)
        for end in ("smin", "smax")
    ]
    return context.make_tuple(builder, signature.return_type, found)


@_define(lanes.turn, lambda square: types.none, types.Array)
def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    element = context.get_value_type(signature.args[0].dtype)
    first = builder.bitcast(data, _vector(element).as_pointer())
    size = context.get_abi_sizeof(element)
    places = [builder.gep(first, [_I64(i)]) for i in range(LANES)]
    rows = [builder.load(place, align=size) for place in places]
    for apart, *masks in _ROUNDS:
        for i in (i for i in range(LANES) if not i & apart):
            pair = rows[i], rows[i + apart]
            rows[i], rows[i + apart] = (
                builder.shuffle_vector(*pair, _vector(_I32)(list(m))) for m in masks
            )
    for place, i in zip(places, (0, 2, 1, 3, 4, 6, 5, 7), strict=True):
        builder.store(rows[i], place, align=size)
    return context.get_dummy_value()


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    several = isinstance(index, types.BaseTuple)
    values = cgutils.unpack_tuple(builder, arguments[1]) if several else [arguments[1]]
    at = [
        context.cast(builder, v, k, types.intp)
        for v, k in zip(values, index if several else [index], strict=True)
    ]
    array = context.make_array(kind)(context, builder, arguments[0])
    return cgutils.get_item_pointer(context, builder, kind, array, at)


def _access(change: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Whole lanes plainly, and the few at the end of a row under a mask, which some processors do slowly."""
    dtype = signature.args[0].dtype
    element = context.get_value_type(dtype)
    vector, size = _vector(element), context.get_abi_sizeof(element)
    real = isinstance(dtype, types.Float)
    pointer = builder.bitcast(_pointer(context, builder, signature, arguments), vector.as_pointer())
    count = context.cast(builder, arguments[2], signature.args[2], types.intp)
    if change != "load":
        new = _as(context, builder, arguments[3], signature.args[3], dtype)
    result, suffix = cgutils.alloca_once(builder, vector), f"v{LANES}{element.intrinsic_name}.p0"

    def access(read: Callable[[], Any], write: Callable[[Any], Any]) -> None:
        if change == "load":
            builder.store(read(), result)
        elif change == "store":
            write(new)
        else:
            write((builder.fadd if real else builder.add)(read(), new))

    few = builder.icmp_signed("<", count, _I64(LANES))
    with builder.if_else(few, likely=False) as (masked, whole):
        with masked:
            wanted = _as(context, builder, count, types.intp, types.int32)
            mask = builder.icmp_signed("<", _vector(_I32)(list(range(LANES))), wanted)
            absent = vector([float("nan") if real else 0] * LANES)
            place = pointer, _I32(size), mask
            access(
                lambda: _call(builder, f"llvm.masked.load.{suffix}", vector, *place, absent),
                lambda v: _call(builder, f"llvm.masked.store.{suffix}", ir.VoidType(), v, *place),
            )
        with whole:
            access(
                lambda: builder.load(pointer, align=size),
                lambda v: builder.store(v, pointer, align=size),
            )
    return builder.load(result) if change == "load" else context.get_dummy_value()


_PLACE = (types.Array, types.Any, types.Integer)
_define(lanes.load, lambda array, i, n: _Lanes(array.dtype), *_PLACE)(partial(_access, "load"))
for _name in ("store", "add_to"):
    _register = _define(getattr(lanes, _name), lambda array, i, n, new: types.none, *_PLACE, _Lanes)
    _register(partial(_access, _name))


@_define(lanes.prefetch, lambda array, index: types.none, types.Array, types.Any)
def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = builder.bitcast(_pointer(context, builder, signature, arguments), cgutils.voidptr_t)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(2), _I32(1))
    return context.get_dummy_value()
