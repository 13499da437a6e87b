"""The simulated train and its hardware, and the pass criteria of a simulated run.

A setting that is None follows the controller: `mpcgen.sil` takes it from `Service`, or from `ideal`.
"""

from dataclasses import dataclass

from mpcgen.model.settings.field import setting


@dataclass(frozen=True)
class PlantSettings:
    load: float = setting(1.0, "", "true mass as a share of the train's mass", 0.3, 3)
    resistance: float = setting(1.0, "", "true running resistance as a share of the train's", 0, 5)
    lag: float | None = setting(None, "s", "true time constant of drive and brakes (the service's)", 0, 5)
    dead_time: float | None = setting(None, "s", "true delay before a command acts (the service's)", 0, 2)
    speed_noise: float | None = setting(None, "m/s", "greatest speed error (0.03 m/s; ideal: 0)", 0, 3)
    speed_resolution: float | None = setting(
        None, "m/s", "step of the measured speed (0.01 m/s; ideal: 0)", 0, 3
    )
    position_resolution: float | None = setting(
        None, "m", "step of the measured position (0.01 m; ideal: 0)", 0, 10
    )
    drift: float | None = setting(
        None, "", "odometer error per distance since the last balise (0.003; ideal: 0)", -0.1, 0.1
    )
    balise_spacing: float = setting(1000.0, "m", "distance between balises, from the departure stop", 10)
    stop_balises: tuple[float, ...] = setting(
        (300.0, 60.0, 10.0), "m", "further balises, as distances before the arrival stop", 0
    )
    holding_brake: bool = setting(True, "", "a brake helps the train to start again between the stops")
    friction: float = setting(1.0, "", "true friction force as a share of the train's", 0.1, 2)
    blind_speed: float = setting(0.0, "m/s", "speed up to which the speed sensor reads 0", 0, 2)
    wheel_slip: float = setting(0.0, "", "share by which a slipping or sliding wheel misreads speed", 0, 1)
    balise_error: float = setting(0.0, "m", "greatest error in a balise's position", 0, 10)
    weigher_error: float | None = setting(None, "", "error of a load weigher, if there is one", -0.3, 0.3)


@dataclass(frozen=True)
class Marks:
    late: float | None = setting(None, "s", "latest arrival after the timetable (2 s; ideal: 1 s)", 0)
    early: float | None = setting(None, "s", "earliest arrival before the timetable (5 s; ideal: 1.5 s)", 0)
    stop: float | None = setting(None, "m", "greatest distance from the stop (0.3 m; ideal: 0.1 m)", 0)
    overspeed: float | None = setting(None, "m/s", "greatest excess over a limit (0; ideal: 0.03 m/s)", 0)
    comfort: float | None = setting(
        None, "", "greatest acceleration as a share of the train's limit (from 1.05)", 0
    )
    jerk: float | None = setting(None, "m/s^3", "greatest jerk over 0.5 s (from the service's jerk limit)", 0)
    window: float = setting(0.0, "s", "how far a passing or arrival time may lie outside its window", 0)
    handle: float = setting(10.0, "", "most reversals of a notched handle in a minute", 0)
    end_speed: float = setting(0.5, "m/s", "greatest error of the speed at an end that is passed", 0)


@dataclass(frozen=True)
class CampaignSettings:
    load_spread: float | None = setting(
        None, "", "how far the mass varies either way (the service's load margin)", 0, 0.5
    )
    least_resistance: float = setting(0.8, "", "lowest factor on the running resistance", 0, 1)
    most_resistance: float = setting(1.25, "", "highest factor on the running resistance", 1, 5)
    lag_spread: float = setting(0.2, "", "share by which the lag varies either way", 0, 1)
    dead_time_spread: float = setting(1 / 3, "", "share by which the dead time varies either way", 0, 1)
    delay_share: float = setting(0.2, "", "latest departure as a share of the time supplement", 0, 1)
    least_adhesion: float = setting(0.05, "", "lowest friction coefficient of a slippery rail", 0.01, 0.5)
    most_adhesion: float = setting(0.15, "", "highest friction coefficient of a slippery rail", 0.01, 0.5)
    traction_units: int = setting(4, "", "number of equal traction units, of which one may fail", 1, 100)
    longest_dropout: float = setting(2.0, "s", "longest time without a sensor value", 0.25, 60)
    longest_halt: float = setting(60.0, "s", "longest wait in an unplanned stop", 1, 3600)
    least_brake: float = setting(0.5, "", "lowest share of its force that a weak brake gives", 0.1, 0.8)
