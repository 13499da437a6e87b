"""The program behind `Child`. It loads a controller and answers calls of csrc/host/verify with it.

Its arguments are the library, the prefix of its names, and where to find modules. It starts in a few
milliseconds, because it imports next to nothing.
"""

import ctypes
import marshal
import os
import sys


def serve(library: str, prefix: str) -> None:
    from mpcgen._native.verify import ffi, lib

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the C prints must not be taken for an answer
    loaded, controller = ctypes.CDLL(library), ffi.new("verify_controller *")
    for name, field in ffi.typeof("verify_controller").fields:
        if function := getattr(loaded, f"{prefix}_{name.rstrip('_')}", None):
            setattr(controller, name, ffi.cast(field.type, ctypes.cast(function, ctypes.c_void_p).value))
    while header := sys.stdin.buffer.read(8):
        name, given, sizes = marshal.loads(sys.stdin.buffer.read(int.from_bytes(header)))
        function, written = getattr(lib, name), [bytearray(size) for size in sizes]
        arguments = [
            ffi.from_buffer(kind, value) if kind.kind == "pointer" else value
            for kind, value in zip(ffi.typeof(function).args[1:], given + written, strict=True)
        ]
        answer = marshal.dumps((function(controller, *arguments), written))
        answers.write(len(answer).to_bytes(8) + answer)
        answers.flush()


if __name__ == "__main__":
    sys.path += sys.argv[3:]
    serve(*sys.argv[1:3])
