"""The ranges that `ato_open` accepts for the values of the supervision's tables. Each one costs flash."""

POSITION = (-1e6, 1e6)  # m
SPEED = (0.0, 1e3)  # m/s, and whatever else is small and not negative
FORCE = (0.0, 1e3)  # m/s^2
SIGNED_FORCE = (-1e3, 1e3)
WORK = (-1e7, 1e7)  # J/kg
POSITIVE = (1e-6, 1e3)  # for what is divided by
SHARE = (0.0, 1.0)
MASS = (50.0, 1e9)  # kg
