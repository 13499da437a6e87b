"""Trains, tracks, timetables and their physics. SI units, frozen objects, no input or output."""

from mpcgen.model.drive import Drive, LossMap
from mpcgen.model.scenario import Method, Scenario
from mpcgen.model.section import Section
from mpcgen.model.timetable import PassingPoint, Run
from mpcgen.model.track import EtcsTrack, Stop, Supply, Track, Tunnel
from mpcgen.model.train import Adhesion, Effort, EtcsTrain, Notches, Train

__all__ = [
    "Adhesion",
    "Drive",
    "Effort",
    "EtcsTrack",
    "EtcsTrain",
    "LossMap",
    "Method",
    "Notches",
    "PassingPoint",
    "Run",
    "Scenario",
    "Section",
    "Stop",
    "Supply",
    "Track",
    "Train",
    "Tunnel",
]
