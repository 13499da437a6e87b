"""Builds one mutant into a controller, and puts that through `verify`, `sil` and the oracle."""

import os
import pickle
import resource
import subprocess
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar
from unittest import mock

from benchmarks.mutants.mutator import Mutant
from benchmarks.mutants.oracle import Breaches, find_breaches
from mpcgen.errors import InputError
from mpcgen.law.law import Law
from mpcgen.law.store import load_law
from mpcgen.sil import compiler
from mpcgen.sil.campaign import drive_campaign
from mpcgen.sil.controller import Controller
from mpcgen.sil.draws import FAULTS, Fault
from mpcgen.sil.rig import Job, Rig
from mpcgen.verify.check import Check
from mpcgen.verify.child import Child
from mpcgen.verify.driving import check_driving
from mpcgen.verify.verification import verify_controller
from mpcgen.version import FORMAT

T = TypeVar("T")
CAMPAIGN_RUNS, ORACLE_RUNS = 60, 400
#: Of processor time, after which a mutant is taken to spin.
PATIENCE = 10  # s


@dataclass(frozen=True)
class Simulated:
    #: Each fault and criterion that fails, and the figures of all runs.
    failures: frozenset[tuple[str, str]]
    figures: bytes


@dataclass(frozen=True)
class Subject:
    """A generated folder. Its files stay as they are, just as if a mutant's hashes had been renewed."""

    title: str
    folder: Path

    @cached_property
    def objects(self) -> dict[str, Path]:
        built = self.folder / "objects"
        built.mkdir()
        sources = sorted(self.folder.glob("*.c"))
        subprocess.run([*_compile("-O2"), "-c", *sources], cwd=built, check=True)
        return {source.name: built / f"{source.stem}.o" for source in sources}

    def library(self, mutant: Mutant | None) -> bytes | None:
        """None if it does not compile. Only the mutated file is compiled, or all if it is a header."""
        objects, scratch = dict(self.objects), self.folder / "mutant"
        scratch.mkdir(exist_ok=True)
        for path in self.folder.glob("*.[ch]"):
            text = path.read_text()
            (scratch / path.name).write_text(
                mutant.applied(text) if mutant and mutant.file == path.name else text
            )
        if mutant:
            objects |= {
                name: scratch / name for name in objects if mutant.file == name or mutant.file.endswith(".h")
            }
        command = [
            *_compile("-O1"),
            "-Werror=return-type",
            *objects.values(),
            "-o",
            scratch / "mutant.so",
            "-lm",
        ]
        built = subprocess.run(command, capture_output=True).returncode == 0
        return (scratch / "mutant.so").read_bytes() if built else None

    @cached_property
    def law(self) -> Law:
        return load_law(self.folder)

    @cached_property
    def rig(self) -> Rig:
        return Rig(Job.read(self.folder))

    def verify(self, library: bytes, whole: bool) -> list[str]:
        """The checks that fail. Unless `whole`, only `driving` is run."""
        law = self.law

        def failing() -> list[str]:
            if whole:
                return [check.name for check in verify_controller(self.folder).checks if not check.passed]
            check, path = Check("driving"), self.folder / "mutant" / "driven.so"
            path.write_bytes(library)
            with Child(path, law.scenario.name) as child:
                check_driving(check, law, child, FORMAT)
            return [] if check.passed else [check.name]

        failed = _apart(library, failing)
        return ["crash"] if failed is None else failed

    def simulate(self, library: bytes, runs: int = CAMPAIGN_RUNS) -> Simulated | None:
        """None if it crashes or spins, or `sil` refuses it."""
        return self._on_rig(library, partial(_simulate, runs=runs))

    def consult_oracle(self, library: bytes, fault: Fault | None = None) -> Breaches | None:
        """With a `fault`, in further runs that all have that one."""
        faults = FAULTS if fault is None else (fault,)
        return self._on_rig(library, partial(find_breaches, runs=ORACLE_RUNS, faults=faults))

    def _on_rig(self, library: bytes, job: Callable[[Rig], T]) -> T | None:
        rig = self.rig

        def with_mutant() -> T:
            rig.controller = Controller(rig.job.sources)
            return job(rig)

        return _apart(library, with_mutant)


def _compile(optimisation: str) -> list[str | Path]:
    return [*compiler.find_compiler(), *compiler.FLAGS, optimisation]


def _simulate(rig: Rig, runs: int) -> Simulated:
    tallies = drive_campaign(rig, runs, faults=FAULTS[1:], workers=1).tallies
    failures = {(tally.fault.value, mark) for tally in tallies for marks in tally.failures for mark in marks}
    return Simulated(frozenset(failures), b"".join(tally.figures.tobytes() for tally in tallies))


def _apart(library: bytes, job: Callable[[], T]) -> T | None:
    """`job` in a process of its own, in which any controller compiles to `library`. None if it dies."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            resource.setrlimit(resource.RLIMIT_CPU, (PATIENCE, PATIENCE))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            with mock.patch.object(compiler, "_built", return_value=library), open(writing, "wb") as answer:
                answer.write(pickle.dumps(job()))
        except InputError:
            pass
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading, "rb") as answer:
        pickled = answer.read()
    os.waitpid(child, 0)
    return pickle.loads(pickled) if pickled else None
