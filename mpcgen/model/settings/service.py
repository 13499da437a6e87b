"""What the controller is built to cope with."""

from dataclasses import dataclass, replace

from mpcgen.model.settings.field import setting


@dataclass(frozen=True)
class Service:
    tick: float = setting(0.05, "s", "time between two calls of the controller", 0.01, 0.25)
    lag: float = setting(0.5, "s", "time constant of the drive and the brakes", 0, 3)
    dead_time: float = setting(0.3, "s", "delay before a command starts to act", 0, 2)
    jerk_limit: float | None = setting(1.0, "m/s^3", "greatest rate of change of force per inertia", 0.1, 100)
    load_margin: float = setting(0.1, "", "how far the true mass may be from the train's mass", 0, 0.4)
    speed_margin: float = setting(0.2, "m/s", "distance kept below every speed limit", 0, 3)
    position_margin: float = setting(4.0, "m", "greatest odometer error at a speed limit", 0, 100)
    brake_reserve: float = setting(0.06, "", "share of the brake that is kept for corrections", 0, 0.6)

    def ideal(self) -> "Service":
        """For an exact model: no lag, margin or jerk limit."""
        return replace(
            self,
            lag=0.0,
            dead_time=0.0,
            jerk_limit=None,
            load_margin=0.0,
            speed_margin=0.0,
            position_margin=0.0,
            brake_reserve=0.0,
        )
