"""Checks the zones of limited power supply, from any format."""

from collections.abc import Sequence
from dataclasses import replace

from mpcgen.errors import InputError, warn
from mpcgen.formats.track_parts import Axis, Entry
from mpcgen.model import Stop, Supply


def supply_of(entries: Sequence[Entry[Supply]], axis: Axis, stops: Sequence[Stop]) -> tuple[Supply, ...]:
    """Zones in order of position. Each entry's chainage replaces its zone's `start`. They may overlap."""
    zones = []
    for place, at, zone in entries:
        if zone.traction_power is None and zone.regen_power is None:
            raise InputError(f"{place}: give the zone a traction power, a regenerative power or both")
        zones.append(replace(zone, start=axis.position(at)))
        if zones[-1].start > stops[-1].position:
            warn(f"{place}: not used, as {at:.10g} m is beyond the last stop")
    return tuple(sorted(zones, key=lambda zone: zone.start))
