"""What the controller is built to cope with."""

from dataclasses import dataclass, replace
from math import inf, sqrt

from mpcgen.model.settings.field import setting

#: The default `speed_margin` suits this response in s and this noise in m/s. Beyond them it grows by these.
USUAL_RESPONSE, USUAL_NOISE = 0.8, 0.03
MARGIN_PER_SECOND, MARGIN_PER_NOISE = 0.3, 2.0
#: Even an exact model needs this share of its brake to spare.
LEAST_RESERVE = 0.003
#: The extremes of the true drive, as shares of the assumed values.
SHORTEST_LAG, LONGEST_DEAD_TIME = 0.75, 1.35


@dataclass(frozen=True)
class Service:
    tick: float = setting(0.05, "s", "time between two calls of the controller", 0.01, 0.25)
    lag: float = setting(0.5, "s", "time constant of the drive and the brakes", 0, 3)
    dead_time: float = setting(0.3, "s", "delay before a command starts to act", 0, 2)
    jerk_limit: float | None = setting(1.0, "m/s^3", "greatest rate of change of force per inertia", 0.1, 100)
    load_margin: float = setting(0.1, "", "how far the true mass may be from the train's mass", 0, 0.4)
    speed_margin: float = setting(0.2, "m/s", "distance kept below every speed limit", 0, 3)
    position_margin: float = setting(4.0, "m", "greatest odometer error at a speed limit", 0, 100)
    speed_noise: float = setting(0.03, "m/s", "greatest error of one speed reading", 0, 1)
    brake_reserve: float = setting(0.06, "", "share of the brake that is kept for corrections", 0, 0.6)
    friction_dead_time: float | None = setting(None, "s", "the friction brake's own dead time", 0, 5)
    friction_lag: float | None = setting(None, "s", "the friction brake's own time constant", 0, 15)
    friction_spread: float = setting(0.0, "", "share by which the friction force may be off", 0, 0.5)
    friction_lead: float | None = setting(
        None, "s", "how early friction is called for before the electric brake fades", 0, 20
    )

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
            speed_noise=0.0,
            brake_reserve=0.0,
            friction_dead_time=None,
            friction_lag=None,
            friction_spread=0.0,
            friction_lead=None,
        )

    @property
    def response(self) -> float:
        """Mean time from a command to its effect, s."""
        return self.lag + self.dead_time

    @property
    def period(self) -> float:
        """The law and the two lookups take turns if that leaves them fresh enough beside the response, s."""
        return 3 * self.tick if 3 * self.tick <= 0.25 * self.response + 1e-9 else self.tick

    @property
    def blended(self) -> bool:
        """Whether the friction brake differs from the drive, in its response or in its force."""
        return self.has_own_friction or self.friction_spread > 0

    @property
    def has_own_friction(self) -> bool:
        """Whether the friction brake is an actuator of its own."""
        return self.friction_lag is not None or self.friction_dead_time is not None

    @property
    def brake_lag(self) -> float:
        return self.lag if self.friction_lag is None else self.friction_lag

    @property
    def brake_dead_time(self) -> float:
        return self.dead_time if self.friction_dead_time is None else self.friction_dead_time

    @property
    def brake_response(self) -> float:
        """Mean time from a command to its effect on the friction brake, s."""
        return self.brake_lag + self.brake_dead_time

    @property
    def brake_delay(self) -> float:
        """How much later than the drive the friction brake answers, s."""
        return max(self.brake_response - self.response, 0.0)

    @property
    def handover_lead(self) -> float:
        """How early the vehicle calls for friction, s. One actuator hands over without a gap."""
        if self.has_own_friction and self.friction_lead is not None:
            return self.friction_lead
        return self.brake_response

    @property
    def command_jerk(self) -> float:
        """The fastest change of the command that keeps the lightest train within the jerk limit."""
        return inf if self.jerk_limit is None else 0.98 * self.jerk_limit * (1 - self.load_margin)

    @property
    def law_time_constant(self) -> float:
        """The time in which the law closes a gap to a switching speed, s."""
        return max(4 * self.tick, self.response, 0.8 / self.command_jerk)

    @property
    def guard_time_constant(self) -> float:
        """The time in which the guard closes a gap to the envelope, s."""
        return max(2 * self.tick, 0.75 * self.response, 0.4 / self.command_jerk)

    @property
    def guard_jerk(self) -> float:
        """The jerk that the guard plans with. The rest is kept for corrections."""
        return 0.8 * self.command_jerk

    def swing_gap(self, swing: float) -> float:
        """How far below a curve, in m/s, the guard must start to change the acceleration by `swing`."""
        return swing * (self.guard_time_constant + swing / (2 * self.guard_jerk))

    @property
    def hardest_braking(self) -> float:
        """The greatest deceleration that plans count on: it builds up while the speed falls by 1.5 m/s."""
        return sqrt(3 * self.command_jerk)

    @property
    def brake_share(self) -> float:
        """The share of the deceleration limit that plans count on. Half the reserve will do for that,
        since comfort gives way if a limit or the stop needs more."""
        return 1 - max(self.brake_reserve / 2, LEAST_RESERVE)

    @property
    def resistance_share(self) -> float:
        """The share of the running resistance that braking curves count on: a wind may drop or turn."""
        return max(1 - 2 * self.load_margin, 0.0) / (1 + self.load_margin)

    @property
    def kept_speed_margin(self) -> float:
        """`speed_margin`, and more where the drive is slower or the reading noisier than it is meant for."""
        slowness = max(self.response, self.guard_time_constant / 0.75) - USUAL_RESPONSE
        noise = self.speed_noise - USUAL_NOISE
        return self.speed_margin + MARGIN_PER_SECOND * max(slowness, 0) + MARGIN_PER_NOISE * max(noise, 0)

    @property
    def sight(self) -> float:
        """How long before a change of gradient the force must begin to allow for it, s."""
        drive = self.response + 2 * self.lag + 0.5 / self.command_jerk
        return 2 * self.tick + max(drive, self.brake_response + 0.5 * self.brake_lag)

    @property
    def usable_brake(self) -> float:
        """The share of the brake force that is no reserve."""
        return 1 - max(self.brake_reserve, LEAST_RESERVE)

    @property
    def brake_force_share(self) -> float:
        """The share of the brake force that plans count on, so that they hold for the heaviest train."""
        return self.usable_brake / (1 + self.load_margin)

    def limit_lead(self, deceleration: float) -> float:
        """How long before a lower limit the train must be down to it, for the brake to ease off, s."""
        return 2 * self.tick + self.response + 0.5 * deceleration / self.command_jerk

    @property
    def head_start(self) -> float:
        """A step in the command that even the shortest lag smooths to within the jerk limit, m/s^2."""
        return SHORTEST_LAG * self.lag * self.command_jerk if self.lag and self.jerk_limit else 0.0

    def release_lead(self, force: float) -> float:
        """How long before a place the command must begin to fall for `force` to have died away there, s."""
        return 2 * self.tick + LONGEST_DEAD_TIME * self.dead_time + 3 * self.lag + force / self.command_jerk
