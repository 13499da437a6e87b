"""A fault excuses what the best use of brake and traction breaks too, and nothing else."""

from functools import partial

import pytest
from support import make_scenario, make_train

from mpcgen.model import Effort, Run, Supply
from mpcgen.model.settings.simulation import Marks
from mpcgen.sil.conditions import Conditions, Dropout, OutsideBrake, Weakness
from mpcgen.sil.controller import Status
from mpcgen.sil.excuses import Judge, excused_summary
from mpcgen.sil.marks import Verdict, limits
from mpcgen.sil.plant import Plant

MASS = 100e3
#: Its full brake gives 2 m/s^2.
TRAIN = make_train(mass=MASS, rotating_mass_factor=1.0, davis=(0.0, 0.0, 0.0), regen=Effort(0.0), length=0.0)
FULL = -2 * MASS


class Script:
    """A controller whose force and status follow from the time and its readings."""

    def __init__(self, rule, reports_at=0.0):
        self.rule, self.reports_at, self.told = rule, reports_at, []

    def init(self, _):
        self.ticks = -1

    def step(self, position, speed, _):
        self.ticks += 1
        time = self.ticks * 0.05 + 1e-6
        return Status.WEAK_BRAKE if time >= self.reports_at else Status.OK, self.rule(time, position, speed)

    def adhesion(self, coefficient):
        self.told.append((round((self.ticks + 1) * 0.05, 2), round(coefficient, 6)))


def verdicts(script, length=400.0, speed=20.0, changes=None, **conditions):
    """From 20 m/s, 1 m/s^2 from 10 s on makes the stop."""
    run = Run(0.0, length, 30.0, initial_speed=speed)
    scenario = make_scenario(length, train=TRAIN, runs=(run,), **(changes or {}))
    drive = partial(Plant(scenario).drive_by_ticks, script if isinstance(script, Script) else Script(script))
    judge, conditions = Judge(scenario, 0, limits(scenario)), Conditions(**conditions)
    return {verdict.mark: verdict for verdict in judge.verdicts(conditions, drive(conditions), drive)}


def braking(begins=10.0, fully_after=1e9):
    return lambda time, *_: 0.0 if time < begins else -MASS if time < begins + fully_after else FULL


def test_an_overrun_that_the_full_brake_makes_too_is_excused_with_its_size():
    stop = verdicts(braking(), weakness=Weakness(0.0, adhesion=0.05))["stop"]
    assert stop.excused
    assert (stop.value, stop.possible) == pytest.approx((200 / 0.4905 - 200,) * 2)
    assert stop.event == "overran the stop by 208 m"


def test_a_rail_that_takes_too_little_to_be_noticed_still_excuses_what_it_costs():
    stop = verdicts(braking(), weakness=Weakness(0.0, adhesion=0.1))["stop"]
    assert (stop.excused, stop.possible) == (True, pytest.approx(200 / 0.981 - 200))


def test_an_overrun_fails_if_the_full_brake_would_have_held():
    stop = verdicts(braking(), weakness=Weakness(0.0, brake=0.7))["stop"]
    assert stop.failed
    assert stop.value == pytest.approx(200 / 0.7 - 200)


@pytest.mark.parametrize(("fully_after", "excused"), [(0.5, True), (3.0, True), (4.0, True), (5.0, False)])
def test_an_overrun_fails_if_it_is_far_more_than_that_of_the_full_brake(fully_after, excused):
    """At 40% of its force the brake gives 0.4 m/s^2 as asked, and 0.8 m/s^2 in full from 3 s on."""
    stop = verdicts(braking(10.0, fully_after), weakness=Weakness(0.0, brake=0.4))["stop"]
    begun = min(fully_after, 3.0)
    best = 20 * begun - 0.2 * begun**2 + (20 - 0.4 * begun) ** 2 / 1.6 - 200
    assert (stop.holds, stop.excused, stop.possible) == (False, excused, pytest.approx(best, abs=0.6))


def test_a_weak_brake_does_not_excuse_braking_too_late_for_a_sound_one():
    assert verdicts(braking(16.0, 0.0), weakness=Weakness(0.0, brake=0.8))["stop"].failed
    assert verdicts(braking(14.9, 0.0), weakness=Weakness(0.0, brake=0.8))["stop"].excused


def test_a_weakness_that_showed_in_an_earlier_braking_is_known_at_the_platform():
    def twice(time, position, _):
        return -MASS if time < 4 or position > 1838 else 0.0

    assert verdicts(twice, 2000.0, weakness=Weakness(0.0, adhesion=0.05))["stop"].failed
    assert verdicts(twice, 2000.0, 22.0, weakness=Weakness(5.0, adhesion=0.05))["stop"].excused


@pytest.mark.parametrize(("start", "excused"), [(0.0, False), (9.0, True)])
def test_an_announced_slippery_rail_excuses_nothing_unless_the_news_came_too_late(start, excused):
    script = Script(braking(20.0))
    found = verdicts(
        script, 600.0 if excused else 610.0, weakness=Weakness(start, 50.0, adhesion=0.05, announced=True)
    )
    assert (found["stop"].holds, found["stop"].possible is not None) == (False, excused)
    assert script.told[:2] == [(start, 0.05), (start + 50, 0.0)]
    assert "weak_brake" not in found


@pytest.mark.parametrize(("brakes_at", "excused"), [(100.0, True), (200.0, False)])
def test_overspeed_on_a_descent_that_overcomes_the_brake_is_excused_only_at_full_brake(brakes_at, excused):
    track = {"gradients": ((0.0, 0.0), (100.0, -0.08), (400.0, 0.0))}
    slippery = Weakness(0.0, adhesion=0.05, announced=True)
    found = verdicts(
        lambda _, x, v: FULL * (x >= brakes_at), 2000.0, 24.0, {"track": track}, weakness=slippery
    )
    best = (24**2 + 600 * 9.81 * (0.08 - 0.05 * (1 - 0.08**2) ** 0.5)) ** 0.5 - 25
    overspeed = found["overspeed"]
    assert (overspeed.excused, overspeed.possible) == (excused, pytest.approx(best, abs=0.03))


@pytest.mark.parametrize(("reports_at", "holds"), [(14.0, True), (16.0, False)])
def test_a_weak_brake_must_be_reported_within_seconds(reports_at, holds):
    report = verdicts(Script(braking(), reports_at), weakness=Weakness(0.0, brake=0.6))["weak_brake"]
    assert (report.value, report.holds) == (pytest.approx(reports_at - 10, abs=0.11), holds)


def test_a_weakness_that_takes_nothing_excuses_nothing():
    found = verdicts(
        braking(12.0, 0.0), speed=12.0, length=180.0, weakness=Weakness(0.0, traction=0.5, regen=0.0)
    )
    assert {mark for mark, verdict in found.items() if verdict.failed} == {"deceleration", "jerk", "early"}
    assert not any(verdict.excused for verdict in found.values())


@pytest.mark.parametrize(("rough_at", "excused"), [(1e9, True), (40.0, False)])
def test_an_outside_brake_excuses_its_own_jolt_and_no_other(rough_at, excused):
    def rule(time, *_):
        return FULL if time > rough_at else 0.2 * MASS

    found = verdicts(rule, 2000.0, outside_brake=OutsideBrake(1.0, 2.0))
    assert [(found[mark].holds, found[mark].excused) for mark in ("deceleration", "jerk")] == [
        (False, excused)
    ] * 2


def test_a_rough_ride_fails_with_its_own_figure_and_not_with_that_of_an_outside_brake():
    found = verdicts(
        lambda time, *_: -1.5 * MASS if time > 40 else 0.2 * MASS,
        2000.0,
        outside_brake=OutsideBrake(1.0, 2.0),
    )
    assert (found["deceleration"].failed, found["deceleration"].value) == (True, pytest.approx(1.5))


@pytest.mark.parametrize(("neutral_at", "excused"), [(50.0, True), (500.0, False)])
def test_a_missed_arrival_is_excused_only_where_a_fault_strands_the_train(neutral_at, excused):
    track = {"supply": (Supply(neutral_at, 100.0, 0.0, 0.0),)}
    arrival = verdicts(
        lambda *_: 0.0, 2000.0, changes={"track": track}, outside_brake=OutsideBrake(1.0, 2.0)
    )["arrival"]
    assert (arrival.holds, arrival.excused) == (False, excused)


def test_the_summary_gives_each_serious_event_with_its_size_and_count():
    stop = Verdict("stop", 97.2, 0.3, "why")
    found = [(stop._replace(value=3.0), 20), (stop, 3), (stop._replace(value=0.5, short=True), 1)]
    found += [(Verdict("overspeed", 0.0004, 0.0, "why"), 1), (Verdict("late", 9, 2, "why"), 5)]
    assert excused_summary([*found, (Verdict("roll", 1, 0.3), 2)], 25, "runs").split("; ") == [
        "overran the stop by up to 97.2 m in 23 of 25 runs",
        "stopped short by 0.5 m in 1 of 25 runs",
        "exceeded a speed limit by 0.0004 m/s in 1 of 25 runs",
    ]
    assert str(stop._replace(value=0.30004)) == "overran the stop by 0.30004 m, against a limit of 0.3 m"


@pytest.mark.parametrize(("brake", "excused"), [(0.4, True), (0.7, False)])
def test_a_dropout_excuses_the_cut_of_traction_but_not_the_brakes_own_jerk(brake, excused):
    def rule(time, position, _):
        return -brake * MASS if time > 4.99 else min(0.5 * time, 1) * MASS

    jerk = verdicts(rule, 2000.0, speed=10.0, dropout=Dropout(5.0, 1.0))["jerk"]
    assert (jerk.value, jerk.excused) == (pytest.approx(2 * excused + 2 * brake), excused)


def test_earliness_is_not_excused_by_a_full_brake_that_stops_short():
    early = verdicts(
        braking(12.5, 0.0), weakness=Weakness(0.0, brake=0.7), changes={"marks": Marks(early=1.0)}
    )["early"]
    assert (early.failed, early.value) == (True, pytest.approx(30 - 12.5 - 20 / 1.4))
