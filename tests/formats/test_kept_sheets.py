"""One line, kept in the ways that engineers keep it. Each way is read right, or refused with its cause."""

import io
import random
import re
import warnings
import zipfile
from copy import copy
from dataclasses import replace
from itertools import pairwise

import pytest
from workbooks import shown_as, workbook

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.declarations import Declarations
from mpcgen.formats.files import read_efforts, read_timetable, read_track
from mpcgen.formats.text import Source
from mpcgen.model import Run, Stop, Supply, Track, Tunnel

MILE, CHAIN = 1609.344, 20.1168
#: Stops; limits in km/h; gradients in per mille; radii.
STOPS = [(0, "A"), (2000, "B"), (5000, "C")]
LIMITS, SLOPES, RADII = (
    [(0, 90), (1200, 60)],
    [(0, 0), (800, 12.5), (2000, -4)],
    [(0, 0), (1200, 400), (1500, 0)],
)
ENDS, LEVEL, STRAIGHT = [(0, ""), (5000, "")], [(0, 0)], [(0, 0)]
LINE = (STOPS, LIMITS, SLOPES, RADII)
SHEETS = {
    "Stations": "Station,Chainage (m)\nA,0\nB,2000\nC,5000",
    "Limits": "From (m),To (m),Speed limit (km/h)\n0,1200,90\n1200,5000,60",
    "Gradients": "From (m),To (m),Gradient (‰)\n0,800,0\n800,2000,12.5\n2000,5000,-4",
    "Curves": "From (m),To (m),Radius (m)\n1200,1500,400",
}
ROWS = "0,A,90,0,0\n800,,,12.5,\n1200,,60,,400\n1500,,,,0\n2000,B,,-4,\n5000,C,,,\n"
HEAD = "Chainage (m),Station,Speed limit (km/h),Gradient (‰),Radius (m)\n"


def book(change=None, /, **changes):
    return workbook(change, **{name: text for name, text in (SHEETS | changes).items() if text})


@pytest.fixture
def read(write):
    """Gives what is read, and keeps the warnings in `read.said`."""

    def read(content, reader=read_track, *arguments, **declared):
        source = Source(write("t.xlsx" if isinstance(content, bytes) else "t.csv", content))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = reader(replace(source, declared=Declarations(**declared)), *arguments)
        read.said = "\n".join(str(warning.message) for warning in caught)
        return result

    return read


def summary(track):
    return (
        [(round(stop.position, 3), stop.name) for stop in track.stops],
        [(at, round(3.6 * limit, 6)) for at, limit in track.speed_limits],
        [(at, round(1e3 * slope, 6)) for at, slope in track.gradients],
        [(at, round(1 / first) if first else 0) for at, first, _ in track.curves],
    )


def merge(*ranges):
    return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]


WHOLE_LINE = {
    "a sheet each": book(),
    "a cover, signals and a timetable": book(
        Cover="Line 7\nIssue,3",
        Signals="Name,Chainage (m)\nS1,400\nS2,900",
        Times="Station,km,Departure\nA,0,8:00:00\nC,5,8:09:00",
        Effort="Speed (km/h),Tractive effort (kN)\n0,200",
    ),
    "values under the sheet's name": book(
        Stations="Name,km\nA,0\nB,2\nC,5", Limits="From (m),Value (km/h)\n0,90\n1200,60"
    ),
    "places of each type": book(Stations="Name,Type,km\nA,Station,0\nJ,Junction,1\nB,Halt,2\nC,Station,5"),
    "curves by length": book(
        Curves="Curve,Start (m),Length (m),Radius (m),Hand,Cant (mm)\n1,1200,300,400,L,90"
    ),
    "gradients by length": book(Gradients="Length (m),Gradient (%)\n800,0\n1200,1.25\n3000,-0.4\nTotal,"),
    "heights": book(Gradients="km,Top of rail (m)\n0,10\n0.8,10\n2,25\n5,13"),
    "restrictions": book(
        Limits="From (m),To (m),Line speed (km/h)\n0,5000,90", PSRs="From (km),To (km),Speed (km/h)\n1.2,5,60"
    ),
    "a speed for each curve": book(
        Limits="km,Limit (km/h)\n0,90\n1.5,60",
        Curves="From (m),To (m),Radius (m),Speed (km/h)\n1200,1500,400,60",
    ),
    "heights at both ends": book(
        Gradients="From (m),To (m),Start level (m),End level (m)\n"
        "0,800,10,10\n800,2000,10,25\n2000,5000,25,13"
    ),
    "both ends in one cell": book(Limits="Chainage (km),Limit (km/h)\n0.0-1.2,90\n1.2 – 5.0,60"),
    "gradients that count downhill": book(Gradients="km,Downhill gradient (‰)\n0,±0\n0.8,- 12.5\n2,4"),
    "codes for names": HEAD.replace("Station", "Station code") + ROWS,
    "a total under the stations": HEAD.replace("km/h", "kmph") + ROWS + "5000,Total,,,",
    "a type beside the station": HEAD.replace("\n", ",Type\n")
    + ROWS.replace("A,90,0,0", "A,90,0,0,Bf").replace("800,,,12.5,", "800,Ost,,12.5,,Abzw"),
    "German sheets": workbook(
        Bahnhöfe="Name,km\nA,0\nB,2\nC,5",
        Geschwindigkeiten="von km,bis km,VzG [km/h]\n0,1.2,90\n1.2,5,60",
        Neigungen="km von,km bis,Steigung [‰],Gefälle [‰]\n0,0.8,,\n0.8,2,12.5,\n2,5,,4",
        Fahrplan="Bahnhof,an,ab\nA,,8:00:00\nC,8:09:00,",
        Bögen="von km,bis km,Halbmesser [m],Überhöhung [mm]\n1.2,1.5,400,90",
    ),
    "Chinese sheets": workbook(
        车站="序号,站名,中心里程\n1,A,K0+000\n2,B,K2+000\n3,C,K5+000",
        限速="起点里程,终点里程,限速（km/h）\nK0+000,K1+200,90\nK1+200,K5+000,60",
        坡度="起点里程,坡长(米),坡度(‰),坡向\nK0+000,800,0,平\nK0+800,1200,12.5,上坡\nK2+000,3000,4,下坡",
        曲线="起点里程,终点里程,曲线半径(m),曲线长(m)\nDK1+200,DK1+500,400,300",
    ),
    "French": "PK;Gare;Vitesse limite (km/h);Rampe (mm/m);Pente (mm/m);Rayon (m);Observations\n"
    "0;A;90;0;;alignement;\n0,8;;;12,5;;;pont\n1,2;;60;;;400;\n1,5;;;;;AD;\n2;B;;;4;;\n5;C;;;;;",
    "two languages": "里程 Chainage (m),车站 Station,限速/Speed limit (km/h),Neigung / Gradient [‰],R (m)\n"
    + ROWS,
    "one below another": "\n\n".join(f"{title}\n{text}" for title, text in SHEETS.items()),
    "side by side": "Stations,,,Speed limits,,,Gradients,,,Curves\n"
    "Name,km,,km,Value (km/h),,km,Value (‰),,km,Value (m)\n"
    "A,0,,0,90,,0,0,,1.2,400\nB,2,,1.2,60,,0.8,12.5,,1.5,0\nC,5,,,,,2,-4,,,",
    "grouped headers": "Line 7\nChainage,Station,Speed,Gradient,Curve\n(m),Name,limit (km/h),‰,Radius (m)\n"
    + ROWS,
    "page breaks and footnotes": HEAD
    + ROWS.replace("1500", f"Page 1 of 2\n{HEAD}1500")
    + "Source: survey 2024",
    "counted rows": "," + HEAD + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
    "ditto marks": HEAD + '0,A,90,L,str\n800,,"""",1 in 80 R,〃\n1200,,60,do.,R=400\n1500,,do.,do.,0\n'
    "2000,B,do.,F 1 in 250,\n5000,C,,,",
    "a column that says where trains stop": HEAD.replace("\n", ",Stop?\n")
    + "0,A,90,0,0,yes\n800,J,,12.5,,no\n1200,,60,,400\n1500,,,,0\n2000,B,,-4,,✓\n5000,C,,,,Y",
    "lookups that found nothing": HEAD + ROWS.replace("800,,", "800,#NV,").replace("1200,,", "1200,0,"),
    "a junction and a signal": HEAD
    + ROWS.replace("800,,", "800,Abzw Ost,").replace("1200,,", "1200,Signal A12,"),
    "kilometres and metres": "km,"
    + HEAD
    + "".join(f"{7 + int(r.split(',')[0]) / 1e3},{r}\n" for r in ROWS.split()),
    "the timetable beside it": HEAD.replace("\n", ",Departure\n")
    + ROWS.replace("A,90,0,0", "A,90,0,0,8:00:00"),
    "merged cells": workbook(
        merge("E4:E5", "C2:C3"),
        L="From (m),To (m),Limit (km/h),Gradient (‰),Radius (m)\n"
        "0,800,90,0\n800,1200,,12.5\n1200,1300,60,12.5,400\n"
        "1300,1500,60,12.5\n1500,2000,60,12.5\n2000,5000,60,-4",
        Stations=SHEETS["Stations"],
    ),
    "posts by their format": workbook(
        shown_as('"K"0\\+000', *(f"A{n}" for n in range(2, 8))), L=HEAD.replace("ge (m)", "ge (km)") + ROWS
    ),
    "thousands by their format": workbook(
        shown_as("0.000,", *(f"A{n}" for n in range(2, 8))), L=HEAD.replace("ge (m)", "ge (km)") + ROWS
    ),
    "ratios by their format": workbook(
        shown_as('"1 in "0', "D3", "D6"), L=HEAD + ROWS.replace("12.5", "80").replace("-4", "-250")
    ),
    "units by their format": workbook(shown_as('0 "km/h"', "C2", "C4"), L=HEAD.replace(" (km/h)", "") + ROWS),
}
SPANS = "From (m),To (m),Limit (km/h),Gradient (‰)"
PARTS = {
    "gaps from the stop before": (
        "Station,Distance from previous (km),Limit (km/h)\nA,,90\nB,2,90\nC,3,",
        (STOPS, [(0, 90)], LEVEL, STRAIGHT),
    ),
    "gaps to the next stop": (
        "Station,Length (m),Limit (km/h)\nA,2000,90\nB,3000,90\nC,,",
        (STOPS, [(0, 90)], LEVEL, STRAIGHT),
    ),
    "gaps beside the chainage": (
        "Station,Distance (m),Chainage (m),Limit (km/h)\nA,0,0,90\nB,2000,2000,\nC,3000,5000,",
        (STOPS, [(0, 90)], LEVEL, STRAIGHT),
    ),
    "from stop to stop": (
        "From,To,Distance (km),Limit (km/h),Gradient (‰)\nA,B,2,90,0\nB,C,3,60,-4\nTotal,,5,,",
        (STOPS, [(0, 90), (2000, 60)], [(0, 0), (2000, -4)], STRAIGHT),
    ),
    "named sections": (
        "Section,Length (m),Limit (km/h)\nA - B,1200,90\nA - B,800,60\nB - C,3000,60",
        (STOPS, LIMITS, LEVEL, STRAIGHT),
    ),
    "both ends of each platform": (
        "Chainage (m),Station,Limit (km/h)\n-150,A,90\n0,A,\n1850,B,\n2000,B,\n4850,C,\n5000,C,",
        (STOPS, [(-150, 90)], LEVEL, STRAIGHT),
    ),
    "rows of platforms": (
        "From (m),To (m),Station,Limit (km/h)\n0,100,A,90\n100,2000,,90\n2000,2100,B,90\n2100,5000,,90\n"
        "5000,5100,C,90",
        (STOPS, [(-100, 90)], LEVEL, STRAIGHT),
    ),
    "a blank radius between two ends": (
        SPANS + ",Radius (m)\n0,1200,90,0,\n1200,1500,60,0,400\n1500,5000,60,0,",
        (ENDS, LIMITS, LEVEL, RADII),
    ),
    "dashes for nothing": (
        SPANS + ",Radius (m)\n0,800,90,-,-\n800,1200,90,5,-\n1200,1500,60,–,400\n1500,5000,60,-,-",
        (ENDS, LIMITS, [(0, 0), (800, 5), (1200, 0)], RADII),
    ),
    "a ratio and its sense": (
        "km,Limit (km/h),Gradient (1 in),R/F\n0,90,,L\n0.8,,80,R\n1.2,60,,\n2,,250,F\n5,,,",
        (ENDS, LIMITS, SLOPES, STRAIGHT),
    ),
    "heights that agree": (
        "km,Limit (km/h),Gradient (‰),Rail level (m)\n0,90,0,10\n0.8,,12.5,10\n1.2,60\n2,,-4,25.2\n5,,,13",
        (ENDS, LIMITS, SLOPES, STRAIGHT),
    ),
    "each limit at both its ends": (
        "km,Limit (km/h)\n0,90\n1.2,90\n1.2,60\n5,60",
        (ENDS, LIMITS, LEVEL, STRAIGHT),
    ),
    "hectometres": ("km;Vmax (km/h)\n10,0+0;90\n11,2+00;60\n15,0+00;", (ENDS, LIMITS, LEVEL, STRAIGHT)),
}


@pytest.mark.parametrize("form", [*WHOLE_LINE, *PARTS])
def test_the_line_is_read_however_it_is_kept(read, form):
    content, expected = PARTS.get(form) or (WHOLE_LINE[form], LINE)
    assert summary(read(content)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Mileage,Limit (mph)\n10m 20ch,60\n11m,50\n13M 60C,",
        "Mileage,Limit (mph)\n10m 440y,60\n11m 0y,50\n13m 1320yds,",
        "Miles,Chains,Limit (mph)\n10,20,60\n11,,50\n13,60,",
        "Miles,Yards,Limit (mph)\n10,440,60\n11,0,50\n13,1320,",
        "Mileage (m.ch),Limit (mph)\n10.2,60\n11,50\n13.60,",
        "Mileage (miles),Limit (mph)\n10.25,60\n11,50\n13.75,",
        "From,,To,,Limit\nm,ch,m,ch,mph\n10,20,11,0,60\n11,0,13,60,50",
        "Station (ft),Limit (mph)\n541+20,60\n580+80.0,50\n726+00,",
        "Chainage (feet),Limit (mph)\n54120,60\n58080,50\n72600,",
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_imperial_chainage_is_read_in_each_form(read, text):
    track = read(text)
    assert (track.chainage_origin, track.end) == pytest.approx((10 * MILE + 20 * CHAIN, 3.5 * MILE))
    assert track.speed_limits[1] == pytest.approx((60 * CHAIN, 50 * 0.44704))


def strike(sheet):
    font = copy(sheet["B3"].font)
    font.strike = True
    sheet["B3"].font = font


def hide_gradients(sheet):
    sheet.parent["Gradients"].sheet_state = "hidden"


def with_saved_value(data):
    """As a program writes it that cannot calculate: a value beside the formula, and a flag."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>"))
    return changed.getvalue()


REFUSED = {
    "is not known, and may change the track": HEAD.replace("Station", "Postaja") + ROWS,
    "column B, which has no header": HEAD.replace("Station", "") + ROWS,
    "numbers may belong to the track": book(Gradients=None, Nakloni="Od,Do,Naklon\n0,800,0"),
    "not clear what this table holds": book(Stations=None, Postaje="Name,km\nA,0\nC,5"),
    "under no known header": "Od,Do,Naklon\n0,800,0\n800,5000,5\n\n" + SHEETS["Limits"],
    "hidden sheet holds gradients": book(hide_gradients),
    "each hold the track's gradients": book(Old=SHEETS["Gradients"]),
    "each hold the track's stops": book(Halts="Station,km\nA,0\nC,5"),
    "gradients end at 2000 m, before the last stop": book(Gradients=SHEETS["Gradients"].rpartition("\n")[0]),
    "next row does not start here": book(Limits=SHEETS["Limits"].replace("0,1200", "0,1100")),
    "positions must rise from row to row, as in": book(Gradients="km,Gradient (‰)\n5,4\n2,-12.5\n0,"),
    "nothing says where this ends": book(Curves="km,Radius (m)\n1.2,400\n3,600"),
    "its lengths run from 0 to 300 m": book(Curves="Length (m),Radius (m)\n300,400"),
    "cell B3 is struck through": book(strike),
    "yet to be calculated": with_saved_value(workbook(L=HEAD + ROWS.replace("12.5", "=25/2"))),
    'cell A2 holds the formula "=Names!A1"': workbook(L="Station,km,Limit (km/h)\n=Names!A1,0,90\nC,5"),
    'cell A3 holds the error "#BEZUG!"': "km,Station,Limit (km/h)\n0,A,90\n#BEZUG!,B,\n5,C,",
    'cell B6 holds the error "#REF!"': HEAD + ROWS.replace("B", "#REF!"),
    "distances between stations": "Station,Distance (m),Limit (km/h)\nA,0,90\nB,2000,\nC,900,",
    "800 m contradicts the chainage": SPANS + ",Length (m)\n0,1200,90,0,800",
    "gradients give [+]12.0 m": "km,Limit (km/h),Gradient (‰),Level (m)\n0,90,4,25\n3,,,13",
    "may name the down line": "km,Limit (km/h),Gradient (‰),Direction\n0,90,4,Down\n3,,,",
    "direction is missing": "km,Limit (km/h),Gradient (‰),Up/Down\n0,90,4,Up\n1,,5,\n3,,,",
    "sign contradicts": "km,Limit (km/h),Gradient (‰),R/F\n0,90,-4,F\n1,,5,F\n3,,,",
    "no gradient to sign": "km,Limit (km/h),Up/Down\n0,90,Up\n1,60,Down\n3,,",
    "or mean level track": SPANS + "\n0,800,90,5\n800,5000,90,",
    "at which end of its row": "From (m),To (m),Station,Limit (km/h)\n0,900,,90\n900,2000,B,90",
    "has the same name": "km,Station,Limit (km/h)\n0,A,90\n1,A,60\n2,B,",
    "remark .* may change the track": "km,Limit (km/h),Remarks\n0,90,\n2,,chainage equation\n5,,",
    "the remark .no stop": "km,Station,Limit (km/h),Remarks\n0,A,90,\n2,B,,no stop\n5,C,,",
    "the chainage may jump": "km,Limit (km/h),Line\n10,90,L1\n40,60,L2\n45,,L2",
    "positive gradients fall": "Positive = falling\n" + HEAD + ROWS,
    "lies before the first stop": workbook(L="km,Limit (km/h)\n10,90\n15,", Curves=SHEETS["Curves"]),
    '"Tunnel" is not known': "km,Type,Limit (km/h)\n0,Open,90\n1,Tunnel,\n5,,",
    "#Track: row 2: these numbers": book(Gradients=None, Track="Od,Do,Naklon\n0,800,0"),
    '"Depot" is not known': book(Stations="Name,Type,km\nA,Station,0\nC,Depot,5"),
    "both give the speed limit": "km,Speed limit (km/h),\n,Up,Down\n0,90,80\n5,,",
    "may be a total": "Length (m),Limit (km/h)\n2000,90\n3000,60\n5000,",
    "row 4.*not a number|row 4.*expected a number": HEAD + ROWS.replace("1200", "Equation 1.0 = 1.1\n1200"),
    "wrong unit": "Miles,Limit (mph)\n10+200,60\n13+600,",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_could_change_the_line_and_is_not_understood_is_refused(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            "Station,Distance (m),Limit (km/h)\nA,0,90\nB,900,\nC,1200,",
            "is read as the position along the line",
        ),
        (PARTS["rows of platforms"][0], "at the far end"),
        (PARTS["dashes for nothing"][0], "is read as level"),
        (WHOLE_LINE["a junction and a signal"], 'not taken as stops: "Abzw Ost", "Signal A12"'),
        (WHOLE_LINE["a cover, signals and a timetable"], 'the sheet "Cover", the sheet "Signals"$'),
        ("Location,km,Limit (km/h)\nA,0,90\nC,5,", 'each place under "Location" is taken as a stop'),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_rule_that_decides_a_meaning_is_stated(read, content, said):
    read(content)
    assert re.search(said, read.said)


def test_a_named_sheet_says_what_the_others_would_add(write):
    with pytest.warns(InputWarning, match="#Stations: its stops are not used"):
        read_track(Source(write("t.xlsx", book(Gradients=None, Curves=None)).with_name("t.xlsx#Limits")))


def test_any_header_and_sheet_can_be_declared(read):
    content = workbook(
        Postaje="Ime,Lega\nA,0\nB,2\nC,5",
        Hitrosti="Od [m],Do [m],Vrednost,Tovor\n0,1200,90,80\n1200,5000,60,60",
        Nakloni="Od [m],Do [m],Vrednost\n0,800,0\n800,2000,12.5\n2000,5000,-4",
        Staro="Od,Do\n1,2",
    )
    columns = {"ime": "name", "Lega": "position [km]", "Od": "from", "Do [m]": "to"}
    columns |= {"Hitrosti!Vrednost": "speed limit [km/h]", "Nakloni!column C": "gradient [‰]"}
    track = read(content, ignore=["Tovor", "staro"], columns=columns, sheets={"Postaje": "stations"})
    assert (summary(track), read.said) == ((STOPS, LIMITS, SLOPES, STRAIGHT), "")
    gaps = "Station,Distance (m),Limit (km/h)\nA,0,90\nB,2000,\nX,1,\nC,3000,"
    assert summary(read(gaps, ignore=["row 4"], columns={"Distance": "distance from previous"}))[0] == STOPS


SUPPLY = (Supply(1000, 200, 0, 0), Supply(3000, 1000, 1.5e6, 0))
LONG = "km,Limit (km/h),Neutral section{},Traction power (MW),Regen power (MW),Tunnel{}\n"


@pytest.mark.parametrize(
    "content",
    [
        book(
            Neutral_sections="Name,From (km),To (km)\nN1,1,1.2",
            Supply="From (km),Length (m),Traction power (kW),Regen power (kW)\n3,1000,1500,0",
            Tunnels="Name,From (km),Length (m)\nHill,3,1000",
        ),
        LONG.format(" (m)", " (m)") + "0,90,,none,none\n1,,200\n3,,,1.5,0,1000\n3.5,90\n4,,,none,none\n5",
        LONG.format("", "") + "0,90,,-,-\n1,,x,-,-\n1.2,,,-,-\n3,,,1.5,0,yes\n4,,,-,-,no\n5",
    ],
    ids=["sheets", "lengths", "ticks"],
)
def test_supply_and_tunnels_are_read_in_each_form(read, content):
    track = read(content)
    assert (track.supply, track.tunnels) == (SUPPLY, (Tunnel(3000, 1000, "length"),))


@pytest.mark.parametrize("seed", range(12))
def test_a_line_on_several_sheets_has_the_values_that_were_written(read, seed):
    draw = random.Random(seed)
    sign, origin = draw.choice([1, -1]), draw.randrange(10_000, 90_000)

    def pieces(values):
        edges = [0, *sorted(draw.sample(range(50, 5000, 50), 6)), 5000]
        return [(a, b, draw.choice(values)) for a, b in pairwise(edges)]

    def sheet(header, rows):
        lines = (f"{(origin + sign * a) / 1e3},{(origin + sign * b) / 1e3},{v}" for a, b, v in rows)
        return f"From (km),To (km),{header}\n" + "\n".join(lines)

    limits, slopes, radii, lower = map(pieces, ([10, 20, 30], [-30, 0, 8], [0, 300, -900], [5, 15, 25]))
    track = read(
        workbook(
            L=sheet("Limit (m/s)", limits),
            G=sheet("Gradient (‰)", slopes),
            C=sheet("Radius (m)", [piece for piece in radii if piece[2]]),
            R=sheet("Restriction (m/s)", lower[::2]),
        )
    )
    for at in range(25, 5000, 50):
        limit, slope, radius, cap = (
            next((value for a, b, value in rows if a < at < b), 99)
            for rows in (limits, slopes, radii, lower[::2])
        )
        assert [speed for begin, speed in track.speed_limits if begin < at][-1] == min(limit, cap)
        assert (track.gradient(at), track.curvature(at)) == (slope / 1e3, radius and 1 / radius)


@pytest.mark.parametrize(
    "text",
    [
        "Station,Arrival [hh.mm],Departure [hh.mm]\nA,,8.57\nB,9,9.1\nC,9.14,",
        "Bahnhof;an [hh.mm.ss];ab [hh.mm.ss]\nA;;8.57.00\nB;9.00.00;9.10.00\nC;9.14.00;",
        "Gare;Arrivée;Départ;Voie\nA;;8h57;1\nB;9h00;9h10;2\nC;9h14;;1",
        "车站,到达 (hhmm),出发 (hhmm)\nA,,0857½\nB,900½,0910H\nC,914½,",
        "km,Station,Limit (km/h),Running time (mm.ss),Dwell (s)\n"
        "0,A,90\n1,,60\n2,B,,3,600\n5,C,,4.00\n,Total,,7",
    ],
    ids=lambda text: text[:12],
)
def test_a_timetable_is_read_however_its_times_are_written(read, text):
    track = Track("t", tuple(Stop(*stop) for stop in STOPS), ((0, 25),))
    assert read(text, read_timetable, track) == (Run(0, 2000, 180, 600), Run(2000, 5000, 240))
    with pytest.raises(InputError, match="may change the timetable"):
        read("Station,Departure,Stop/pass\nA,8:00:00,S\nB,8:03:00,P\nC,8:09:00,S", read_timetable, track)


@pytest.mark.parametrize(
    "content",
    [
        "v (m/s),Notch,Traction (kN),Air brake (kN),Power (kW)\n"
        "0,P2,90\n20,,40\n0,P10,200,150,0\n20,,80,120,1600",
        "速度(m/s),牵引力(kN),空气制动力(kN)\n0,200,150\n10,-,135\n20,80,120",
        workbook(
            Traction="v (m/s),Force (kN)\n0,200\n20,80", Friction_brake="v (m/s),F (kN)\n0,-150\n20,-120"
        ),
    ],
    ids=["notches", "Chinese", "sheets"],
)
def test_effort_is_that_of_the_highest_notch_and_has_a_friction_curve(read, content):
    curves = read(content, read_efforts)
    assert {name: curve(10.0) for name, curve in curves.items()} == {
        "traction": 140e3,
        "friction_brake": 135e3,
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v (m/s),Traction (kN)\n0,90\n0,200\n20,40\n20,80", "the speeds repeat"),
        ("v (m/s),Load,Traction (kN)\n0,AW0,90\n20,AW0,40", '"Load" is not known'),
        ("v (m/s),Notch,Force (kN)\n0,P4,90\n0,B7,140", "which notch is the highest"),
    ],
)
def test_several_curves_in_one_column_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, read_efforts)
