"""The verdict of one check, and the words for where a fault lies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mpcgen.errors import InputError
from mpcgen.model import Section

NAMED_FAULTS = 5


@dataclass
class Check:
    name: str
    #: What was shown, once the check has passed.
    finding: str = ""
    #: The first few faults, and how many there are.
    faults: list[str] = field(default_factory=list)
    fault_count: int = 0
    #: The worst value that was met of some pass criteria, in SI units.
    worst: dict[str, float] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return self.fault_count == 0

    @property
    def lines(self) -> list[str]:
        unnamed = self.fault_count - len(self.faults)
        return (self.faults or [self.finding]) + ([f"and {unnamed:,} more"] if unnamed else [])

    @property
    def detail(self) -> str:
        return "; ".join(self.lines)

    def fail(self, fault: str) -> None:
        self.fail_where(np.ones(1, bool), lambda _: fault)

    def fail_where(self, faulty: np.ndarray, describe: Callable[[int], str]) -> None:
        """One fault for each true entry. Only those that will be named are put into words."""
        indices = np.flatnonzero(faulty)
        self.faults += [describe(int(i)) for i in indices[: NAMED_FAULTS - len(self.faults)]]
        self.fault_count += len(indices)

    @contextmanager
    def running(self, *dependents: "Check") -> Iterator[None]:
        """Damaged tables can break the arithmetic in any way. Each way fails this check, and those that
        were to be done along with it."""
        try:
            with np.errstate(all="ignore"):
                yield
        except Exception as error:
            unforeseen = f"the check could not be finished ({type(error).__name__}: {error})"
            self.fail(str(error) if isinstance(error, InputError) else unforeseen)
            for check in dependents:
                check.fail(f"not checked, because `{self.name}` could not be finished")

    def to_json(self) -> dict[str, Any]:
        verdict = {
            "name": self.name,
            "passed": self.passed,
            "detail": self.detail,
            "faults": self.fault_count,
        }
        return verdict | ({"worst": self.worst} if self.worst else {})


def place(section: Section, step: int | None = None, *state: float) -> str:
    """`section 2 (A to B), step 17, at 412.300 m and 14.2000 m/s`, in the terms of `ato_law`."""
    words = [f"section {section.index} ({section.name})", *([] if step is None else [f"step {step}"])]
    if state:
        words.append(" and ".join([f"at {state[0]:.3f} m", *(f"{speed:.4f} m/s" for speed in state[1:])]))
    return ", ".join(words)
