"""Result files: each is either whole or as it was, and counts only while its stamp is current."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any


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


def json_bytes(result: Mapping[str, Any]) -> bytes:
    return (json.dumps(result, indent=2, allow_nan=False) + "\n").encode()


def read_json(path: Path) -> dict[str, Any] | None:
    """None if the file is missing, cannot be read, or holds no JSON object."""
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return stored if isinstance(stored, dict) else None


def read_stamped(path: Path, stamp: Mapping[str, Any]) -> dict[str, Any] | None:
    """As `read_json`, and None too unless the object has every entry of `stamp`."""
    stored = read_json(path)
    return stored if stored is not None and stamp.items() <= stored.items() else None
