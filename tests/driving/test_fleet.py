"""The quick part of the property test. `make test-fleet` is the long one."""

from functools import cache

import pytest
from driving.fleet import try_scenario

from mpcgen.sil.draws import Fault

SEEDS = range(42)
tried = cache(try_scenario)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_train_with_a_sound_brake_keeps_its_limits_arrives_and_stays(seed):
    result = tried(seed)
    assert result.runs or "cannot" in result.refusal
    assert [breach for breach in result.breaches if breach.unsafe and breach.with_sound_brake] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_no_fault_leads_to_more_overspeed_than_it_must(seed):
    assert [breach for breach in tried(seed).breaches if breach.verdict.mark == "overspeed"] == []


@pytest.mark.parametrize(("faulty", "share"), [(False, 0.05), (True, 0.06)])
def test_few_runs_break_any_criterion(faulty, share):
    """About twice the shares of the long test, which docs/supervision.md gives."""
    results = [tried(seed) for seed in SEEDS]
    runs = sum(n for result in results for fault, n in result.runs.items() if (fault != Fault.NONE) == faulty)
    failed = {b.run for result in results for b in result.breaches if (b.fault != Fault.NONE) == faulty}
    assert runs > 100
    assert len(failed) <= share * runs
