"""A check of a MAT-file's structure, after MathWorks' "MAT-File Format", Level 5.

SciPy's parser trusts its input: one wrong byte can crash the process or claim all its memory.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from sbd_lab.files.reading.tables.sheets import MAX_CELLS, check_bytes

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # Numbers, and Unicode text
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_IS_COMPLEX = 0x800
_CHUNK_BYTES = 1 << 24


class _Element(NamedTuple):
    kind: int
    body: memoryview


def check_structure(data: memoryview, order: str) -> None:
    """Raise a `ValueError` unless the bytes after the header are whole arrays, within the limit.

    Args:
        order: The byte order, "<" or ">".
    """
    total = 0
    for stored in _elements(data, order):
        is_packed = stored.kind == _COMPRESSED
        for element in _elements(_unpacked(stored.body), order) if is_packed else [stored]:
            total += len(element.body)
            check_bytes(total)
            _check_array(element, order)


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    place = 0
    while place + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:  # A small element has its size, its type and its data in eight bytes.
            yield _Element(kind & 0xFFFF, data[place + 4 : place + 4 + (kind >> 16)])
            place += 8
        else:
            _require(place + 8 + size <= len(data))
            yield _Element(kind, data[place + 8 : place + 8 + size])
            place += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_array(array: _Element, order: str) -> None:
    """An array has its flags, its shape and its name; then what its class calls for."""
    _require(array.kind == _MATRIX)
    if not (parts := list(_elements(array.body, order))):
        return
    _require(len(parts) >= 3 and len(parts[0].body) == 8)
    (flags,) = struct.unpack_from(f"{order}I", parts[0].body)
    plain, arrays = _expected_parts(flags, parts, order)
    _require(len(parts) == plain + arrays)
    _require(all(part.kind in _PLAIN_TYPES for part in parts[:plain]))
    for part in parts[plain:]:
        _check_array(part, order)


def _expected_parts(flags: int, parts: list[_Element], order: str) -> tuple[int, int]:
    """How many plain elements an array has, and how many arrays after them."""
    kind = flags & 0xFF
    if kind in (_FUNCTION, _OPAQUE):
        return (3 if kind == _FUNCTION else 4), 1
    shape = struct.unpack(f"{order}{len(parts[1].body) // 4}I", parts[1].body)
    count = math.prod(shape)
    _require(len(shape) > 0 and (count <= MAX_CELLS or kind == _SPARSE))
    if kind == _CELL:
        return 3, count
    if kind in (_STRUCT, _OBJECT):
        plain = 5 if kind == _STRUCT else 6
        (name_length,) = struct.unpack(f"{order}I", parts[plain - 2].body)
        return plain, count * (len(parts[plain - 1].body) // max(name_length, 1))
    return (6 if kind == _SPARSE else 4) + bool(flags & _IS_COMPLEX), 0


def _unpacked(packed: memoryview) -> memoryview:
    unpacker = zlib.decompressobj()
    data = bytearray(unpacker.decompress(packed, _CHUNK_BYTES))
    while unpacker.unconsumed_tail:
        data += unpacker.decompress(unpacker.unconsumed_tail, _CHUNK_BYTES)
        check_bytes(len(data))
    return memoryview(data + unpacker.flush())


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("it is damaged, cut short or too large")
