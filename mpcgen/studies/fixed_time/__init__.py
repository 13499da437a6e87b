"""The least-energy run in a given time, by the maximum principle (Anh and Quyen)."""

from mpcgen.studies.fixed_time.study import FixedTimeRun, FixedTimeStudy, fixed_time_run, study_fixed_time

__all__ = ["FixedTimeRun", "FixedTimeStudy", "fixed_time_run", "study_fixed_time"]
