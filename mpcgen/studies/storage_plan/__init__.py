"""Speed profile and use of an onboard store, planned together as a MILP (Wu, Lu, Xue, Jiang and Yang)."""

from mpcgen.studies.storage_plan.result import StoragePlanStudy
from mpcgen.studies.storage_plan.settings import StoragePlanSettings
from mpcgen.studies.storage_plan.study import study_storage_plan

__all__ = ["StoragePlanSettings", "StoragePlanStudy", "study_storage_plan"]
