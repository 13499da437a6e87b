import csv
import json
import socket
import sys
import tracemalloc
from dataclasses import replace
from operator import attrgetter
from xml.etree import ElementTree

import numpy as np
import pytest
from support import cli, make_scenario

from mpcgen.errors import InputError
from mpcgen.formats.load import load_scenario
from mpcgen.model.fastest import fastest_run
from mpcgen.model.settings.service import Service
from mpcgen.model.settings.simulation import PlantSettings
from mpcgen.sil import cluster
from mpcgen.sil.batch import FIGURES, drive_runs
from mpcgen.sil.campaign import drive_campaign
from mpcgen.sil.conditions import Weakness, nominal_conditions
from mpcgen.sil.draws import FAULTS, Fault, draw, run_seed
from mpcgen.sil.simulate import drive_journey
from mpcgen.sil.tally import Tally

ALL = FAULTS[1:]


@pytest.fixture(scope="module")
def campaign(rig):
    return drive_campaign(rig, 210, seed=5, faults=ALL, workers=1)


def test_the_default_draws_cover_the_conditions_of_service_and_no_fault(rig):
    drawn = [rig.drawn(0, run_seed(1, number, Fault.NONE)) for number in range(600)]
    supplement = 100 - fastest_run(rig.scenario.sections[0]).duration
    spans = {"load": (0.9, 1.1), "resistance": (0.8, 1.25), "lag": (0.4, 0.6), "dead_time": (0.2, 0.4)}
    spans |= {"drift": (-0.003, 0.003), "delay": (0, supplement / 5), "speed_noise": (0.03, 0.03)}
    for name, (least, most) in spans.items():
        values = [getattr(conditions, name) for conditions in drawn]
        assert least <= min(values) <= max(values) <= most
        assert (min(values), max(values)) == pytest.approx((least, most), abs=(most - least) / 50)
    assert len({conditions.noise_seed for conditions in drawn}) == 600
    assert not any(c.weakness or c.dropout or c.outside_brake or c.restrictions for c in drawn)


def test_a_seed_of_the_first_release_keeps_its_draws():
    scenario = load_scenario("cat-linh")
    drawn = draw(scenario, 0, nominal_conditions(scenario), 0.0, 55553)
    assert (drawn.load, drawn.dead_time, drawn.drift) == (
        1.0996151004120986,
        0.36332075812148235,
        0.0025344468927855825,
    )
    assert drawn.weakness == Weakness(82.74858463019726, traction=0.75, regen=0.75)


def test_equipment_is_drawn_within_what_the_scenario_gives():
    service = Service(friction_lag=2.0, friction_spread=0.15)
    scenario = make_scenario(service=service, plant=PlantSettings(blind_speed=0.2, wheel_slip=0.1))
    drawn = [draw(scenario, 0, nominal_conditions(scenario), 0.0, 10 * n) for n in range(300)]
    spans = {"friction": (0.85, 1.15), "blind_speed": (0, 0.2), "wheel_slip": (0, 0.1)}
    spans |= {"friction_brake.lag": (1.6, 2.4), "friction_brake.dead_time": (0.24, 0.36)}
    for name, (least, most) in (spans | {"friction_brake.lead": (2.3, 2.3)}).items():
        values = [*map(attrgetter(name), drawn)]
        assert (min(values), max(values)) == pytest.approx((least, most), abs=(most - least) / 30 + 1e-9)


@pytest.mark.parametrize("fault", ALL)
def test_each_fault_changes_the_run(rig, fault):
    def changed(number):
        faulty = rig.drawn(0, run_seed(0, number, fault))
        sound = replace(faulty, weakness=None, dropout=None, outside_brake=None, restrictions=())
        with_fault, without = (rig.plants[0].drive(rig.controller, each) for each in (faulty, sound))
        return with_fault != without

    # The train needs an adhesion of 0.11, so about half of the slippery rails never hinder it.
    assert sum(map(changed, range(20))) >= (6 if "adhesion" in fault or fault == Fault.POOR_ODOMETRY else 18)


def test_under_every_fault_the_train_arrives_within_the_limits_and_at_its_stop(campaign):
    assert [(tally.fault, len(tally.seeds)) for tally in campaign.tallies] == [
        (fault, 21) for fault in FAULTS
    ]
    for tally in campaign.tallies:
        assert [tally.promised[mark].broken for mark in ("arrival", "overspeed", "stop", "roll")] == [0] * 4
    assert not campaign.tallies[0].waived


def test_excused_overruns_are_counted_and_stand_in_the_verdicts_line(rig, folder):
    campaign = drive_campaign(rig, 40, faults=(Fault.LOW_ADHESION,), workers=1)
    slippery = campaign.tallies[1]
    overran = ["stop" in excuses for excuses in slippery.excuses]
    assert f"in {sum(overran)} of 40 runs" in campaign.excused_summary
    excused = [
        not failed and {"stop", "overspeed"} & set(e)
        for failed, e in zip(slippery.failures, slippery.excuses, strict=True)
    ]
    assert campaign.to_json()["excused_runs"] == sum(map(bool, excused)) > 0
    worst = slippery.waived["stop"].worst
    lines = cli("sil", folder, "--replay", worst.seed, "--no-plots").out.splitlines()
    assert worst.verdict.amount(worst.verdict.value) in next(
        line for line in lines if line.startswith(("PASS", "FAIL:"))
    )


def test_results_depend_on_the_seed_and_not_on_the_workers(rig, campaign):
    assert drive_campaign(rig, 210, seed=5, faults=ALL, workers=3).to_json() == campaign.to_json()
    assert not set(drive_campaign(rig, 7, seed=6, faults=ALL).tallies[0].seeds) & set(
        campaign.tallies[0].seeds
    )


def test_any_run_replays_from_its_seed_alone(rig, campaign):
    for tally in campaign.tallies:
        verdict, seed, section = tally.promised["acceleration"].worst
        replayed = drive_journey(rig, replay=seed)
        assert replayed.fault == tally.fault
        assert verdict in replayed.sections[section].verdicts
        figures = dict(zip(FIGURES, tally.figures[tally.seeds.index(seed)], strict=True))
        assert figures["net_energy_kwh"] == pytest.approx(replayed.energy.net / 3.6e6, rel=1e-12)
        assert figures["acceleration_mps2"] == tally.figures[:, FIGURES.index("acceleration_mps2")].max()


def test_a_run_is_remembered_in_under_150_bytes(rig):
    (record,), tally = drive_runs(rig, [10]), Tally(Fault.NONE)
    tracemalloc.start()
    for _ in range(1000):
        tally.add(record)
    used = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert used < 150 * 1000


def test_a_failing_campaign_exits_1_and_names_a_command_that_fails_too(folder, tmp_path):
    done = cli("sil", folder, "--runs", 12, "--load", 2, "--junit", tmp_path / "junit.xml")
    assert done.status == 1
    assert "Faults NOT drawn" in done.out
    command = next(line for line in done.out.splitlines() if "--replay" in line).partition("mpcgen ")[2]
    assert cli(*command.split(), "--no-plots").status == 1
    assert {path.name for path in (folder / "sil").iterdir()} == {
        *("campaign.json", "campaign.csv", "replay.json", "replay.csv", "campaigns")
    }

    stored = json.loads((folder / "sil" / "campaign.json").read_text())
    with (folder / "sil" / "campaign.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), sum(bool(row["broken_marks"]) for row in rows)) == (12, stored["failed_runs"])
    spread = stored["by_fault"]["none"]["distributions"]["net_energy_kwh"]
    assert spread["median"] == pytest.approx(np.median([float(row["net_energy_kwh"]) for row in rows]))
    assert sum(spread["counts"]) == 12

    report = ElementTree.parse(tmp_path / "junit.xml").getroot()
    broken = {mark for row in rows for mark in row["broken_marks"].split()}
    assert {case.get("name") for case in report.iterfind(".//testcase[failure]")} == broken
    assert int(report.get("failures")) == len(broken)
    assert "--replay" in report.find(".//failure").get("message")


@pytest.fixture
def local_cluster():
    distributed = pytest.importorskip("distributed")
    # Workers in processes of their own share neither the client's library nor its memory.
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None, silence_logs=50,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as started:  # fmt: skip
        yield started


def test_a_cluster_gives_the_same_results_and_says_when_it_has_no_worker(
    rig, campaign, local_cluster, monkeypatch
):
    address = local_cluster.scheduler_address
    assert drive_campaign(rig, 210, seed=5, faults=ALL, scheduler=address).to_json() == campaign.to_json()
    local_cluster.scale(0)
    local_cluster.sync(local_cluster._correct_state)
    monkeypatch.setattr(cluster, "TIMEOUT", 0.5)
    with pytest.raises(InputError, match="has had no worker"):
        drive_campaign(rig, 1, scheduler=address)


def test_a_dead_scheduler_is_given_up(rig, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "TIMEOUT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answered"):
            drive_campaign(rig, 1, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize(
    "address", ["", "foo://127.0.0.1:1", "tcp://127.0.0.1:x", "127.0.0.1", "127.0.0.1:99999"]
)
def test_a_malformed_address_is_refused_before_any_connection(rig, monkeypatch, address):
    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", None)
    with pytest.raises(InputError, match="is no address"):
        drive_campaign(rig, 1, scheduler=address)


def test_a_missing_dask_names_the_extra(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        drive_campaign(rig, 1, scheduler="unused")
