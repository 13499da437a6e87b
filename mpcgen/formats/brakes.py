"""The brake of a train whose format gives a deceleration and no force."""

from mpcgen.model.types import GRAVITY

#: The brake keeps its deceleration down this gradient.
STEEPEST_DESCENT = 0.06


def brake_for(deceleration: float, mass: float, rotating_mass_factor: float) -> float:
    """Force in N."""
    return mass * (rotating_mass_factor * deceleration + GRAVITY * STEEPEST_DESCENT)
