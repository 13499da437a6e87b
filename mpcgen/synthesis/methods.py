"""The synthesis of a method other than the sweep."""

from mpcgen.law.region import StepLaw
from mpcgen.model import Scenario, Section
from mpcgen.model.types import Progress


def exact_law(scenario: Scenario, section: Section, progress: Progress) -> tuple[StepLaw, float]:
    """The law and the energy in J that it predicts."""
    raise NotImplementedError
