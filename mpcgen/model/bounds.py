"""The limits on input. They lie well above real use, and keep absurd values away from the numerics."""

from dataclasses import dataclass
from math import inf

MAX_FILE_BYTES = 32 * 2**20  # also what an xlsx workbook may unpack to
MAX_YAML_CHARACTERS = 2 * 2**20  # its parser is a hundred times slower than the others
MAX_VALUES = 2_000_000  # in one file, with YAML aliases expanded
MAX_NESTING = 32
MAX_LINE_CHARACTERS = 1_000_000  # JSON is exempt: programs write it on one line
MAX_NAME_CHARACTERS = 500
MAX_ROWS = 100_000
MAX_COLUMNS = 256
MAX_SECTIONS = 1000
MAX_PASSING_POINTS = 200  # in one section, all of which is swept again for each
MAX_TIME_STEPS = 65535  # `steps_to_go` is a uint16_t in the C
MAX_TRACED_TICKS = 10_000_000  # of a simulated journey, which keeps a few hundred bytes for each

MAX_TRACK_LENGTH = 2000e3  # m
MIN_SECTION_LENGTH = 10.0  # m
MIN_RADIUS = 15.0  # m; the tightest curves of tramways
MAX_CURVE_CONSTANT = 2000.0  # N/kN x m; railways use 400 to 800
MAX_NOTCHES = 127  # the notch is an int8_t in the C


@dataclass(frozen=True)
class Range:
    """What a quantity may be, in the SI unit `unit`. Messages and written files use `usual`."""

    unit: str
    least: float = -inf
    most: float = inf
    usual: str = ""


POSITION = Range("m", -2e7, 2e7)
LENGTH = Range("m", 0, MAX_TRACK_LENGTH)
SPEED = Range("m/s", 0, 1000 / 3.6, "km/h")
SPEED_LIMIT = Range("m/s", 1 / 3.6, 1000 / 3.6, "km/h")
SLOPE = Range("", -0.5, 0.5, "permil")
CROSS_SECTION = Range("m^2", 1, 1000)
RUNNING_TIME = Range("s", 1, 86400)
DURATION = Range("s", 0, 86400)
CLOCK = Range("s", 0, 7 * 86400)

MASS = Range("kg", 100, 1e8, "t")
TRAIN_LENGTH = Range("m", 0, 10e3)
MAX_SPEED = Range("m/s", 1 / 3.6, 700 / 3.6, "km/h")
ROTATING_MASS_FACTOR = Range("", 1, 2)
FORCE = Range("N", 0, 1e9, "kN")
SIGNED_FORCE = Range("N", -1e9, 1e9, "kN")
POWER = Range("W", 0, 1e9, "kW")
ACCELERATION = Range("m/s^2", 0.01, 20)
TRACTION_EFFICIENCY = Range("", 0.05, 1)
SHARE = Range("", 0, 1)
FRICTION_COEFFICIENT = Range("", 0.01, 1)
DAVIS = (Range("N", 0, 1e8, "kN"), Range("N/(m/s)", 0, 1e6), Range("N/(m/s)^2", 0, 1e5))
BRAKE_DELAY = Range("s", 0, 120)
CORRECTION_FACTOR = Range("", 0.1, 2)
SPEED_UNCERTAINTY = Range("", 0, 0.2)
