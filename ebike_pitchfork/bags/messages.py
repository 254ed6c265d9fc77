"""Message definitions and their CDR encoding, without ROS."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ebike_pitchfork.bags.channel import SEPARATOR
from ebike_pitchfork.resources import config_folder

PACKAGE = "ebike_pitchfork"
ENCAPSULATION = 4
"""Bytes before a message's first field. Fields are aligned counting from there."""
NUMPY_NAMES = {"bool": "uint8", "byte": "uint8", "char": "uint8", "octet": "uint8"}
_NUMBERS = "float64[]"
"""The one kind of array that is read. Its column holds an array for each message."""

Layout = Sequence[tuple[str, str]]
"""A message's fields in wire order, with nested ones flattened: (dotted name, base type)."""


@cache
def _own_definitions() -> dict[str, str]:
    paths = sorted((config_folder().parent / "msg").glob("*.msg"))
    return {f"{PACKAGE}/msg/{path.stem}": path.read_text(encoding="utf-8") for path in paths}


@cache
def _types() -> Typestore:
    # The standard messages used here have one layout from Humble to Kilted.
    store = get_typestore(Stores.ROS2_HUMBLE)
    for name, text in _own_definitions().items():
        store.register(get_types_from_msg(text, name))
    return store


@cache
def definition(type_name: str) -> str:
    """The `ros2msg` text of a type and all that it uses. Empty for an unknown type."""
    if type_name not in _types().fielddefs:
        return ""
    generated = _types().generate_msgdef(type_name, ros_version=2)[0]
    if own := _own_definitions().get(type_name):  # its comments carry the units
        return own + SEPARATOR + generated.partition(SEPARATOR)[2]
    return generated


def layout(type_name: str, embedded: str) -> Layout:
    """The fields by the bag's own definition, so that a bag outlives changes to the messages.

    Humble's sqlite3 bags have none, and get today's. Empty where the definition is unusable.
    """
    try:
        types = {**_types().fielddefs}
        if embedded:
            types.update(get_types_from_msg(re.sub(r"#.*", "", embedded), type_name))
        fields = list(_flatten(types, type_name, ""))
    except (TypesysError, KeyError, RecursionError):
        return []
    # Nothing that a ride needs lies behind another kind of array.
    kinds = [kind for _, kind in fields]
    return fields[: kinds.index("array")] if "array" in kinds else fields


def _flatten(types: Mapping[str, Any], type_name: str, prefix: str) -> Iterator[tuple[str, str]]:
    for name, (node, detail) in types[type_name][1]:
        if node == Nodetype.NAME:
            yield from _flatten(types, detail, f"{prefix}{name}.")
        elif node == Nodetype.SEQUENCE and detail[0] == (Nodetype.BASE, ("float64", 0)):
            yield prefix + name, _NUMBERS
        else:
            yield prefix + name, detail[0] if node == Nodetype.BASE else "array"


def decode(fields: Layout, messages: Sequence[bytes]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A column for each field, and which messages were whole.

    A long ride has millions of messages, so each field is read from all of them at once.
    """
    joined = b"".join([*messages, bytes(8)])
    data = np.frombuffer(joined, np.uint8)
    sizes = np.fromiter(map(len, messages), np.int64, len(messages))
    ends = np.cumsum(sizes)
    origins = ends - sizes + ENCAPSULATION
    at = origins.copy()

    def take(kind: str) -> np.ndarray:
        nonlocal at
        dtype = np.dtype(NUMPY_NAMES.get(kind, kind)).newbyteorder("<")
        at = at + (origins - at) % dtype.itemsize + dtype.itemsize
        spans = at[:, None] + np.arange(-dtype.itemsize, 0)
        return data.take(spans, mode="clip").view(dtype)[:, 0]

    columns = {}
    for name, kind in fields:
        if kind == _NUMBERS:
            counts = take("uint32").astype(np.int64)
            at = at + (origins - at) % 8 * (counts > 0) + 8 * counts
            columns[name] = np.empty(len(messages), object)
            for row in np.flatnonzero(at <= ends):
                columns[name][row] = np.frombuffer(
                    joined[at[row] - 8 * counts[row] : at[row]], "<f8"
                )
            continue
        if kind not in ("string", "wstring"):
            columns[name] = take(kind)
            continue
        lengths = take("uint32")
        if "." not in name:
            spans = zip(at.tolist(), np.minimum(at + lengths - 1, ends).tolist(), strict=True)
            texts = [joined[start:end].decode(errors="replace") for start, end in spans]
            columns[name] = np.array(texts, dtype=object)
        at = at + lengths
    little_endian = data.take(origins - 3, mode="clip") == 1
    return columns, (at <= ends) & little_endian


def encode(type_name: str, stamp: int, values: Mapping[str, Any]) -> bytes:
    """A message with a header. A nested message is given as a mapping too."""
    seconds, nanoseconds = divmod(stamp, 1_000_000_000)
    header = {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": ""}
    message = _build(type_name, {"header": header, **values})
    return bytes(_types().serialize_cdr(message, type_name))


def encode_number(value: float) -> bytes:
    name = "std_msgs/msg/Float64"
    return bytes(_types().serialize_cdr(_build(name, {"data": value}), name))


def _build(type_name: str, values: Mapping[str, Any]) -> Any:
    store = _types()
    fields: dict[str, Any] = {}
    for name, (node, detail) in store.fielddefs[type_name][1]:
        value = values[name]
        fields[name] = _build(str(detail), value) if node == Nodetype.NAME else value
    return store.types[type_name](**fields)
