"""The flat-out run: speed along the line, and time and energy per section."""

from matplotlib.figure import Figure

from mpcgen.model.types import KWH
from mpcgen.report.studies.profiles import draw_speeds, section_bars
from mpcgen.report.style import BLUE, GREEN, GREY, RED, new_figure, plot_style
from mpcgen.studies.fastest import FastestStudy
from mpcgen.studies.settings import scheduled_time


@plot_style()
def draw(result: FastestStudy) -> Figure:
    figure = new_figure(f"Flat-out run: {result.scenario.title}", 11, 7)
    axes = figure.subplot_mosaic([["speed", "speed"], ["time", "energy"]], height_ratios=(3, 2))
    profiles = result.profiles
    draw_speeds(axes["speed"], profiles)
    times = [("flat out", [profile.duration for profile in profiles], BLUE)]
    if scheduled_time(result.scenario):
        times.append(("timetable", [profile.section.trip_time for profile in profiles], GREY))
    section_bars(axes["time"], times, "running time, s")
    energies = [("drawn", [profile.energy.drawn / KWH for profile in profiles], RED)]
    if any(profile.energy.regenerated for profile in profiles):
        energies.append(("regenerated", [profile.energy.regenerated / KWH for profile in profiles], GREEN))
    section_bars(axes["energy"], energies, "energy, kWh")
    return figure
