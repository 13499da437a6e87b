"""Acceleration at start-up, over the train's composition and for three ways to start (Ilie and others)."""

from mpcgen.studies.start_up.composition import StartUpSettings
from mpcgen.studies.start_up.study import StartUpStudy, study_start_up

__all__ = ["StartUpSettings", "StartUpStudy", "study_start_up"]
