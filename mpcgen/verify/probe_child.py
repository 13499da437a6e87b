"""The process in which `Probe` calls a controller: LIBRARY PREFIX QUESTION, from standard input to output.

It starts without the package or NumPy, and so within milliseconds.
"""

import ctypes
import marshal
import struct
import sys
from collections.abc import Callable
from typing import Any

#: A function or a table of the controller, by its name without the prefix.
Symbols = Callable[[str], Any]


def tables(symbol: Symbols, given: bytes) -> bytes:
    """The self-test, the law's identity, and the bytes of each table, found as the tick finds it."""
    shapes, written = marshal.loads(given)
    if written == 1:
        places = [ctypes.cast(symbol(name), ctypes.c_void_p).value for name, *_ in shapes]
        sizes = [rows * row_bytes for _, rows, row_bytes, _ in shapes]
    else:
        own = symbol("own_image")
        own.restype = ctypes.c_void_p
        members = struct.Struct(f"{len(shapes)}P{sum(is_array for *_, is_array in shapes)}I")
        values = members.unpack(ctypes.string_at(own(), members.size))
        places, counts = list(values[: len(shapes)]), iter(values[len(shapes) :])
        sizes = [row_bytes * (next(counts) if is_array else 1) for *_, row_bytes, is_array in shapes]
    found = [ctypes.string_at(place or 0, size) for place, size in zip(places, sizes, strict=True)]
    return marshal.dumps((symbol("self_test")(), symbol("law_id")() % 2**32, found))


def open_image(symbol: Symbols, given: bytes) -> bytes:
    image, words = ((ctypes.c_uint64 * (size // 8 + 1))() for size in (symbol("image_bytes")(), len(given)))
    ctypes.memmove(words, given, len(given))
    return b"%d" % symbol("open")(image, words, len(given))


def law(symbol: Symbols, given: bytes) -> bytes:
    """The status and the force for each section, step, position and speed."""
    look_up, force, answer = symbol("law"), ctypes.c_float(), struct.Struct("If").pack
    look_up.argtypes = [ctypes.c_uint16] * 2 + [ctypes.c_float] * 2 + [ctypes.c_void_p]
    target = ctypes.addressof(force)
    return b"".join(answer(look_up(*q, target), force.value) for q in struct.iter_unpack("HHff", given))


def main(path: str, prefix: str, question: str) -> None:
    try:
        library = ctypes.CDLL(path)
        answer = {"tables": tables, "open": open_image, "law": law}[question]
        sys.stdout.buffer.write(answer(lambda name: library[f"{prefix}_{name}"], sys.stdin.buffer.read()))
    except (OSError, AttributeError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
