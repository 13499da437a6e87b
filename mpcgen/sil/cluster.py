"""Runs a campaign's batches on an existing Dask cluster.

The workers need this version of mpcgen and a C compiler. They share no files with the client: each is sent
the scenario and the controller's C, and compiles that once.
"""

import logging
import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache, partial
from threading import Lock
from typing import Any

from mpcgen.errors import InputError
from mpcgen.sil.batch import RunRecord, drive_runs
from mpcgen.sil.rig import Job, Rig
from mpcgen.sil.workers import Pending, Workers
from mpcgen.version import VERSION

TIMEOUT = 10.0  # s to wait for the scheduler to answer, and for it to have a worker

_compiling = Lock()


@contextmanager
def cluster_workers(job: Job, address: str) -> Iterator[Workers]:
    with _quiet("distributed.client"), _connect(address) as client:
        threads = _threads(client, address)
        _check_versions(client, address)
        # As a task and not as scattered data, so that it outlives the worker that happens to hold it.
        parcel = client.submit(bytes, pickle.dumps(job), pure=False)

        def submit(seeds: Sequence[int]) -> Pending:
            with _cluster_errors(address):
                return partial(_result, client, address, client.submit(_drive, parcel, seeds, pure=False))

        yield Workers(submit, lambda: threads)


def _drive(parcel: bytes, seeds: Sequence[int]) -> list[RunRecord]:
    with _compiling:
        rig = _rig(parcel)
    return drive_runs(rig, seeds)


@lru_cache(maxsize=4)
def _rig(parcel: bytes) -> Rig:
    return Rig(pickle.loads(parcel))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: install the extra, as in pip install ".[cluster]"'
        ) from None
    # Dask would hang on some malformed addresses, and start a cluster of its own for an empty one.
    try:
        host, port = get_address_host_port(address)
    except ValueError:
        host, port = "", 0
    if not host.strip() or not 0 < port < 2**16:
        raise InputError(f'--scheduler: "{address}" is no address; give one such as tcp://HOST:8786')
    with _cluster_errors(address):
        try:
            return Client(address, timeout=TIMEOUT, set_as_default=False)  # type: ignore[no-untyped-call]
        except OSError:
            raise InputError(f"no Dask scheduler answered there within {TIMEOUT:g} s") from None


def _threads(client: Any, address: str) -> int:
    with _cluster_errors(address):
        try:
            client.wait_for_workers(1, timeout=TIMEOUT)
        except TimeoutError:
            raise InputError(f"the scheduler has had no worker for {TIMEOUT:g} s") from None
        return max(int(sum(client.nthreads().values())), 1)


def _check_versions(client: Any, address: str) -> None:
    # Nested, so that it is sent by value and also runs where mpcgen is missing.
    def installed() -> str:
        from importlib import import_module

        try:
            return f"mpcgen {import_module('mpcgen.version').VERSION}"
        except ImportError:
            return "no mpcgen"

    with _cluster_errors(address):
        for worker, found in client.run(installed).items():
            if found != f"mpcgen {VERSION}":
                raise InputError(f"worker {worker} has {found}; each needs mpcgen {VERSION}")


def _result(client: Any, address: str, future: Any) -> list[RunRecord]:
    while True:
        with _cluster_errors(address):
            try:
                records: list[RunRecord] = future.result(timeout=TIMEOUT)
                return records
            except TimeoutError:
                pass
        _threads(client, address)


@contextmanager
def _cluster_errors(address: str) -> Iterator[None]:
    """Dask reports a lost scheduler, a killed worker and a worker's exception in many types."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cluster {address}: {error}") from None
    except (Exception, CancelledError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"cluster {address}: the campaign broke off ({type(error).__name__}: {cause})"
        ) from None


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for the failures that are turned into messages here."""
    logger = logging.getLogger(name)
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was
