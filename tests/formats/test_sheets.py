import csv
import datetime
import io
from dataclasses import replace

import pytest
from workbooks import shown_as, workbook

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.files import read_efforts, read_timetable, read_track
from mpcgen.formats.text import Source
from mpcgen.model import Run, Stop, Track, Tunnel

pytestmark = pytest.mark.filterwarnings("error::mpcgen.errors.InputWarning")
HEADER = "position [m],stop,speed limit [km/h],gradient [‰]\n"
CLEAN = HEADER + "0,Süd,90,0\n1250,,72,12.5\n2000,Mitte,,-4\n5000,Nord,,\n"
LINE = Track(
    "t",
    (Stop(0, "Süd"), Stop(2000, "Mitte"), Stop(5000, "Nord")),
    ((0, 25), (1250, 20)),
    ((0, 0), (1250, 0.0125), (2000, -0.004)),
)
RUNS = (Run(0, 2000, 150, 30), Run(2000, 5000, 240))


@pytest.fixture
def track(write):
    return lambda content, name="t.csv": read_track(Source(write(name, content)))


@pytest.fixture
def timetable(write):
    return lambda content, name="t.csv": read_timetable(Source(write(name, content)), LINE)


SAME_TRACK = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "title and empty rows": "Line 7, speed limit and gradient\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    "capitals": HEADER.upper() + CLEAN.removeprefix(HEADER),
    "units in a row": "Chainage,Station,Speed,Slope\nm,-,(km/h),per mille\n" + CLEAN.removeprefix(HEADER),
    "units in names": "position_m,name,limit_kmh,gradient in permil\n" + CLEAN.removeprefix(HEADER),
    "thousands": CLEAN.replace("1250", '"1,250"').replace("2000", "2 000").replace("5000", "5'000.0"),
    "per cent": "km;Station;Vmax (km/h);Grade %\n0;Süd;90;0\n1,250;;72;1,25\n2;Mitte;72;−0,4\n5;Nord",
    "ratios": CLEAN.replace(" [‰]", "").replace("12.5", "1 in 80").replace("-4", "-1:250"),
    "ratios by header": CLEAN.replace("‰", "1 in x").replace("12.5", "80").replace("-4", "-250"),
    "posts": CLEAN.replace("[m]", "[km]").replace("1250", "1+250").replace("000,", "+000,"),
    "altitudes": HEADER.replace("gradient [‰]", "altitude [m]")
    + "0,Süd,90,400\n1250,,72,400\n2000,Mitte,,409.375\n5000,Nord,,397.375",
    "ticked stops": "position [m],name,stop,limit [km/h],slope [%]\n"
    "0,Süd,x,90,0\n1250,Bridge,no,72,1.25\n2000,Mitte,X,,\n2000,,,,-0.4\n5000,Nord,yes",
}


@pytest.mark.parametrize("form", SAME_TRACK)
def test_a_track_reads_the_same_however_it_was_saved(track, form):
    assert track(SAME_TRACK[form]) == LINE


@pytest.mark.parametrize("direction", [1, -1])
def test_chainage_may_start_anywhere_and_run_either_way(track, direction):
    rows = [line.split(",", 1) for line in CLEAN.splitlines()[1:]]
    text = "".join(f"{17.301 + direction * int(at) / 1000:.3f},{rest}\n" for at, rest in rows)
    expected = replace(LINE, chainage_origin=17301, chainage_direction=direction)
    assert track(HEADER.replace("[m]", "[km]") + text) == expected


def test_a_legacy_code_page_is_read_with_a_warning_or_by_its_name(track, write):
    with pytest.warns(InputWarning, match="read as Windows-1252.*--encoding"):
        assert track(CLEAN.encode("cp1252")) == LINE
    path = write("t.csv", CLEAN.replace("Süd", "Юг").encode("cp1251"))
    assert read_track(Source(path, "cp1251")).stops[0].name == "Юг"


def test_rows_with_both_ends_curves_and_tunnels(track):
    line = track(
        "from [m],to [m],limit [m/s],radius [m],end radius [m],tunnel length [m],tunnel formula\n"
        "0,100,20,0,500\n100,300,20,500,,50,Length\n300,900,20,straight"
    )
    assert line.stops == (Stop(0), Stop(900))
    assert line.curvature([50, 200, 400]).tolist() == [1 / 1000, 1 / 500, 0]
    assert line.tunnels == (Tunnel(100, 50, "length"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(" [‰]", ""), 'row 3, "gradient": 12.5 has no unit'),
        (CLEAN.replace("[km/h]", "[km]"), "wrong unit"),
        (CLEAN.replace("gradient", "gradeint"), 'did you mean "gradient"'),
        (CLEAN.replace("gradient", "Naklon"), 'did you mean "gradient"'),
        (CLEAN.replace("speed limit", "Tempo"), 'did you mean "speed limit"'),
        ("km,stop\n0,A\n1,B", 'needs a column "speed limit"'),
        (CLEAN.replace("gradient [‰]", "limit [mph]"), "both give the speed limit"),
        (CLEAN.replace("12.5", "12,5"), "row 3 has 5 cells"),
        (CLEAN.replace("12.5", "#DIV/0!"), "row 3.*cell D3 holds the error"),
        (CLEAN.replace("12.5", "12").replace(",", ";").replace("1250", "1.250"), "write 1.2500 or 1250"),
        (CLEAN.replace("1250", "2250"), "row 4: 2000 m follows 2250 m"),
        (CLEAN.replace("Mitte", '"Mitte'), "row 4: not valid CSV"),
        (CLEAN.replace("90,0", "90,"), "gradient: no value is given at the first stop"),
        (
            "km,limit [km/h],radius [m]\n0,80,\n1,80,600\n2,80,\n3,80,",
            "row 4.*continue what is above, or end it",
        ),
        ("from [m],to [m],limit [m/s]\n0,100,20\n150,300,10", "the next row does not start here"),
        (HEADER, "no rows under the header"),
        ("1,2,3\n", "no header row"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_an_ambiguous_or_damaged_track_is_refused_with_its_cause(track, text, message):
    with pytest.raises(InputError, match=f"t.csv: .*{message}"):
        track(text)


def test_an_unknown_column_is_reported(track):
    with pytest.warns(InputWarning, match='not used: the column "remarks"'):
        assert track(CLEAN.replace("]\n", "],remarks\n").replace("12.5", "12.5,bridge")) == LINE


@pytest.mark.parametrize("name", ["=1+1", "*/ <script>", 'O\'Hare "T2", Hà Đông; 東京', "# 1", "-5", "a\nb"])
def test_a_station_name_stays_text(track, name):
    rows, text = [["stop", "position [m]", "limit [m/s]"], [name, 0, 20], ["End", 900, 20]], io.StringIO()
    csv.writer(text).writerows(rows)
    book = workbook(lambda sheet: setattr(sheet["A2"], "data_type", "s"), S=rows)
    assert track(text.getvalue()).stops[0].name == track(book, "t.xlsx").stops[0].name == name


def test_a_workbook_is_read_from_the_sheet_that_fits_with_cells_as_shown(track, timetable):
    line = [["Line 7"], [], ["km", "stop", "limit (km/h)", "gradient [%]"], [0, "Süd", 90, 0]]
    line += [["1,25", None, 72, 0.0125], [2, "Mitte", None, -0.4], [5, "Nord"]]
    times = [["stop", "arrival", "departure"], ["Süd", None, datetime.time(23, 57)]]
    times += [
        ["Mitte", datetime.timedelta(seconds=86370), datetime.datetime(2025, 1, 2)],
        ["Nord", "0:04:00"],
    ]
    book = workbook(shown_as("0.00%", "D5"), Line=line, Times=times)
    assert track(book, "t.xlsx") == LINE
    assert timetable(book, "t.xlsx") == RUNS


def test_one_of_two_fitting_sheets_must_be_named(track, tmp_path):
    up, down = ([["km", "limit [m/s]"], [0, limit], [1]] for limit in (10, 20))
    with pytest.raises(InputError, match=r"sheets Up, Down each hold the track.*t\.xlsx#Up"):
        track(workbook(Up=up, Down=down), "t.xlsx")
    assert read_track(Source(tmp_path / "t.xlsx#down")).speed_limits == ((0, 20),)


def test_a_formula_that_was_never_calculated_is_not_taken_for_an_empty_cell(track):
    with pytest.raises(InputError, match=r"row 3.*has no saved value"):
        track(workbook(S=[["km", "limit [m/s]"], [0, 20], [1, "=B2/2"], [2]]), "t.xlsx")


SAME_TIMETABLE = {
    "seconds": "stop,arrival [s],departure [s]\nSüd,,0\nMitte,150,180\nNord,420,",
    "mm:ss": "stop,arrival [mm:ss],departure (MM:SS)\nSÜD,-,0:00\nmitte,2:30,3:00\nNord,7:00,-",
    "past midnight": "km;arr;dep\n0;;23:57:00\n2;23:59:30;00:00:00\n5;00:04:00;",
    "hours above 24": "stop,arrival,departure\n0,,23:57:00\n1,23:59:30,24:00:00\n2,24:04:00,",
    "twelve hours": "stop,arrival,departure\nSüd,,11:57 PM\nMitte,11:59:30 pm,12:00 AM\nNord,12:04 a.m.,",
    "dates": "stop,dep,dwell [s]\nSüd,31.12.2024 23:57\nMitte,01.01.2025 00:00,30\nNord,2025-01-01T00:04",
    "time to here": "stop,running time,dwell\nSüd,,\nMitte,2:30,0:30\nNord,00:04:00,",
    "time from here": "stop;running time [min];dwell [min]\nSüd;2,5;\nMitte;4;0,5\nNord;;",
    "runs": "from,to,trip time (s),dwell (s)\nSüd,Mitte,150,30\nMitte,Nord,240,0",
    "runs by the clock": "from [km],to [km],departure,arrival\n0,2,8:00:00,8:02:30\n2,5,8:03:00,8:07:00",
    "only times": "time [s],dwell [s]\n150,30\n240",
}


@pytest.mark.parametrize("form", SAME_TIMETABLE)
def test_a_timetable_reads_the_same_in_each_form(timetable, form):
    assert timetable(SAME_TIMETABLE[form]) == RUNS


def test_a_timetable_may_run_the_other_way_and_skip_stops(timetable):
    assert timetable("stop,departure [hh:mm]\nNord,23:58\nSüd,00:04") == (Run(5000, 0, 360),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stop,departure\nSüd,08:05\nNord,08:12", "may be hh:mm or mm:ss"),
        ("stop,departure\nSüd,0\nNord,400", "has no unit"),
        ("stop,departure [hh:mm]\nSüd,8.05\nNord,8.12", "not written as hh:mm"),
        ("stop,departure\nSüd,8:05:00\nNord,8:04:00", "earlier than the time before"),
        ("stop,departure\nSüd,8:05:00\nNord,8:65:00", "not a time"),
        ("stop,running time [mm:ss]\nSüd,\nMitte,02:30:00", "type 0:01:28"),
        ("stop,running time\nSüd,\nMitte,02:30:00", "minutes have been taken for hours"),
        ("stop,time [s]\nSüd,0\nMitte,150\nNord,420", "not clear what these times are"),
        ("stop,departure [s],running time [s]\nSüd,0,\nMitte,150,140", "140 s disagrees"),
        ("stop,km,departure [s]\nSüd,0,0\nMitte,3,150", 'has "Mitte" at 2000 m'),
        ("stop,departure [s]\nSüd,0\nMite,150", 'did you mean "Mitte"'),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_an_ambiguous_timetable_is_refused_with_its_cause(timetable, text, message):
    with pytest.raises(InputError, match=f"t.csv: row .*{message}"):
        timetable(text)


def test_effort_curves_may_have_steps_gaps_and_negative_braking(write):
    text = "v [km/h];Tractive effort [kN];Braking [N]\n0;200;-1,5E+5\n36;200;\n36;120;\n72;80;-50 000"
    curves = read_efforts(Source(write("e.csv", text)))
    assert curves["traction"]([10, 10.01, 15]) == pytest.approx([200e3, 120e3, 100e3], rel=1e-3)
    assert curves["regen"](10.0) == 100e3
