"""The storage plan as JSON, tables and notes."""

from dataclasses import astuple, dataclass
from typing import Any

from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import KMH
from mpcgen.studies.profile import Profile, profile_of, unmodelled_notes
from mpcgen.studies.result import Table, cell, in_unit
from mpcgen.studies.storage_plan.plan import Flows, Plan
from mpcgen.studies.storage_plan.replay import ReplayedRun
from mpcgen.studies.storage_plan.settings import MJ, StoragePlanSettings
from mpcgen.studies.storage_plan.solve import Solved

#: Share of energy or time by which the replay may differ from the plan before the user is advised.
REPLAY_TOLERANCE = 0.02


@dataclass(frozen=True)
class Case:
    """One plan with its replay, or the reason why there is none."""

    step: float
    solved: Solved | None = None
    replayed: tuple[ReplayedRun, ...] = ()
    failure: str | None = None

    @property
    def net_energy(self) -> float | None:
        return self.solved.plan.total.net if self.solved else None

    @property
    def arrives(self) -> bool:
        """Whether the replay reaches every stop."""
        return bool(self.replayed) and all(run.arrived for run in self.replayed)

    @property
    def replayed_energy(self) -> float | None:
        return sum(run.flows.net for run in self.replayed) if self.arrives else None

    @property
    def replayed_time(self) -> float | None:
        return sum(run.time for run in self.replayed) if self.arrives else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "step_mps": self.step,
            "net_energy_mj": in_unit(self.net_energy, MJ),
            "gap": self.solved.gap if self.solved else None,
            "replay_net_energy_mj": in_unit(self.replayed_energy, MJ),
            "replay_time_s": self.replayed_time,
            "failure": self.failure,
        }

    def row(self, name: str, printed: float | None) -> list[str]:
        gap = cell(self.solved.gap, 2, 0.01) if self.solved else "-"
        replayed = (cell(self.replayed_energy, 2, MJ), cell(self.replayed_time, 1))
        name += f" (no plan: {self.failure})" if self.failure else ""
        return [name, cell(self.net_energy, 2, MJ), gap, *replayed, cell(printed, 2, MJ)]


@dataclass(frozen=True)
class StoragePlanStudy:
    settings: StoragePlanSettings
    #: The case that the settings ask for. It always has a plan.
    chosen: Case
    with_charging: Case
    without_charging: Case
    without_store: Case
    by_step: tuple[Case, ...]

    @property
    def solved(self) -> Solved:
        assert self.chosen.solved is not None
        return self.chosen.solved

    @property
    def plan(self) -> Plan:
        return self.solved.plan

    @property
    def net_energy(self) -> float:
        """What substation and store have lost together, J."""
        return self.plan.total.net

    @property
    def printed_energy(self) -> float | None:
        given = self.settings
        return given.printed_energy if given.station_charging else given.printed_energy_without_charging

    @property
    def profiles(self) -> list[Profile]:
        pairs = zip(self.plan.journey.scenario.sections, self.plan.journey.courses, strict=True)
        return [
            profile_of(section, Trajectory(section.train, course, self.plan.section_speed(section.index)))
            for section, course in pairs
        ]

    def to_dict(self) -> dict[str, Any]:
        plan, total = self.plan, self.plan.total
        return {
            **self.chosen.to_dict(),
            "bound_mj": self.solved.bound / MJ,
            "substation_energy_mj": (total.drawn - total.returned) / MJ,
            "total_time_s": float(plan.times.sum()),
            "segments": len(plan.times),
            "capacity_mj": plan.store.capacity / MJ,
            "power_kw": plan.store.power / 1e3,
            "station_charging": self.settings.station_charging,
            "printed_energy_mj": in_unit(self.printed_energy, MJ),
            "with_station_charging": self.with_charging.to_dict(),
            "without_station_charging": self.without_charging.to_dict(),
            "without_store": self.without_store.to_dict(),
            "steps": [case.to_dict() for case in self.by_step],
            "sections": [self._section(index) for index in range(len(plan.journey.courses))],
        }

    def _section(self, index: int) -> dict[str, Any]:
        plan, replayed = self.plan, self.chosen.replayed[index]
        return {
            "name": plan.journey.scenario.sections[index].name,
            "time_s": plan.section_time(index),
            **plan.section_flows(index).to_dict(),
            "dwell": plan.station_flows(index).to_dict(),
            "replay_time_s": replayed.time if replayed.arrived else None,
            "replay_stop_error_m": replayed.stop_error,
            "replay_overspeed_kmh": replayed.overspeed / KMH,
            "position_m": plan.journey.courses[index].position.tolist(),
            "speed_kmh": (plan.section_speed(index) / KMH).tolist(),
            "stored_mj": (plan.stored(index) / MJ).tolist(),
        }

    def tables(self) -> list[Table]:
        given = self.settings
        stores = [
            self.with_charging.row("with station charging", given.printed_energy),
            self.without_charging.row("without station charging", given.printed_energy_without_charging),
            self.without_store.row("without a store", None),
        ]
        steps = [case.row(f"{case.step:g} m/s", self.printed_energy) for case in self.by_step]
        headers = ["net\nMJ", "gap\n%", "replayed\nMJ", "replayed\ns", "printed\nMJ"]
        shown = slice(None if given.printed_energy or given.printed_energy_without_charging else -1)
        return [
            self._flow_table(),
            Table("What the store saves", ["plan", *headers][shown], [row[shown] for row in stores]),
            Table("By linearisation step", ["step", *headers][shown], [row[shown] for row in steps]),
        ]

    def _flow_table(self) -> Table:
        def row(name: str, time: float, flows: Flows, level: float) -> list[str]:
            energies = (cell(energy, 2, MJ) for energy in (*astuple(flows), flows.net))
            return [name, cell(time, 1), *energies, cell(level / capacity if capacity else None, 0, 0.01)]

        plan, capacity, rows = self.plan, self.plan.store.capacity, []
        for at, section in enumerate(plan.journey.scenario.sections):
            level = plan.stored(at)[-1]
            rows.append(row(section.name, plan.section_time(at), plan.section_flows(at), level))
            if at < len(plan.station_charge) and section.run.dwell:
                rows.append(row("  dwell", section.run.dwell, plan.station_flows(at), plan.stored(at + 1)[0]))
        rows.append(row("total", plan.times.sum() + plan.journey.dwells.sum(), plan.total, level))
        headers = ("section", "time\ns", "drawn\nMJ", "returned\nMJ", "discharged\nMJ", "charged\nMJ")
        title = f"Plan for a store of {capacity / MJ:.4g} MJ and {plan.store.power / 1e3:.0f} kW"
        return Table(title, (*headers, "net\nMJ", "store at\nend %"), rows)

    def notes(self) -> list[str]:
        total = self.plan.total
        note = (
            f"The net energy of {cell(total.net, 2, MJ)} MJ is what substation and store lose together, "
            f"auxiliaries apart; the substation alone gives {cell(total.drawn - total.returned, 2, MJ)} MJ. "
            f"No plan of the linearised model is below {cell(self.solved.bound, 2, MJ)} MJ."
        )
        left_out = unmodelled_notes(self.profiles, self.plan.journey.scenario.etcs)
        return [note, self._replay_note(), *self._advice(), *left_out]

    def _replay_note(self) -> str:
        case = self.chosen
        if not case.arrives:
            return "Replayed on the nonlinear plant, the plan does not bring the train to every stop."
        stop_error = max(abs(run.stop_error) for run in case.replayed)
        overspeed = max(run.overspeed for run in case.replayed)
        return (
            f"Replayed on the nonlinear plant, the plan takes {cell(case.replayed_energy, 2, MJ)} MJ and "
            f"{cell(case.replayed_time, 1)} s, with a stop error of {stop_error:.2f} m and "
            f"{overspeed / KMH:.2f} km/h of overspeed."
        )

    def _advice(self) -> list[str]:
        plan, total, given = self.plan, self.plan.total, self.settings
        energy_error = abs((self.chosen.replayed_energy or 0.0) - total.net) / max(abs(total.net), 1.0)
        time_error = abs((self.chosen.replayed_time or 0.0) / plan.times.sum() - 1)
        advice = {
            "Plan and replay differ by more than a fine model would; lower 'segment' or 'step'.": (
                max(energy_error, time_error) > REPLAY_TOLERANCE
            ),
            "The gap is wider than asked for: the plan is the best that was found, but not proved so.": (
                self.solved.gap > given.gap
            ),
            "The store is not used: it has nothing to take up, or it loses no less than the substation.": (
                total.charged + total.discharged < 1.0
            ),
            "The caps of track.supply hold at the wheel, so the store cannot make up for them.": bool(
                plan.journey.scenario.track.supply
            ),
            "There is no dwell on the way, so there is no station charging.": not plan.journey.dwells.any(),
            "The store's capacity or power is a default; set them with --capacity and --power.": (
                given.capacity is None or given.power is None
            ),
        }
        return [text for text, applies in advice.items() if applies]
