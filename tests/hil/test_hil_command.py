"""`mpcgen hil` on the emulated board."""

import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import cli

from mpcgen.errors import InputError
from mpcgen.hil import toolchain as toolchains
from mpcgen.hil.build import build_firmware, controller_size
from mpcgen.hil.emulator import EmulatedBoard
from mpcgen.hil.link import Kind, Link
from mpcgen.hil.results import read_results
from mpcgen.hil.target import Call, Target
from mpcgen.hil.worst_case import worst_case
from mpcgen.law.store import load_inputs, read_manifest
from mpcgen.sil.controller import Sources
from mpcgen.sil.simulate import simulate

QUICK = ("--states", 50)


def change_manifest(folder, change):
    manifest = read_manifest(folder)
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_the_target_drives_the_same_journey_as_the_host(folder, built, toolchain, prebuilt, monkeypatch):
    monkeypatch.setattr("mpcgen.hil.run.build_firmware", lambda _, chosen: built(chosen))
    done = cli("hil", folder, "--toolchain", toolchain, "--seed", 3, "--states", 300, "--json")
    result, simulation = done.json, simulate(folder, seed=3)
    assert (done.status, result["passed"], result["mismatches"]) == (0, True, 0)
    assert toolchain in result["toolchain"]
    assert result["journey"]["total"] == simulation.to_json()["total"]
    assert result["ticks"] == sum(len(section.outcome.trace) for section in simulation.sections)
    assert result["max_step_instructions"] < result["worst_case"]["max_step_instructions"]
    assert 0 < result["stack_bytes"] <= result["worst_case"]["stack_bytes"]
    assert set(result["worst_case"]["functions"]) >= {"init", "step", "law", "restrict", "lift"}
    assert result["worst_case"]["max_step_instructions"] < result["step_instructions_bound"]
    assert "not cycles" in result["note"]
    assert read_results(folder) == result


def test_sizes_are_the_controllers_own(folder, firmware, host, prebuilt):
    result, size = cli("hil", folder, *QUICK, "--json").json, controller_size(folder)
    assert result["flash_bytes"] == size.code_bytes + size.table_bytes
    assert result["flash_bytes"] + result["harness"]["flash_bytes"] == len(firmware.image.flash)
    assert 0 <= size.table_bytes - read_manifest(folder)["table_bytes"] < 2048  # the rules of ato_open
    assert 0 <= host._c["state_bytes"]() - result["ram_bytes"] <= 16  # the host's pointers are wider


@pytest.mark.slow
def test_tables_of_megabytes_fit_and_are_read_to_their_end(generated, law_id):
    sources = Sources.read(generated)
    large = b"""
        const char table[] = {[4999999] = 42};
        int hil_board_self_test(void) { return ((const volatile char *)table)[4999999]; }
    """
    files = [
        (name, text.replace(b"_self_test", b"_replaced") if "check" in name else text)
        for name, text in sources.files
    ]
    firmware = build_firmware(replace(sources, files=(*files, ("large.c", large))))
    assert firmware.controller.table_bytes > 5_000_000
    assert Target(Link(EmulatedBoard(firmware), 0), law_id).run(Call(Kind.SELF_TEST)).code == 42


def test_fused_multiply_and_add_is_found_as_a_mismatch(folder, prebuilt, monkeypatch):
    monkeypatch.setattr("mpcgen.hil.run.build_firmware", build_firmware)
    monkeypatch.setattr(toolchains, "FLAGS", (*toolchains.FLAGS, "-ffp-contract=fast"))
    # Zig holds the fused instructions of this processor to be slow, and avoids them unless told otherwise.
    fusing = [flag + "-slowfpvfmx" * flag.startswith("-mcpu") for flag in toolchains._ZIG_TARGET]
    monkeypatch.setattr(toolchains, "_ZIG_TARGET", fusing)
    done = cli("hil", folder, *QUICK)
    result = read_results(folder)
    assert (done.status, result["passed"]) == (1, False)
    assert result["mismatches"] > result["worst_case"]["mismatches"] > 0
    bits = re.search(r"FAIL section 0 .* step\(.* \((0x\w+)\), the host .* \((0x\w+)\)", done.out).groups()
    target, host = np.array([int(text, 16) for text in bits], np.uint32).view(np.float32)
    assert target != host
    assert target == pytest.approx(host, rel=1e-3, abs=1)


def test_a_flipped_bit_in_flash_fails_the_self_test(folder, firmware, prebuilt, monkeypatch):
    flash = bytearray(firmware.image.flash)
    flash[flash.rindex(np.float32(load_inputs(folder).train.inertia).tobytes())] ^= 1
    damaged = replace(firmware, image=replace(firmware.image, flash=bytes(flash)))
    monkeypatch.setattr("mpcgen.hil.run.build_firmware", lambda *_: damaged)
    done = cli("hil", folder, *QUICK, "--json")
    assert (done.status, done.json["verdicts"]["self_test"]) == (1, {"value": 5, "limit": 0, "holds": False})
    assert "fail the self-test" in done.err


def test_a_broken_mark_of_the_journey_fails(folder, prebuilt):
    change_manifest(folder, lambda manifest: manifest["inputs"]["marks"].update(stop=1e-6))
    done = cli("hil", folder, *QUICK)
    assert (done.status, read_results(folder)["mismatches"]) == (1, 0)
    assert re.search(r"FAIL section 0 .*(stop|platform)", done.out)


def test_a_budget_holds_up_to_the_worst_case_and_not_below(folder, firmware, prebuilt):
    worst = worst_case(folder, states=50)
    limits = {
        "--max-flash-bytes": firmware.controller.flash_bytes,
        "--max-stack-bytes": worst.stack_bytes,
        "--max-instructions": worst.max_step_instructions,
    }
    assert cli("hil", folder, *QUICK, *(f"{flag}={limit}" for flag, limit in limits.items())).status == 0
    done = cli("hil", folder, *QUICK, *(f"{flag}={limit - 1}" for flag, limit in limits.items()))
    assert (done.status, done.out.count("FAIL")) == (1, 3)


@pytest.mark.slow
def test_the_search_fills_every_slot_and_comes_near_what_a_longer_one_finds(folder, prebuilt):
    short, long = worst_case(folder, states=800), worst_case(folder, states=3000, seed=1)
    headers = "".join(path.read_text() for path in folder.glob("*.h"))
    slots = int(re.search(r"_RESTRICTIONS (\d+)U", headers)[1])
    assert [call.arguments[0] for call in short.dearest.restrictions] == list(range(slots))
    assert short.max_step_instructions == pytest.approx(long.max_step_instructions, rel=0.1)
    assert (short.stack_bytes, short.tally.mismatches, long.tally.mismatches) == (long.stack_bytes, 0, 0)


def test_results_lapse_when_the_c_changes(folder, prebuilt):
    assert read_results(folder) is None
    cli("hil", folder, *QUICK)
    assert read_results(folder)["law_id"] == read_manifest(folder)["law_id"]
    with (folder / "hil_board.c").open("a") as source:
        source.write("/* edited, and the manifest does not know */")
    assert read_results(folder) is None


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"int broken(", r"controller/ato\.c:1:.*error"),
        (b"float sinf(float); float ato_step(float x) { return sinf(x); }", "undefined.*sinf"),
        (b"void ato_init(void) {}", "no function ato_step"),
    ],
)
def test_c_that_does_not_build_is_refused_with_the_cause(toolchain, source, cause):
    with pytest.raises(InputError, match=f"^somewhere: .*{cause}"):
        build_firmware(Sources("ato", (("ato.c", source),), "somewhere"), toolchain)


@pytest.mark.parametrize(
    ("missing", "options", "message"),
    [
        ("unicorn", [], "needs unicorn.*`hil` extra"),
        ("elftools", [], "needs pyelftools.*`hil` extra"),
        ("serial", ["--port", "absent"], "needs pyserial.*`hil` extra"),
        ("ziglang", ["--toolchain", "zig"], "needs ziglang.*`hil` extra"),
        ("ziglang", [], "arm-none-eabi-gcc is not on PATH and ziglang is missing.*`hil` extra"),
        ("ziglang", ["--toolchain", "gcc"], "arm-none-eabi-gcc is not on PATH"),
    ],
)
def test_a_missing_package_or_compiler_is_named(folder, monkeypatch, tmp_path, missing, options, message):
    monkeypatch.setitem(sys.modules, missing, None)
    monkeypatch.setenv("PATH", str(tmp_path))
    done = cli("hil", folder, *options)
    assert done.status == 2
    assert re.search(message, done.err)
    assert not (folder / "hil").exists()


def test_zig_is_taken_where_gcc_is_not_installed(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert toolchains.find_toolchain().name.startswith("zig ")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--baud", 9600], "add --port"),
        (["--port", "absent", "--baud", 0], "baud: 0 is out of range"),
        (["--port", "absent", "--timeout", "nan"], "timeout: nan s is out of range"),
        (["--port", "absent", "--export-firmware", "unused"], "leave out the other options"),
        (["--states", 0], "states: 0 is too few"),
    ],
)
def test_options_that_make_no_sense_are_refused(folder, monkeypatch, tmp_path, options, message):
    monkeypatch.chdir(tmp_path)
    done = cli("hil", folder, *options, "--json")
    assert done.status == 2
    assert message in done.json["error"]
