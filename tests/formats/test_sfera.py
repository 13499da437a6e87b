"""SFERA profiles, and OSRD's rolling stock."""

import pytest
from support import DATA, cli, needs_data

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.files import read_track, read_train
from mpcgen.formats.load import scenario_from_files
from mpcgen.formats.text import Source
from mpcgen.model import Stop, Supply, Tunnel

pytestmark = pytest.mark.filterwarnings("ignore::mpcgen.errors.InputWarning")
KMH = 1 / 3.6

FIRST = """<SegmentProfile SP_ID="one" SP_Length="3000">
<SP_Points>
  <TimingPoint TP_ID="1" location="0"><TP_Name name="Border"/></TimingPoint>
  <TimingPoint TP_ID="2" location="1000"/>
  <TimingPoint TP_ID="3" location="3000"><TP_Name name="Mill &amp; Ford"/></TimingPoint>
</SP_Points>
<SP_Areas><Tunnel startEndQualifier="Starts" startLocation="2800"/></SP_Areas>
<SP_Characteristics>
  <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="99"/>
    <StaticSpeedProfileChange location="0" SSP_Speed="108"/></StaticSpeedProfile>
  <GradientAverage><GradientAverageStart gradientValue="0"/>
    <GradientAverageChange location="500" gradientValue="4" gradientDirection="Downhill"/></GradientAverage>
  <RatedVoltage><RatedVoltageStart voltageValue="15000"/>
    <RatedVoltageChange location="1200" voltageValue="0"/>
    <RatedVoltageChange location="1300" voltageValue="15000"/></RatedVoltage>
</SP_Characteristics></SegmentProfile>"""
#: The journey runs over this one from its end.
SECOND = """<SegmentProfile SP_ID="two" SP_Length="2000">
<SP_Points><TimingPoint TP_ID="3" location="2000"/><TimingPoint TP_ID="4" location="1900"/>
  <TimingPoint TP_ID="5" location="0"><TP_Name name="End"/></TimingPoint></SP_Points>
<SP_Areas><Tunnel startEndQualifier="Starts" startLocation="1700"/></SP_Areas>
<SP_Characteristics>
  <StaticSpeedProfile><StaticSpeedProfileStart SSP_Speed="72"/>
    <StaticSpeedProfileChange location="500" SSP_Speed="90"/></StaticSpeedProfile>
  <Gradient><GradientStart gradientValue="6" gradientDirection="Uphill"/></Gradient>
  <Curves><CurveStart curveRadius="0"/><CurveChange location="1500" curveRadius="800"/></Curves>
  <RatedVoltage><RatedVoltageStart voltageValue="3000"/></RatedVoltage>
  <CurrentLimitation><CurrentLimitationStart maxCurValue="600"/></CurrentLimitation>
</SP_Characteristics></SegmentProfile>"""


def point(name, time, kind="Passing_Point", more="", inside=""):
    return (
        f'<TimingPointConstraints TP_latestArrivalTime="{time}" TP_StopSkipPass="{kind}" {more}>'
        f'<TimingPointReference><TP_ID_Reference TP_ID="{name}"/></TimingPointReference>{inside}'
        "</TimingPointConstraints>\n"
    )


STOP = point(
    3,
    "2025-03-02T00:02:00Z",
    "Stopping_Point",
    'arrivalWindow="PT30S"',
    '<StoppingPointDepartureDetails departureTime="2025-03-02T01:03:00+01:00"/>',
)
JOURNEY = f"""<JourneyProfile><SegmentProfileReference SP_ID="one">
{point(1, "2025-03-01T23:59:00Z")}{point(2, "2025-03-01T23:59:52Z")}{STOP}
<TemporaryConstraints startEndQualifier="StartsEnds" startLocation="2000" endLocation="2400">
  <AdditionalSpeedRestriction ASR_Speed="54"/></TemporaryConstraints></SegmentProfileReference>
<SegmentProfileReference SP_ID="two" SP_Direction="Reverse">
{STOP}{point(4, "2025-03-02T00:03:06Z")}{point(5, "2025-03-02T00:05:30Z", "Stopping_Point")}
</SegmentProfileReference></JourneyProfile>"""
TRAIN = """<TrainCharacteristics><TC_Features trainWeight="200" trainLength="80" trainMaxSpeed="144"
rolloutCoefficientA="2000" rolloutCoefficientB="30" rolloutCoefficientC="7" rotatingMassFactor="1.08"
comfortableBraking="0.9" maximumRegenerativeForce="120000" maximumRegenerativeBraking="2400000">
<TractionForceCurve><TractionForceCurveDataPoint speed="0" tractionForce="220000"/>
  <TractionForceCurveDataPoint speed="144" tractionForce="60000"/></TractionForceCurve>
<BrakingForceCurve><BrakingForceCurveDataPoint speed="0" brakingForce="300000"/>
  <BrakingForceCurveDataPoint speed="144" brakingForce="260000"/></BrakingForceCurve>
</TC_Features></TrainCharacteristics>"""
MESSAGE = f'<?xml version="1.0"?>\n<Reply xmlns="urn:example">{JOURNEY}{SECOND}{FIRST}{TRAIN}</Reply>'


@pytest.fixture
def load(write):
    def load(old="", new="", **options):
        assert old in MESSAGE
        path = write("m.xml", MESSAGE.replace(old, new, 1))
        return scenario_from_files(path, path, journey=path, **options)

    return load


def test_segments_are_laid_end_to_end_in_the_journeys_order_and_direction(load):
    track = load().track
    assert track.stops == (Stop(0, "Border"), Stop(3000, "Mill & Ford"), Stop(5000, "End"))
    assert track.speed_limits == ((0, 30), (2000, 15), (2400, 30), (3000, 25), (4500, 20))
    assert track.gradients == ((0, 0), (500, -0.004), (3000, -0.006))
    assert track.curvature([2999, 3499, 3501]).tolist() == [0, 1 / 800, 0]
    assert track.tunnels == (Tunnel(2800, 500, "length"),)
    assert track.supply == (Supply(1200, 100, 0, 0), Supply(3000, 2000, 1.8e6))


def test_the_journey_begins_moving_and_keeps_each_passing_time_that_the_train_can(load):
    with pytest.warns(InputWarning) as caught:
        first, second = load().runs
    assert (first.initial_speed, first.final_speed) == (pytest.approx(1000 / 50), 0)
    assert [(point.position, point.latest) for point in first.passing_points] == [(1000, 52)]
    assert (first.min_time, first.max_time, first.trip_time + first.dwell) == (150, 180, 240)
    # 100 m from rest at about 0.95 m/s^2 take 14.5 s, and the timetable allows 6.
    assert 14.5 < second.passing_points[0].latest < 19
    assert (second.trip_time, second.initial_speed) == (148, 0)
    assert any("so it passes later: 4 by" in str(warning.message) for warning in caught)


def test_a_journey_may_end_moving(load):
    last = load('00:05:30Z" TP_StopSkipPass="Stopping', '00:05:30Z" TP_StopSkipPass="Passing').runs[-1]
    assert last.final_speed == pytest.approx(1900 / 142, abs=KMH)


def test_the_trains_brakes_add_up_to_its_braking_curve(load):
    train = load().train
    assert (train.inertia, train.resistance(10.0), train.traction(20.0)) == (216e3, 3000, 140e3)
    assert train.max_regen([10, 40]).tolist() == [120e3, 60e3]
    assert train.max_brake([0, 20, 40]).tolist() == [300e3, 280e3, 260e3]


def test_profiles_may_be_in_files_of_their_own_and_in_any_encoding(load, write, tmp_path):
    whole = load()
    (tmp_path / "line").mkdir()
    write("line/a.xml", SECOND.encode("utf-16"))
    write("line/b.xml", f'<?xml version="1.0" encoding="ISO-8859-2"?><!-- ł -->{FIRST}'.encode("iso-8859-2"))
    apart = scenario_from_files(tmp_path / "line", write("t.xml", TRAIN), journey=write("j.xml", JOURNEY))
    assert (apart.runs, apart.track.speed_limits) == (whole.runs, whole.track.speed_limits)


def test_the_lowest_limit_of_any_category_holds_unless_it_is_ignored(load):
    change = ('SSP_Speed="72"/>', 'SSP_Speed="72"><SpecificSSP V_DIFF="36"/></StaticSpeedProfileStart>')
    assert load(*change).track.speed_limits[-2] == (4500, 10)
    assert load(*change, ignore=["SpecificSSP"]).track == load().track


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\n<Reply", '<!DOCTYPE r [<!ENTITY a "b">]><Reply', "line 1: a DOCTYPE is not read"),
        ("\n<Reply", '<!DOCTYPE r SYSTEM "other.dtd"><Reply', "a DOCTYPE is not read"),
        ("Border", "&border;", "not valid XML: undefined entity"),
        ("</Reply>", "<a>" * 40 + "</a>" * 40 + "</Reply>", "nested deeper than the limit"),
        ("Border", "n" * 501, "limit of 500 characters"),
        ('SP_ID="two"', 'SP_ID="three"', 'needs the segment "three"'),
        ('TP_ID="2"', 'TP_ID="9"', 'no timing point "9"'),
        ('location="1000"', 'location="3001"', "line [0-9]+, TimingPoint, location: 3001 m is out of range"),
        (' gradientDirection="Downhill"', "", "gradientDirection is missing"),
        ('SSP_Speed="108"', 'SSP_Speed="fast"', "expected a number"),
        ("23:59:52Z", "24:61:00Z", "is no date and time"),
        ("<AdditionalSpeed", "<LowAdhesion/><AdditionalSpeed", "to drive without, give --ignore LowAdhesion"),
        ("arrivalWindow", 'TP_alignment="Rear" arrivalWindow', "--ignore TP_alignment"),
        ('trainWeight="200"', "", "needs its trainWeight"),
        ("<JourneyProfile>", '<JourneyProfile JP_Status="Invalid">', "marked Invalid"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_or_unmodelled_profile_is_refused_with_its_place(load, old, new, cause):
    with pytest.raises(InputError, match=f"m.xml: .*{cause}"):
        load(old, new)


def test_the_journey_is_driven_from_its_moving_start(write, tmp_path):
    path = write("m.xml", MESSAGE)
    arguments = ("--track", path, "--journey", path, "--train", path, "-o", tmp_path / "out")
    assert cli("generate", *arguments).status == 0
    assert cli("sil", tmp_path / "out", "--no-plots").status == 0


@pytest.mark.parametrize("braking", [{"const_gamma": 0.5}, {"gamma": {"type": "CONST", "value": 0.5}}])
def test_osrd_rolling_stock_has_the_default_curve_of_its_default_mode(write, braking):
    modes = {
        name: {"curves": [], "default_curve": {"speeds": [0, 40], "max_efforts": [force, force / 2]}}
        for name, force in (("1500V", 1e5), ("25000V", 2e5))
    }
    stock = {"name": "Unit", "mass": 2e5, "length": 80, "max_speed": 40, "inertia_coefficient": 1.05}
    stock |= {"rolling_resistance": {"type": "davis", "A": 2000, "B": 30, "C": 7}, **braking}
    stock |= {"effort_curves": {"default_mode": "25000V", "modes": modes}}
    with pytest.warns(InputWarning, match='but the default one of "25000V"'):
        train = read_train(Source(write("t.json", stock)))
    assert (train.inertia, train.resistance(10.0), train.traction(20.0)) == (210e3, 3000, 150e3)
    assert train.max_deceleration == 0.5 < train.friction_brake / train.inertia


@needs_data
def test_the_published_journey_has_its_stops():
    track = read_track(Source(DATA / "sfera/SFERA_G2B_Reply_JP_request_9232.xml"))
    assert [stop.position for stop in track.stops] == [
        0,
        16248,
        40333,
        42233,
        63433,
        78505,
        90715,
        92706,
        94535,
    ]


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize(
    "train", ["osrd/fast_rolling_stock.json", "ttobench/trains/CH_Stadler_FLIRT_TPF.json"]
)
def test_the_published_journey_is_driven(tmp_path, train):
    path = DATA / "sfera/SFERA_G2B_Reply_JP_request_9232.xml"
    assert (
        cli("generate", "--track", path, "--journey", path, "--train", DATA / train, "-o", tmp_path).status
        == 0
    )
    assert cli("sil", tmp_path, "--no-plots").status == 0
