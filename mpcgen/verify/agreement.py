"""Whether the compiled `ato_law` gives the force of the stored regions, inside them and on their borders."""

from dataclasses import dataclass

import numpy as np

from mpcgen.law.surface import IntArray
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Section
from mpcgen.model.bounds import MAX_TIME_STEPS
from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.controller import Status
from mpcgen.verify.check import Check, place
from mpcgen.verify.child import Child, record
from mpcgen.verify.polygons import Steps
from mpcgen.verify.probe import Probe, status_name
from mpcgen.verify.rounding import force_and_rounding, speed_rounding

STATES_AT_ONCE = 5000
SUSPECT, AGREED = record("verify_suspect"), record("verify_agreed")


@dataclass
class Agreement:
    """Collects the comparisons of all sections."""

    check: Check
    probe: Probe
    child: Child
    states: int = 0
    #: N: the greatest difference, and the tolerance at that state.
    worst: tuple[float, float] = (0.0, 0.0)

    def find_suspects(
        self, section: Section, steps: Steps, tolerances: FloatArray, only_outside: bool
    ) -> np.ndarray:
        """Tries each region's corners, edges and centre. Counts the states that are within its tolerance, and
        returns the others."""
        polygons, room = steps.polygons, len(steps.laws) // 8 + 1
        regions = (len(polygons), polygons.corners.shape[1], polygons.corners, polygons.counts, steps.laws)
        given = (section.index, *regions, steps.numbers[steps.owners], tolerances, only_outside)
        while True:
            found, (suspects, (agreed,)) = self.child.call(
                "verify_compare_forces", (*given, room), [(SUSPECT, room), (AGREED, 1)]
            )
            if found <= room:
                break
            room = found
        self.states += int(agreed["states"])
        self.worst = max(self.worst, (agreed["difference"], agreed["tolerance"]))
        return suspects[:found]

    def compare_forces(
        self,
        section: Section,
        steps: IntArray,
        states: FloatArray,
        forces: FloatArray,
        tolerances: FloatArray,
    ) -> None:
        """`forces` has a row for the C and one for the law."""
        differences = np.abs(forces[0] - forces[1])
        self.check.fail_where(
            ~(differences <= tolerances),
            lambda i: (
                f"{place(section, steps[i], *states[i])}: the C gives {forces[0, i]:.1f} N and the law "
                f"{forces[1, i]:.1f} N, where rounding explains {tolerances[i]:.3g} N"
            ),
        )
        self.states += len(states)
        if len(states):
            self.worst = max(self.worst, (differences.max(), tolerances[differences.argmax()]))

    def compare_statuses(
        self, section: Section, steps: IntArray, states: FloatArray, statuses: np.ndarray, wanted: Status
    ) -> None:
        whereabouts = "in a region" if wanted == Status.OK else "in no region"
        self.check.fail_where(
            statuses != wanted,
            lambda i: (
                f"{place(section, steps[i], *states[i])}: the C returns {status_name(statuses[i])} "
                f"for a state {whereabouts}"
            ),
        )

    def conclude(self) -> None:
        self.check.finding = (
            f"{self.states:,} states at the corners, on the borders and inside; the greatest difference "
            f"is {self.worst[0]:.3g} N, where float32 allows {self.worst[1]:.3g} N"
        )


def check_switching_forces(
    agreement: Agreement, section: Section, law: SwitchingLaw, steps: Steps, is_fallback: bool
) -> None:
    """Beside an exact law, the C only gives this law's force for the states that it calls outside."""
    numbers = steps.numbers[steps.owners]
    least = np.full(len(numbers), abs(law.gain) * speed_rounding(law))
    suspects = agreement.find_suspects(section, steps, least, is_fallback)
    regions, forces = suspects["region"].astype(int), suspects["force"]
    numbers, laws = numbers[regions], steps.laws[regions]
    states = np.column_stack([suspects["position"], suspects["speed"]])
    if not is_fallback:
        agreement.compare_statuses(section, numbers, states, suspects["status"].astype(int), Status.OK)
    shift, error = _steep_rounding(law, numbers, states)
    wanted = np.einsum("sx,sx->s", laws[:, :2], states) + laws[:, 2] + shift
    agreement.compare_forces(section, numbers, states, floats([forces, wanted]), least[regions] + error)


def _steep_rounding(law: SwitchingLaw, steps: IntArray, states: FloatArray) -> FloatArray:
    """How much rounding each state changes its force, and what the rounding of times may add, in N. Both
    count only where the law is steep, and take long to work out. Neighbouring regions share their states."""
    distinct, which = np.unique(np.column_stack([steps, states]), axis=0, return_inverse=True)
    found = np.zeros((2, len(distinct)))
    for first in range(0, len(distinct), STATES_AT_ONCE):
        part = slice(first, first + STATES_AT_ONCE)
        times, own = law.step * distinct[part, 0], distinct[part, 1:]
        exact, error = force_and_rounding(law, own, times)
        asked, its_error = force_and_rounding(law, floats(own.astype(np.float32)), times)
        found[:, part] = asked - exact, np.maximum(error, its_error)
    return floats(found[:, which.ravel()])


def check_switching_bounds(agreement: Agreement, section: Section, law: SwitchingLaw) -> None:
    """The nearest float32 beyond each side of the domain, and one step too many, must be called outside."""
    far, fast = (
        float(np.nextafter(np.float32(end), np.float32(np.inf))) for end in (law.length, law.top_speed)
    )
    below = -float(np.finfo(np.float32).tiny)
    states = floats([(below, 0), (0, below), (far, 0), (0, fast), (0, 0)])
    steps = np.array([0, 0, 0, 0, law.time_steps + 1])
    states, steps = states[steps <= MAX_TIME_STEPS], steps[steps <= MAX_TIME_STEPS]
    statuses, _ = agreement.probe.law(section.index, steps, states)
    agreement.compare_statuses(section, steps, states, statuses, Status.OUTSIDE_LAW)
