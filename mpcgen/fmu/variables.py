"""What a simulation tool sees of a controller. Both the XML and the C are made from this."""

import uuid
from dataclasses import dataclass
from typing import Literal

from mpcgen.hil.firmware import defines
from mpcgen.law.store import digest
from mpcgen.model import Section
from mpcgen.sil.rig import Job
from mpcgen.version import VERSION


@dataclass(frozen=True)
class Variable:
    name: str
    causality: Literal["independent", "input", "output"]
    #: Empty for a pure number.
    unit: str
    description: str
    whole: bool = False
    start: int = 0
    #: The controller's function behind it, if older folders lack that.
    function: str = ""
    #: Of an output that follows the input `section` at once.
    of_section: bool = False


VARIABLES = (
    Variable("time", "independent", "s", "Simulation time"),
    Variable("position", "input", "m", "Of the train's front, from the section's departure stop"),
    Variable("speed", "input", "m/s", "Measured speed"),
    Variable("time_to_go", "input", "s", "Until the scheduled arrival; negative when overdue"),
    Variable("section", "input", "", "Counted from 0; a change is a new departure", whole=True),
    Variable("adhesion", "input", "", "Friction coefficient of a slippery rail, or 0", function="adhesion"),
    Variable("mass", "input", "kg", "The train's mass by a load weigher, or 0", function="weigh"),
    Variable("restriction_from", "input", "m", "Where a temporary speed restriction begins"),
    Variable("restriction_to", "input", "m", "Where it ends"),
    Variable("restriction_speed", "input", "m/s", "Its speed; 0 is a stop, and below 0 none", start=-1),
    Variable("force", "output", "N", "Demand at the wheel; negative for braking"),
    Variable("status", "output", "", "Of the last tick, as in the controller's header; 0 is OK", whole=True),
    Variable("notch", "output", "", "Of that demand; negative for braking", whole=True, function="notch"),
    Variable("time_to_arrival", "output", "s", "Until the expected arrival", function="arrival"),
    Variable("section_length", "output", "m", "From departure to arrival", of_section=True),
    Variable("trip_time", "output", "s", "The section's scheduled running time", of_section=True),
)


@dataclass(frozen=True)
class Unit:
    name: str
    title: str
    law_id: str
    #: By which a library knows its own modelDescription.xml.
    token: str
    tick: float
    sections: tuple[Section, ...]
    #: The index of each is its value reference.
    variables: tuple[Variable, ...]

    @classmethod
    def of(cls, job: Job, version: int) -> "Unit":
        sources, scenario = job.sources, job.scenario
        content = b"".join(content for _, content in sources.files) + f"{VERSION} {version}".encode()
        token = f"{{{uuid.UUID(digest(content)[:32])}}}"
        offered = tuple(one for one in VARIABLES if not one.function or defines(sources, one.function))
        tick, sections = scenario.service.tick, tuple(scenario.sections)
        return cls(sources.name, scenario.title, job.law_id, token, tick, sections, offered)
