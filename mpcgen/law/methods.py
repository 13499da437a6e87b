"""How the law of a method other than the sweep is stored."""

from collections.abc import Mapping

import numpy as np

from mpcgen.law.region import StepLaw


def exact_to_arrays(law: StepLaw) -> dict[str, np.ndarray]:
    raise NotImplementedError


def exact_from_arrays(arrays: Mapping[str, np.ndarray]) -> StepLaw:
    raise NotImplementedError
