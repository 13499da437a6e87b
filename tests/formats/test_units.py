import math
from dataclasses import dataclass
from typing import Literal

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpcgen.errors import InputError
from mpcgen.formats.settings import read_settings, settings_as_table, settings_tables
from mpcgen.formats.unit_table import USUAL
from mpcgen.formats.units import quantity, slope, written
from mpcgen.model.settings.field import setting


def test_every_tabulated_factor_is_that_of_pint():
    registry = pint.UnitRegistry()
    for si, units in USUAL.items():
        for unit, factor in units.items():
            spelt = unit.replace("permil", "(mm/m)").replace("%", "(cm/m)").replace("-", "")
            factor /= 22 if unit == "ch" else 1  # pint's chain is that of US surveys
            spelt = "yd" if unit == "ch" else spelt
            assert factor == pytest.approx(registry.Quantity(1.0, spelt).to(si).magnitude, rel=1e-14), unit


@pytest.mark.parametrize(
    ("text", "si", "expected"),
    [
        ("172 t", "kg", 172e3),
        ("172 tonnes", "kg", 172e3),
        ("72KM/H", "m/s", 20),
        ("1.1 m/s²", "m/s^2", 1.1),
        ("1 kN / (km/h)**2", "N/(m/s)^2", 12960),
        ("1000 lbf", "N", 4448.2216),
        ("2 mW", "W", 0.002),
        ("2 MW", "W", 2e6),
        ("88 %", "", 0.88),
        (0.88, "", 0.88),
        ("1:28", "s", 88),
        ("1:00:05.5", "s", 3605.5),
        ("2 1/min", "1/s", 1 / 30),
        ("−3 km", "m", -3000),
        ("K12+345", "m", 12345),
        ("DK0+050.5", "m", 50.5),
        ("12.3+45", "m", 12345),
        ("12+34.5 ft", "m", 1234.5 * 0.3048),
        ("10m 20ch", "m", 10.25 * 1609.344),
        ("10 mi 440 yd", "m", 10.25 * 1609.344),
    ],
)
def test_quantities_are_read_as_engineers_write_them(text, si, expected):
    assert quantity(text, si, "here") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "si", "cause"),
    [
        (172, "kg", "no unit"),
        ("172", "kg", "no unit"),
        ("172 kN", "kg", "wrong unit"),
        ("172 tons", "kg", "short, long or metric"),
        ("5 deg", "", "wrong unit"),
        ("1,5 t", "kg", "decimal point"),
        ("1 500 kg", "kg", "thousands"),
        ("1 kg**9**9**9", "kg", "wrong unit"),
        ("1e999 t", "kg", "finite"),
        ("nan t", "kg", "expected a number"),
        (math.nan, "", "finite"),
        (10**400, "", "finite"),
        (True, "", "expected a number"),
        ("10m 80ch", "m", "a mile has 80 chains"),
        ("12+34", "m", "wrong unit"),
        ("1:75", "s", "expected a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_quantity_is_refused_with_place_and_cause(text, si, cause):
    with pytest.raises(InputError, match=f"^here: .*{cause}"):
        quantity(text, si, "here")


@pytest.mark.parametrize(
    "text", ["12.5 permil", "12.5‰", "12.5 %o", "12.5 Per Mille", "1.25 %", "1 in 80", "1:80"]
)
def test_each_way_to_write_a_gradient_gives_the_same_float(text):
    assert slope(text, "") == 0.0125


def test_degrees_give_the_sine_and_a_ratio_keeps_its_sign():
    assert slope("30 deg", "") == pytest.approx(0.5)
    assert slope("-1 in 80", "") == slope("1 in -80", "") == -0.0125


@pytest.mark.parametrize("text", ["1 in 80 down", "1:80 F", "1.2-"])
def test_a_direction_behind_a_gradient_is_refused_with_the_way_to_write_it(text):
    with pytest.raises(InputError, match="sign in front"):
        slope(text, "")


@pytest.mark.parametrize("text", [5, "5", "5 m", "1 in 0", "120 %", "179 deg"])
def test_a_gradient_with_no_unit_or_no_sense_is_refused(text):
    with pytest.raises(InputError):
        slope(text, "")


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(-1e9, 1e9))
def test_a_written_value_reads_back_to_the_bit(speed):
    assert quantity(written(speed, "m/s", "km/h"), "m/s", "") == speed


@dataclass(frozen=True)
class Sample:
    lag: float = setting(0.5, "s", "", 0, 3)
    count: int = setting(4, "", "", 1)
    on: bool = setting(True, "", "")
    kind: Literal["a", "b"] = setting("a", "", "")
    limit: float | None = setting(1.0, "m/s", "")
    places: tuple[float, ...] = setting((), "m", "", 0)


def test_each_type_of_setting_is_read():
    table = {"lag": "200 ms", "count": 2, "on": False, "kind": "b", "limit": "none", "places": ["1 km"]}
    assert read_settings(Sample, table, "f: t") == Sample(0.2, 2, False, "b", None, (1000.0,))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"lagg": "1 s"}, 'f: t: unknown field "lagg"; did you mean "lag"'),
        ({"lag": "4 s"}, "f: t.lag: 4 s is out of range; it must be from 0 s to 3 s"),
        ({"lag": "none"}, "expected a number"),
        ({"count": 1.5}, "whole number"),
        ({"count": 0}, "at least 1"),
        ({"on": "yes"}, "true or false"),
        ({"kind": "c"}, "one of a, b"),
        ({"places": ["1 m", "-1 m"]}, "item 2: -1 m is out of range"),
    ],
)
def test_a_bad_setting_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        read_settings(Sample, table, "f: t")


@pytest.mark.parametrize("cls", settings_tables().values())
def test_every_default_is_within_its_own_range(cls):
    assert read_settings(cls, settings_as_table(cls()), "") == cls()
