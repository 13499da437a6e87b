"""The size of an onboard store, by ratio of the largest regenerated energy (Patthawong and others)."""

from mpcgen.studies.storage_size.measured import with_measured
from mpcgen.studies.storage_size.result import StorageSizeStudy
from mpcgen.studies.storage_size.settings import StorageSizeSettings
from mpcgen.studies.storage_size.study import study_storage_size

__all__ = ["StorageSizeSettings", "StorageSizeStudy", "study_storage_size", "with_measured"]
