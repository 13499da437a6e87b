"""How the law of a method other than the sweep is stored."""

from collections.abc import Mapping

import numpy as np

from mpcgen.law.exact import ExactLaw
from mpcgen.law.region import StepLaw


def exact_to_arrays(law: StepLaw) -> dict[str, np.ndarray]:
    if not isinstance(law, ExactLaw):
        raise TypeError(f"a {type(law).__name__} cannot be stored")
    return law.to_arrays()


def exact_from_arrays(arrays: Mapping[str, np.ndarray]) -> StepLaw:
    return ExactLaw.from_arrays(arrays)
