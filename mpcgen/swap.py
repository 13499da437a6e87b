"""Replaces several files of a folder as one, even if the process is killed or another one writes too.

A writer holds the folder's lock. It puts the new files and then a journal into a staging folder, and only
renames from there on. Removing the journal completes the change. Whoever next finds a journal undoes it.
"""

import json
import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from mpcgen.errors import InputError
from mpcgen.files import SCRATCH, clear_partials, write_atomically

LOCK, STAGING, JOURNAL = f"{SCRATCH}lock", f"{SCRATCH}staging", "journal.json"
_held: set[tuple[int, Path]] = set()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Waits for other writers, and undoes what a killed one left. A thread may take its lock again."""
    holder = threading.get_ident(), folder.resolve()
    if holder in _held:
        yield
        return
    with _lock_file(folder / LOCK):
        _held.add(holder)
        try:
            _undo(folder)
            yield
        finally:
            _held.remove(holder)


def recover(folder: Path) -> None:
    """For a reader: returns when the folder is whole. It is not touched unless a writer is or was at work."""
    try:
        if any(os.path.lexists(folder / name) for name in (LOCK, STAGING)):
            with locked(folder):
                pass
    except OSError as error:
        if os.path.lexists(folder / STAGING / JOURNAL):
            raise InputError(
                f"{folder}: writing it was cut short, and it cannot be put back ({error.strerror}); "
                "make it writable"
            ) from None


def replace_files(folder: Path, files: Mapping[str, bytes], outdated: Sequence[str]) -> None:
    """Writes `files` and removes `outdated`, all or none."""
    with locked(folder):
        staging, paths = folder / STAGING, [*files, *outdated]
        _clear_leftovers(folder)
        staging.mkdir()
        try:
            for index, content in enumerate(files.values()):
                (staging / f"new-{index}").write_bytes(content)
            write_atomically(staging / JOURNAL, json.dumps([paths, len(files)]).encode())
            with _uninterrupted():
                for source, target in _moves(folder, paths, len(files)):
                    if os.path.lexists(source):
                        target.parent.mkdir(exist_ok=True)
                        os.replace(source, target)
                (staging / JOURNAL).unlink()
                shutil.rmtree(staging, ignore_errors=True)
        finally:
            _undo(folder)


def is_inside(folder: Path, path: str) -> bool:
    return (folder / path).parent.resolve().is_relative_to(folder.resolve()) and Path(path).name not in (
        "",
        "..",
    )


def _moves(folder: Path, paths: Sequence[str], new: int) -> list[tuple[Path, Path]]:
    """All the old files out, and then the first `new` ones in."""
    out = [(folder / path, folder / STAGING / f"old-{index}") for index, path in enumerate(paths)]
    return out + [(folder / STAGING / f"new-{index}", folder / paths[index]) for index in range(new)]


def _undo(folder: Path) -> None:
    """It may itself be cut short and run again."""
    journal = folder / STAGING / JOURNAL
    if journal.is_file() and not journal.parent.is_symlink():
        try:
            paths, new = json.loads(journal.read_bytes())
            moves = _moves(folder, paths, new) if all(is_inside(folder, path) for path in paths) else None
        except (ValueError, TypeError, IndexError, RecursionError):
            moves = None
        if moves is None:
            raise InputError(f"{journal}: it is damaged; remove {journal.parent} and generate again")
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                os.rename(target, source)
        journal.unlink()
    shutil.rmtree(folder / STAGING, ignore_errors=True)


def _clear_leftovers(folder: Path) -> None:
    """Half-written results, and the staging folders of release 0.1.0, which had random names."""
    clear_partials(folder)
    for path in folder.iterdir():
        if path.is_dir() and not path.is_symlink():
            if path.name.startswith(SCRATCH):
                shutil.rmtree(path, ignore_errors=True)
            else:
                clear_partials(path)


@contextmanager
def _lock_file(path: Path) -> Iterator[None]:
    """The system frees the lock when its holder dies. The file is there only while it is held."""
    while True:
        with path.open("ab") as file:
            _wait_for(file.fileno())
            try:
                current = os.path.samestat(os.fstat(file.fileno()), path.stat())
            except FileNotFoundError:
                current = False
            if not current:  # the last holder has removed it
                continue
            try:
                yield
            finally:
                if sys.platform == "win32":  # which removes no file that anybody has open
                    file.close()
                with suppress(OSError):
                    path.unlink()
            return


def _wait_for(descriptor: int) -> None:
    if sys.platform == "win32":
        import errno
        import msvcrt

        while True:
            try:
                return msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)
            except OSError as error:
                if error.errno != errno.EDEADLOCK:  # it gives up after ten seconds
                    raise
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Puts off Ctrl-C, a hang-up and a request to end until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda got, _: caught.append(got)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
