"""`--max-kib` against what the compilers really take."""

import sys
from dataclasses import replace

import pytest
from support import make_scenario

from mpcgen import budget
from mpcgen.hil.build import controller_size
from mpcgen.law.store import load_law, read_manifest
from mpcgen.pipeline import generate


def test_the_allowance_is_above_what_a_compiler_takes_and_not_far(built, toolchain, generated):
    code = built(toolchain).controller.flash_bytes - read_manifest(generated)["table_bytes"]
    assert code + 512 < budget.CODE_ALLOWANCE < 1.3 * code, f"{toolchain} takes {code}: renew CODE_ALLOWANCE"


def test_without_a_compiler_the_allowance_counts_and_is_named(generated, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    for code, compiler in budget.code_bytes(load_law(generated)):
        assert (code, "allowance" in compiler) == (budget.CODE_ALLOWANCE, True)


@pytest.mark.slow
def test_a_tight_budget_holds_for_each_compiler(toolchain, tmp_path):
    scenario = make_scenario(
        6000.0, 340.0, track={"gradients": ((0.0, 0.01), (2000.0, -0.012), (4000.0, 0.0))}
    )

    def within(kib):
        return generate(replace(scenario, sweep=replace(scenario.sweep, max_kib=kib)), tmp_path)["budget"]

    tight = within(within(500.0)["kib"] - 3)
    assert controller_size(tmp_path, toolchain).flash_bytes / 1024 <= tight["kib"] <= tight["max_kib"]
    assert tight["compiler"].startswith(("arm-none-eabi-gcc", "zig"))
