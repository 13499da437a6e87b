"""Result files: each is either whole or as it was."""

import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

#: How the names of mpcgen's temporary files in a user's folder begin.
SCRATCH = ".mpcgen-"
#: s. Writing one takes far less, so an older file is what a killed process left.
ABANDONED_AFTER = 60.0


def write_atomically(path: Path, content: bytes) -> None:
    """Missing folders are made. An error names `path`, not the temporary file beside it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    clear_partials(path.parent)
    partial = path.parent / f"{SCRATCH}{os.urandom(6).hex()}.partial"
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def clear_partials(folder: Path) -> None:
    for path in folder.glob(f"{SCRATCH}*.partial"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > ABANDONED_AFTER:
                path.unlink()


def json_bytes(result: Mapping[str, Any]) -> bytes:
    return (json.dumps(result, indent=2, allow_nan=False) + "\n").encode()


def read_json(path: Path) -> dict[str, Any] | None:
    """None if the file is missing, cannot be read, or holds no JSON object."""
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return stored if isinstance(stored, dict) else None
