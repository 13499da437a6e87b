"""The controller of a whole scenario, before it becomes C."""

from dataclasses import dataclass

from mpcgen.law.exact import ExactLaw
from mpcgen.law.guard import Guard
from mpcgen.law.region import Region, StepLaw
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Scenario


@dataclass(frozen=True)
class SectionLaw:
    guard: Guard
    switching: SwitchingLaw
    #: Seconds for the flat-out run of the exact model, and with the service's lag and margins.
    fastest_time: float
    shortest_time: float
    #: The method's own objective for the scheduled run, J.
    predicted_energy: float
    #: What one second less of running time would cost, J/s.
    price_of_time: float
    #: The law of the exact method. `switching` then only serves the states that it does not cover.
    exact: ExactLaw | None = None

    @property
    def law(self) -> StepLaw:
        """The law that `ato_law` looks up."""
        return self.switching if self.exact is None else self.exact


@dataclass(frozen=True)
class Law:
    scenario: Scenario
    sections: tuple[SectionLaw, ...]

    def regions(self, step: int, section: int = 0) -> list[Region]:
        """The polygons and affine forces that apply with `step` time steps to go."""
        return self.sections[section].law.regions(step)

    def force(self, step: int, position: float, speed: float, section: int = 0) -> float | None:
        """The law's force in N, or None for a state outside the step's domain."""
        return self.sections[section].law.force(step, position, speed)
