"""The model that a law of format 1 was solved for. Such a folder does not hold it.

The margins here are frozen with the format, while those of the corridor move on.
"""

from dataclasses import replace
from math import inf, sqrt

import numpy as np

from mpcgen.law.exact import SolvedModel
from mpcgen.model import Scenario, Section
from mpcgen.model.course import ability, cut_into_cells
from mpcgen.model.types import floats
from mpcgen.synthesis.exact.paper.section import PaperSettings, paper_model
from mpcgen.synthesis.exact.solved import model_of


def released_model(scenario: Scenario, section: Section, step: float) -> SolvedModel:
    service, (begins, limits) = scenario.controller_service, section.limit_steps
    cell = float(np.clip(section.length / 250, 1.0, np.clip(2 * limits.max(), 15.0, 80.0)))
    jerk = inf if service.jerk_limit is None else 0.98 * service.jerk_limit * (1 - service.load_margin)
    share, able = 1 - max(service.brake_reserve, 0.003), ability(section, cell)
    brake = able.brake * (share / (1 + service.load_margin))
    able = replace(
        able,
        brake=brake,
        regen=np.minimum(able.regen, brake),
        max_acceleration=able.max_acceleration * (1 - service.load_margin),
        max_deceleration=min(able.max_deceleration * share, sqrt(3 * jerk)),
    )

    spans = list(zip(begins, [*begins[1:], section.length], limits, strict=True))
    for point in section.run.passing_points:
        if point.max_speed is not None:
            at = point.position - section.run.start
            spans.append((at - 0.5, at + 0.5, point.max_speed))
    begins, ends, limits = floats(spans).T
    lead = 2 * service.tick + service.lag + service.dead_time + 0.5 * able.best_deceleration / jerk
    begins, ends = begins - service.position_margin - lead * limits, ends + service.position_margin
    course = cut_into_cells(section, cell, [*begins, *ends])
    holds = (begins < course.middle[:, None]) & (course.middle[:, None] < ends)
    kept = np.where(holds, np.maximum(limits - service.speed_margin, limits / 2), inf).min(axis=1)
    settings = PaperSettings.of(scenario.exact)
    return model_of(paper_model(section, replace(course, limit=kept), able, settings, step).system)
