"""Trains, tracks, timetables and their physics. SI units, frozen objects, no input or output."""

from mpcgen.model.scenario import Method, Scenario
from mpcgen.model.section import Section
from mpcgen.model.timetable import PassingPoint, Run
from mpcgen.model.track import EtcsTrack, Stop, Track, Tunnel
from mpcgen.model.train import Adhesion, Effort, EtcsTrain, Train

__all__ = [
    "Adhesion",
    "Effort",
    "EtcsTrack",
    "EtcsTrain",
    "Method",
    "PassingPoint",
    "Run",
    "Scenario",
    "Section",
    "Stop",
    "Track",
    "Train",
    "Tunnel",
]
