"""Records as JSON and back, driven by the types of their attrs fields.

The names of the fields are the format. A new field needs a default, which older files then get;
a field cannot be renamed or dropped without a translation here.
"""

import binascii
import functools
import math
import reprlib
import types
import typing
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, TypeAlias, TypeVar, cast

import attrs

from subcut._native.records import Subproblem
from subcut.core.branch.frontier import Frontier, frontier_of
from subcut.core.branch.rounds import Branch, BranchState
from subcut.core.chain import Chain
from subcut.core.cuts.cutting_plane import Cuts, CutsState
from subcut.core.cuts.nemhauser_wolsey import NemhauserWolsey, NemhauserWolseyState
from subcut.core.state import Method, State
from subcut.errors import ArgumentError, ArgumentTypeError

T = TypeVar("T")
JsonObject: TypeAlias = dict[str, object]

# The only classes that a file can name.
_METHODS: dict[str, tuple[type, type[State]]] = {
    "branch": (Branch, BranchState),
    "cuts": (Cuts, CutsState),
    "nemhauser-wolsey": (NemhauserWolsey, NemhauserWolseyState),
}


class Malformed(Exception):
    """What is wrong with a file's contents. The reader adds which file, and where."""


class _Codec(NamedTuple):
    encode: Callable[[typing.Any], object]
    decode: Callable[[object], object]


def encode(kind: object, value: object) -> object:
    return _codec(kind).encode(value)


def decode(kind: type[T], data: object) -> T:
    return cast(T, _codec(cast(object, kind)).decode(data))


def encode_fields(record: type, values: dict[str, object]) -> JsonObject:
    codecs = _field_codecs(record)
    return {name: codecs[name].encode(value) for name, value in values.items()}


def decode_fields(record: type, data: object) -> dict[str, object]:
    """Any of the fields of `record`. An unknown one could matter to the proof, so is refused."""
    codecs = _field_codecs(record)
    values = {}
    for name, entry in expect(dict, data).items():
        if name not in codecs:
            raise Malformed(f"the field {reprlib.repr(name)} is unknown to this release")
        try:
            values[name] = codecs[name].decode(entry)
        except Malformed as error:
            raise Malformed(f"{name}: {error}") from None
    return values


def expect(kind: type[T], data: object) -> T:
    if type(data) is not kind:
        raise Malformed(f"expected {kind.__name__}, found {reprlib.repr(data)}")
    return data


def method_name(method: Method[State]) -> str:
    for name, (kind, _) in _METHODS.items():
        if type(method) is kind:
            return name
    raise ArgumentTypeError(
        f"files hold the built-in methods only, not {type(method).__name__}; pickle its states"
    )


@functools.cache
def _field_codecs(record: type) -> dict[str, _Codec]:
    hints = typing.get_type_hints(record)
    return {field.name: _codec(hints[field.name]) for field in attrs.fields(record)}


def _encode_record(value: attrs.AttrsInstance) -> JsonObject:
    codecs = _field_codecs(type(value))
    return {name: codec.encode(getattr(value, name)) for name, codec in codecs.items()}


def _decode_record(record: type, data: object) -> object:
    values = decode_fields(record, data)
    for field in attrs.fields(record):
        if field.default is attrs.NOTHING and field.name not in values:
            raise Malformed(f"the field {field.name!r} is missing")
    try:
        return record(**values)
    except ArgumentError as error:
        raise Malformed(str(error)) from None


def _classes_of(method: object) -> tuple[type, type[State]]:
    return _METHODS[_decode_choice(tuple(_METHODS), expect(dict, method).get("name"))]


def _encode_method(method: Method[State]) -> JsonObject:
    return {"name": method_name(method), **_encode_record(cast(attrs.AttrsInstance, method))}


def _decode_method(data: object) -> object:
    options = {name: value for name, value in expect(dict, data).items() if name != "name"}
    return _decode_record(_classes_of(data)[0], options)


def _decode_state(data: object) -> object:
    return _decode_record(_classes_of(expect(dict, data).get("method"))[1], data)


def _encode_float(number: float) -> object:
    return float(number) if math.isfinite(number) else str(float(number))


def _decode_float(data: object) -> float:
    if data in ("inf", "-inf") or (type(data) is int and abs(data) <= 2**53):
        return float(data)
    return expect(float, data)


def _encode_bytes(data: bytes) -> str:
    return binascii.b2a_base64(data, newline=False).decode()


def _decode_bytes(data: object) -> bytes:
    try:
        return binascii.a2b_base64(expect(str, data), strict_mode=True)
    except ValueError:
        raise Malformed(f"expected base64, found {reprlib.repr(data)}") from None


def _decode_choice(choices: tuple[str, ...], data: object) -> str:
    if data not in choices:
        raise Malformed(f"expected one of {', '.join(choices)}, found {reprlib.repr(data)}")
    return data


def _sequence(entry: _Codec, collect: Callable[[Iterable[typing.Any]], object]) -> _Codec:
    return _Codec(
        lambda values: list(map(entry.encode, values)),
        lambda data: collect(map(entry.decode, expect(list, data))),
    )


def _mapping(entry: _Codec) -> _Codec:
    return _Codec(
        lambda values: {name: entry.encode(value) for name, value in values.items()},
        lambda data: {name: entry.decode(value) for name, value in expect(dict, data).items()},
    )


def _optional(entry: _Codec) -> _Codec:
    return _Codec(
        lambda value: None if value is None else entry.encode(value),
        lambda data: None if data is None else entry.decode(data),
    )


@functools.cache
def _codec(kind: typing.Any) -> _Codec:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if kind in (bool, int, str):
        return _Codec(kind, functools.partial(expect, kind))
    if kind is float:
        return _Codec(_encode_float, _decode_float)
    if kind is bytes:
        return _Codec(_encode_bytes, _decode_bytes)
    if origin is Literal:
        return _Codec(str, functools.partial(_decode_choice, arguments))
    if origin in (types.UnionType, typing.Union) and arguments[1:] == (types.NoneType,):
        return _optional(_codec(arguments[0]))
    if origin is Chain or (origin is tuple and arguments[1:] == (...,)):
        return _sequence(_codec(arguments[0]), origin)
    if origin is dict:
        return _mapping(_codec(arguments[1]))
    if kind is Frontier:
        return _sequence(_codec(Subproblem), frontier_of)
    if issubclass(origin, Method):
        return _Codec(_encode_method, _decode_method)
    if kind is State:
        return _Codec(_encode_record, _decode_state)
    if attrs.has(kind):
        return _Codec(_encode_record, functools.partial(_decode_record, kind))
    raise TypeError(f"a field of type {kind} has no place in a file yet; add one here")


def decode_state(data: object) -> State:
    return cast(State, _decode_state(data))
