"""Rolling stock in OSRD's RailJSON, whose numbers are all in SI units."""

from collections.abc import Mapping

from mpcgen.formats.brakes import brake_for
from mpcgen.formats.fields import Fields, checked_list, suggestion
from mpcgen.formats.text import Source
from mpcgen.formats.train_parts import checked_train, tabulated_effort
from mpcgen.formats.units import in_unit, quoted
from mpcgen.model import Effort, Train, bounds

_METADATA = (
    *("railjson_version", "version", "id", "name", "locked", "metadata", "liveries", "loading_gauge"),
    *("base_power_class", "supported_signaling_systems", "energy_sources", "power_restrictions"),
    # OSRD's own simulation leaves these aside, or needs data of the line for them.
    *("startup_time", "startup_acceleration", "comfort_acceleration"),
    *("electrical_power_startup_time", "raise_pantograph_time"),
)
_FIELDS = (
    *("mass", "length", "max_speed", "inertia_coefficient", "rolling_resistance", "effort_curves"),
    *("gamma", "const_gamma", *_METADATA),
)


def read_train(data: object, source: Source, unused: list[str]) -> Train:
    file = Fields(data, str(source), _FIELDS, unused, ": ")
    mass, rotation = (
        file.number("mass", "kg", bounds.MASS),
        file.number("inertia_coefficient", "", bounds.ROTATING_MASS_FACTOR),
    )
    resistance = file.table("rolling_resistance", ("type", "A", "B", "C"))
    resistance.choice("type", ("davis",), "davis")
    r0, r1, r2 = (resistance.number(key, a.unit, a) for key, a in zip("ABC", bounds.DAVIS, strict=True))
    braking = (
        file.table("gamma", ("type", "value")).number("value", "m/s^2", bounds.ACCELERATION)
        if "gamma" in file
        else file.number("const_gamma", "m/s^2", bounds.ACCELERATION)
    )
    train = Train(
        name=file.text("name", source.stem),
        mass=mass,
        max_speed=file.number("max_speed", "m/s", bounds.MAX_SPEED),
        davis=(r0, r1, r2),
        traction=_effort(file.table("effort_curves", ("default_mode", "modes")), unused),
        friction_brake=brake_for(braking, mass, rotation),
        rotating_mass_factor=rotation,
        length=file.number("length", "m", bounds.TRAIN_LENGTH),
        max_deceleration=braking,
    )
    return checked_train(train, str(source))


def _effort(curves: Fields, unused: list[str]) -> Effort:
    """The default curve of the default mode."""
    name, given = curves.text("default_mode"), curves["modes"]
    modes = curves.table("modes", given if isinstance(given, Mapping) else ())
    if name not in modes:
        raise curves.error("default_mode", f"there is no mode {quoted(name)}; {suggestion(name, given)}")
    mode = modes.table(name, ("curves", "default_curve", "is_electric"))
    if len(given) > 1 or mode.values.get("curves"):
        unused.append(f"every effort curve but the default one of {quoted(name)}")
    curve = mode.table("default_curve", ("speeds", "max_efforts"))
    speeds, forces = (checked_list(curve[key], curve.at(key)) for key in ("speeds", "max_efforts"))
    if len(speeds) != len(forces):
        raise curve.error("max_efforts", f"there are {len(forces)} forces for {len(speeds)} speeds")
    rows = [
        (
            place := f"{curve.place}, point {n}",
            in_unit(v, "m/s", bounds.SPEED, place),
            in_unit(f, "N", bounds.FORCE, place),
        )
        for n, (v, f) in enumerate(zip(speeds, forces, strict=True), 1)
    ]
    return tabulated_effort(rows, curve.place)
