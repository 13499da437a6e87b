"""The ETCS permitted-speed curve of a gamma train, after SUBSET-026 section 3.13.

The clauses are as OSRD's `envelope_sim/etcs` cites them. docs/formats.md lists what is simplified.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from math import inf

import numpy as np

from mpcgen.model.section import Section
from mpcgen.model.track import Steps
from mpcgen.model.train import EtcsTrain
from mpcgen.model.types import GRAVITY, KMH, FloatArray, floats

T_DRIVER, T_WARNING = 4.0, 2.0  # s (appendix A.3.1)
A_EST2 = 0.4  # m/s^2 while the emergency brake builds up, at its worst (3.13.9.3.2.9)
ROTATING_MASS_UPHILL, ROTATING_MASS_DOWNHILL = 1.15, 1.02  # the unfavourable factors (appendix A.3.1)
#: The curve for a stop is held at this speed. It would otherwise never bring the train to the platform.
RELEASE_SPEED = 15 * KMH
SPEED_STEP = 0.02  # m/s between the points of a curve


def permitted_speed(section: Section, position: FloatArray) -> FloatArray:
    """Permitted speed in m/s at rising positions from the departure stop. It is nowhere above the limit."""
    position, supervision = floats(position), _Supervision.of(section)
    permitted = section.speed_limit(position).copy()
    edges, limits = section.limit_steps
    drops = np.flatnonzero(np.diff(limits) < 0) + 1
    stop = [] if section.run.final_speed else [(section.length, 0.0)]
    for target, speed in [*zip(edges[drops].tolist(), limits[drops].tolist(), strict=True), *stop]:
        lowest = speed or RELEASE_SPEED
        speeds = np.arange(lowest, max(limits.max(), lowest) + 2 * SPEED_STEP, SPEED_STEP)
        reached = np.minimum.accumulate(supervision.permitted_until(target, speed, speeds))
        span = slice(
            np.searchsorted(position, reached[-1]), np.searchsorted(position, target) if speed else None
        )
        permitted[span] = np.minimum(permitted[span], np.interp(position[span], reached[::-1], speeds[::-1]))
    return permitted


@dataclass(frozen=True)
class _Supervision:
    section: Section
    brakes: EtcsTrain
    #: The safe share of the emergency deceleration, and its build-up time in s.
    safe_share: float
    build_up: float
    #: Positions of the front, from -inf to inf, and between them the lowest gradient under the train.
    edges: list[float]
    slopes: list[float]

    @staticmethod
    def of(section: Section) -> "_Supervision":
        brakes, national = section.train.etcs, section.track.etcs
        if brakes is None or national is None:
            part = f"train {section.train.name}" if brakes is None else f"track {section.track.name}"
            raise section.error(f"ETCS is asked for, but the {part} has no ETCS braking data")
        share = brakes.k_dry * (
            brakes.k_wet + national.adhesion_weighting * (1 - brakes.k_wet)
        )  # 3.13.6.2.1.4
        build_up = national.time_correction * brakes.emergency_build_up
        return _Supervision(section, brakes, share, build_up, *_gradient_under_train(section))

    def permitted_until(self, target: float, target_speed: float, speeds: FloatArray) -> FloatArray:
        """The last position at which each speed is permitted (3.13.9.3.3 and 3.13.9.3.5)."""
        intervention = self._emergency_intervention(target, target_speed, speeds)
        if target_speed == 0:
            service = self._braking_curve(self.brakes.service, 1.0, target, 0.0, speeds)
            intervention = np.minimum(intervention, service)
        return floats(intervention - speeds * (self.brakes.service_build_up + T_DRIVER))

    def _emergency_intervention(self, target: float, target_speed: float, speeds: FloatArray) -> FloatArray:
        """The EBI: the EBD, less what the train gains until the brake acts (3.13.9.3.2)."""
        brakes, train = self.brakes, self.section.train
        pulling = max(brakes.traction_cut_off - T_WARNING - brakes.service_build_up, 0.0)
        rolling = max(self.build_up - pulling, 0.0)
        true = speeds * (1 + brakes.speed_uncertainty)
        # The EBD passes a lower limit at that limit's own intervention speed (3.13.8.3.1, 3.13.9.2.3).
        margin = float(np.interp(target_speed / KMH, (110, 210), (7.5, 15))) * KMH if target_speed else 0.0

        def deceleration_curve(at_speeds: FloatArray) -> FloatArray:
            return self._braking_curve(
                brakes.emergency, self.safe_share, target, target_speed + margin, at_speeds
            )

        def intervention(slope: FloatArray | float) -> FloatArray:
            pull = train.max_traction(speeds) - train.resistance(speeds) - train.mass * GRAVITY * slope
            cut_off = true + pulling * np.maximum(pull / train.inertia, 0.0)
            braking = cut_off + rolling * A_EST2
            distance = (true + cut_off) / 2 * pulling + (cut_off + braking) / 2 * rolling
            return floats(deceleration_curve(braking) - distance)

        if not pulling:
            return intervention(0.0)
        # The train pulls before the EBD, so the lowest gradient from a first estimate up to there counts.
        slopes = floats(self.slopes)
        last = np.searchsorted(self.edges, deceleration_curve(speeds), "right") - 1
        first = np.searchsorted(self.edges, intervention(slopes[last]), "right") - 1
        return intervention(_least(slopes, np.minimum(first, last), last))

    def _braking_curve(
        self, brake: Steps, share: float, at: float, speed: float, speeds: FloatArray
    ) -> FloatArray:
        """Where the braking curve through (`at`, `speed`) has each of `speeds`."""
        e, wanted = speed**2 / 2, speeds**2 / 2
        slower = self._follow(brake, share, at, e, min(wanted.min(), e))
        faster = self._follow(brake, share, at, e, max(wanted.max(), e))
        energies, positions = floats([*slower[::-1], *faster[1:]]).T
        return floats(np.interp(wanted, energies, positions))

    def _follow(
        self, brake: Steps, share: float, at: float, e: float, goal: float
    ) -> list[tuple[float, float]]:
        """Corners (v^2 / 2, position) of a braking curve from `e` to `goal`. It is straight between them."""
        bands = [-inf, *(speed**2 / 2 for speed, _ in brake[1:]), inf]
        backwards, corners = goal > e, [(e, at)]
        while e != goal:
            band = (bisect_right if backwards else bisect_left)(bands, e) - 1
            piece = (bisect_left if backwards else bisect_right)(self.edges, at) - 1
            slope = self.slopes[piece]
            rotating = ROTATING_MASS_UPHILL if slope >= 0 else ROTATING_MASS_DOWNHILL
            deceleration = share * brake[band][1] + GRAVITY * slope / rotating
            if deceleration <= 0:
                raise self.section.error(
                    f"ETCS has no braking curve at {self.section.place(at)}: the descent there outweighs "
                    f"the deceleration of {share * brake[band][1]:.2f} m/s^2 that it counts on"
                )
            next_e = min(goal, bands[band + 1]) if backwards else max(goal, bands[band])
            next_at = at - (next_e - e) / deceleration
            on_piece = min(max(next_at, self.edges[piece]), self.edges[piece + 1])
            if on_piece != next_at:
                next_e = min(max(e + (at - on_piece) * deceleration, min(e, next_e)), max(e, next_e))
            e, at = next_e, on_piece
            corners.append((e, at))
        return corners


def _gradient_under_train(section: Section) -> tuple[list[float], list[float]]:
    """Edges from -inf to inf, and between them the lowest gradient under the train."""
    begins, slopes = floats(section.track.gradients).T
    reaches = begins[1:] - section.run.start
    leaves = reaches + section.train.length
    edges = np.concatenate([[-inf], np.union1d(reaches, leaves)])
    rear, front = np.searchsorted(leaves, edges, "right"), np.searchsorted(reaches, edges, "right")
    return [*edges.tolist(), inf], _least(slopes, rear, front).tolist()


def _least(values: FloatArray, first: np.ndarray, last: np.ndarray) -> FloatArray:
    """The least of the values from each `first` index to its `last`."""
    return floats(
        np.minimum.reduceat(np.append(values, 0.0), np.column_stack([first, last + 1]).ravel())[::2]
    )
