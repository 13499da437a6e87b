"""Writes a file so that it is either whole or as it was."""

import os
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """Missing folders are made. An error names `path`, not the temporary file beside it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.parent / f".mpcgen-{os.urandom(6).hex()}.partial"
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
