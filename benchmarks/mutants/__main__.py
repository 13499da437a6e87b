"""Prints each mutant's fate and the totals. Exits with 1 if a dangerous mutant survives."""

import argparse
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from benchmarks.mutants.mutator import Mutant, mutants_of
from benchmarks.mutants.oracle import Breaches, new_breaches
from benchmarks.mutants.subjects import SUBJECTS
from benchmarks.mutants.trial import Simulated, Subject
from mpcgen.errors import InputWarning
from mpcgen.pipeline import generate
from mpcgen.resources import bundled
from mpcgen.sil.draws import Fault

#: The checks of an image take no part in driving. `.ci/check-c` fuzzes them.
LEFT_OUT = ("*_check.c", "ato_open.c", "ato_crc.c")
#: Only a mutant of these is given to all checks, as the others do not call their code or need no C.
LOOK_UP = ("ato_exact.c", "ato_image.c", "ato_sweep.c", "ato_switching.c")
#: Runs that tell whether a mutant changes anything on a controller.
GLANCE = 10


@dataclass(frozen=True)
class Sound:
    """What the controller does before it is mutated. A mutant is caught only by a failure that is new."""

    subject: Subject
    library: bytes
    glance: Simulated | None
    failures: frozenset[tuple[str, str]]
    breaches: Breaches
    further: dict[Fault, Breaches] = field(default_factory=dict)

    @staticmethod
    def of(subject: Subject) -> "Sound":
        library = subject.library(None) or b""
        simulated, breaches = subject.simulate(library), subject.consult_oracle(library)
        if (failed := subject.verify(library, whole=True)) or simulated is None or breaches is None:
            raise SystemExit(f"{subject.title}: the sound controller does not pass {failed or 'sil'}")
        failures = sorted(simulated.failures) or "nothing"
        print(f"{subject.title}: sil fails {failures}; the oracle finds {_words(breaches)}")
        return Sound(subject, library, subject.simulate(library, GLANCE), simulated.failures, breaches)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mutants", description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="how many mutants that compile")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+", metavar="NUMBER", help="repeat these mutants")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    totals: Counter[str] = Counter()
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch:
        sounds = list(_sound_controllers(Path(scratch)))
        mutants = _all_mutants(sounds[0].subject.folder)
        Random(arguments.seed).shuffle(mutants)
        for number in arguments.only or range(len(mutants)):
            turn = number % len(sounds)
            if totals["mutants"] < arguments.count and (
                found := _fate(mutants[number], sounds[turn:] + sounds[:turn])
            ):
                totals.update(["mutants", *found[0]])
                print(f"{number:4} {mutants[number]}: {', '.join(found[0])}; {found[1]}", flush=True)
    print(f"\nOf {len(mutants):,} possible changes:", ", ".join(f"{name} {n}" for name, n in totals.items()))
    return int(totals["DANGEROUS"] > 0)


def _sound_controllers(scratch: Path) -> Iterator[Sound]:
    for number, scenario in enumerate(SUBJECTS):
        generate(scenario, scratch / str(number))
        yield Sound.of(Subject(scenario.title, scratch / str(number)))


def _all_mutants(folder: Path) -> list[Mutant]:
    names = sorted(
        path.name for path in bundled("csrc/onboard").glob("*.[ch]") if not any(map(path.match, LEFT_OUT))
    )
    return [mutant for name in names for mutant in mutants_of(name, (folder / name).read_text())]


def _fate(mutant: Mutant, sounds: Sequence[Sound]) -> tuple[list[str], str] | None:
    """The totals that it counts towards, and the details. None if it does not compile.

    It is judged on the first controller whose driving it changes: much of the C serves only some trains.
    """
    for sound in sounds:
        if (library := sound.subject.library(mutant)) is None:
            return None
        if sound.subject.simulate(library, GLANCE) != sound.glance:
            return _judged(mutant, sound, library)
    fullest = next(sound for sound in sounds if sound.subject.title == SUBJECTS[0].title)
    return _judged(mutant, fullest, fullest.subject.library(mutant) or b"")


def _judged(mutant: Mutant, sound: Sound, library: bytes) -> tuple[list[str], str]:
    subject = sound.subject
    checks, simulated = subject.verify(library, mutant.file in LOOK_UP), subject.simulate(library)
    criteria = (
        ["crash"] if simulated is None else sorted({mark for _, mark in simulated.failures - sound.failures})
    )
    if checks or criteria:
        caught = ["caught", *["by verify"] * bool(checks), *["by sil"] * bool(criteria)]
        return caught, f"{subject.title}: {' '.join(checks + criteria)}"
    if (breaches := subject.consult_oracle(library)) is None:
        return ["survived", "DANGEROUS"], f"{subject.title}: it crashes in the oracle's runs"
    new = _confirmed(sound, library, new_breaches(breaches, sound.breaches))
    details = f"{subject.title}: the oracle finds {_words(new)}"
    return ["survived", *["DANGEROUS"] * bool(new)], details


def _confirmed(sound: Sound, library: bytes, suspected: Breaches) -> Breaches:
    """A rare breach may be one that the sound controller has too, in other runs. So both are driven ten times
    as often with that fault, and all their runs are compared."""
    confirmed: Breaches = {}
    for fault in dict.fromkeys(fault for fault, _ in suspected):
        if fault not in sound.further:
            sound.further[fault] = sound.subject.consult_oracle(sound.library, fault) or {}
        if (further := sound.subject.consult_oracle(library, fault)) is None:
            return suspected
        confirmed |= new_breaches(
            _joined(fault, suspected, further), _joined(fault, sound.breaches, sound.further[fault])
        )
    return confirmed


def _joined(fault: Fault, first: Breaches, second: Breaches) -> Breaches:
    return {kind: first.get(kind, []) + second.get(kind, []) for kind in first | second if kind[0] == fault}


def _words(breaches: Breaches) -> str:
    found = (
        f"{mark} {max(values):.3g} with {fault} ({len(values)})" for (fault, mark), values in breaches.items()
    )
    return ", ".join(found) or "nothing"


raise SystemExit(main())
