"""The synthesis of a method other than the sweep."""

from mpcgen.law.region import StepLaw
from mpcgen.model import Scenario, Section
from mpcgen.model.types import Progress


def exact_law(scenario: Scenario, section: Section, progress: Progress) -> tuple[StepLaw, float]:
    """The law and the energy in J that it predicts."""
    from mpcgen.synthesis.exact.section import synthesise_exact

    if scenario.etcs:
        raise section.error("the exact method cannot plan under ETCS braking curves; use --method sweep")
    return synthesise_exact(section, scenario.exact, progress, scenario.controller_service)
