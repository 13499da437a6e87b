"""Speed caps for off-peak running, picked by a particle swarm (Patthawong, Sakulphaisan and Marungsri)."""

from mpcgen.studies.speed_caps.settings import SpeedCapSettings
from mpcgen.studies.speed_caps.study import SpeedCapStudy, study_speed_caps

__all__ = ["SpeedCapSettings", "SpeedCapStudy", "study_speed_caps"]
