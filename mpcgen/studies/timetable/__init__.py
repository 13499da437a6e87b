"""Energy against running time for each section, and the split of a line's time that uses least energy."""

from mpcgen.studies.timetable.result import TimetableStudy
from mpcgen.studies.timetable.split import TimetableSettings
from mpcgen.studies.timetable.study import study_timetable

__all__ = ["TimetableSettings", "TimetableStudy", "study_timetable"]
