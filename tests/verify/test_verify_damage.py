"""Each check fails on its own kind of damage, and the others pass.

Damage that is done to a law before it is written leaves files, C and stored law consistent with each other,
as a fault in synthesis would.
"""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from support import cli

from mpcgen.codegen.folder import write_controller
from mpcgen.law.exact import ExactLaw
from mpcgen.law.store import digest, law_to_bytes
from mpcgen.synthesis.exact.section import solve_section
from mpcgen.verify.results import read_results
from mpcgen.verify.verification import CHECKS, verify_controller


def failures(folder):
    return {check.name: check.detail for check in verify_controller(folder).checks if not check.passed}


def failures_with(law, tmp_path, **changes):
    """Of the law with these changes to its last section."""
    sections = (*law.sections[:-1], replace(law.sections[-1], **changes))
    write_controller(replace(law, sections=sections), tmp_path / "damaged")
    return failures(tmp_path / "damaged")


def reseal(folder):
    """Make the manifest list the files as they now are."""
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"] = {name: digest((folder / name).read_bytes()) for name in manifest["files"]}
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_sound_controller_passes_and_its_verdicts_last_until_it_changes(folder, sweep_law):
    done = cli("verify", folder, "--json")
    assert done.status == 0
    assert [(check["name"], check["passed"]) for check in done.json["checks"]] == [(n, True) for n in CHECKS]
    assert done.json["law_id"] == json.loads((folder / "manifest.json").read_text())["law_id"]
    steps = sum(section.law.time_steps + 1 for section in sweep_law.sections)
    assert f" of {steps} steps " in done.json["checks"][CHECKS.index("coverage")]["detail"]
    assert read_results(folder) == done.json
    (folder / "ato_tables.c").write_text("")
    assert read_results(folder) is None


def test_sound_exact_controller_passes(exact_law, tmp_path):
    assert failures_with(exact_law, tmp_path) == {}


def test_files_names_what_is_changed_missing_or_stray(folder, edit):
    edit(folder / "ato.c", "/*", "/* edited")
    (folder / "mine.h").write_text("")
    (folder / "notes.txt").write_text("a user's own")
    (folder / "example" / "main.c").unlink()
    done = cli("verify", folder)
    assert done.status == 1
    assert re.findall(r"FAIL +(\S+)", done.out) == ["files"]
    for words in ("ato.c has changed", "mine.h is not in the manifest", "example/main.c is missing"):
        assert words in done.out
    assert "notes.txt" not in done.out
    assert read_results(folder)["passed"] is False


def test_tables_names_an_entry_that_no_lookup_reads(folder):
    source = folder / "ato_tables.c"
    source.write_text(re.sub(r"(ato_ceiling\[\d+\] = \{\s*)[\d.]+f", r"\g<1>30.0f", source.read_text()))
    reseal(folder)
    found = failures(folder)
    assert list(found) == ["tables", "driving"]
    for words in ("ato_ceiling[0] is 30.0 in the C and 21.8 in", "returns BAD_TABLES", "`table_crc32`"):
        assert words in found["tables"]


def test_tables_finds_an_image_of_another_law(folder):
    content = bytearray((folder / "ato.img").read_bytes())
    content[-20] ^= 1
    (folder / "ato.img").write_bytes(content)
    reseal(folder)
    assert failures(folder) == {"tables": "ato.img is not the image of the stored law"}


def test_agreement_sees_switching_speeds_that_are_wrong_by_one_part_in_25000(folder, edit):
    edit(folder / "ato_switching.c", "(1.0f / 256.0f)", "(1.0f / 256.01f)")
    reseal(folder)
    found = failures(folder)
    assert list(found) == ["agreement"]
    assert re.match(
        r"section 0 \(A to B\), step \d+, at [\d.]+ m and [\d.]+ m/s: the C gives", found["agreement"]
    )


def test_c_that_crashes_fails_and_the_other_checks_go_on(folder):
    source = folder / "ato_tables.c"
    source.write_text(
        re.sub(r"(ato_columns\[\d+\] = \{\s*\{[^,]+,[^,]+, )0U", r"\g<1>4000000000U", source.read_text())
    )
    found = failures(folder)
    assert list(found) == ["files", "tables", "agreement", "driving"]
    assert "ato_columns[0].first_node is 4000000000" in found["tables"]


def test_missing_source_file_is_a_failed_check(folder):
    (folder / "ato_observer.c").unlink()
    found = failures(folder)
    assert list(found) == ["files", "tables", "agreement", "driving"]
    assert "ato_" in found["tables"]  # whichever of its functions the loader misses first


def test_coverage_finds_the_hole_of_a_law_that_ends_short(sweep_law, tmp_path):
    law = sweep_law.sections[-1].switching
    short = {name: getattr(law, name) for name in ("power", "brake")}
    short = {
        name: replace(mesh, position=mesh.position * np.float32(0.99999)) for name, mesh in short.items()
    }
    found = failures_with(sweep_law, tmp_path, switching=replace(law, **short))
    assert list(found) == ["coverage"]
    assert re.match(
        r"section 1 \(B to C\), step 0, at 1499\.9\d+ m and [\d.]+ m/s: a hole", found["coverage"]
    )


def test_coverage_finds_a_lost_exact_region(exact_law, tmp_path):
    law = exact_law.sections[0].exact
    steps = [law.regions(step) for step in range(1, law.time_steps + 1)]
    scenario = exact_law.scenario
    planned = solve_section(scenario.sections[0], scenario.exact, scenario.service).plan.states[
        law.time_steps - 8
    ]
    steps[7] = [region for region in steps[7] if not region.contains(*planned, tolerance=1e-3)]
    found = failures_with(exact_law, tmp_path, exact=ExactLaw.of(law.step, law.trees, steps, law.model))
    assert re.fullmatch(r"section 0 \(A to B\), step 8, at [^;]*: a hole; [^;]*", found["coverage"])
    # The tree still serves those states, which is the other half of the same damage.
    assert list(found) == ["coverage", "agreement"]


def test_agreement_finds_a_fork_that_leads_to_the_wrong_region(exact_law, tmp_path):
    law = exact_law.sections[0].exact
    nodes, fork = law.trees.nodes.copy(), law.trees.firsts[3, 0] + law.trees.firsts[3, 4]
    nodes[fork, 1:] = nodes[fork, :0:-1]
    found = failures_with(exact_law, tmp_path, exact=replace(law, trees=replace(law.trees, nodes=nodes)))
    assert list(found) == ["agreement"]
    assert set(re.findall(r"step (\d+)", found["agreement"])) == {"4"}


def test_envelope_finds_a_limit_that_ends_before_the_tail_clears(sweep_law, tmp_path):
    guard = sweep_law.sections[-1].guard
    ceiling = guard.ceiling.copy()
    ceiling[-1, 0] = 780.0
    found = failures_with(sweep_law, tmp_path, guard=replace(guard, ceiling=ceiling))
    assert list(found) == ["envelope", "driving"]
    assert re.match(
        r"section 1 \(B to C\), at 78\d\.\d+ m: .* 50.4 km/h from chainage 1600 m", found["envelope"]
    )


def test_braking_finds_a_curve_that_is_too_steep(sweep_law, tmp_path):
    guard = sweep_law.sections[-1].guard
    braking = guard.braking.copy()
    braking[braking[:, 3] == 0, 1:3] *= 1.1
    found = failures_with(sweep_law, tmp_path, guard=replace(guard, braking=braking))
    assert set(found) - {"driving"} == {"braking"}  # its reserve may still stop the train
    assert re.match(r"section 1 \(B to C\), at 1500\.000 m: .* the stop allows 0", found["braking"])


@pytest.mark.parametrize(
    ("table", "value", "words"),
    [
        ("position", np.nan, "switching.power.position holds a value that is not finite"),
        ("position", 1e6, "positions do not rise"),
        ("node_count", 200, "lengths do not match"),
        ("time_count", 0, "times do not rise"),
        ("left", 200, "do not cut a strip into triangles"),
    ],
)
def test_stored_law_finds_a_malformed_mesh(sweep_law, folder, table, value, words):
    first, last = sweep_law.sections
    values = getattr(last.switching.power, table).copy()
    values[1] = value
    damaged = replace(
        last, switching=replace(last.switching, power=replace(last.switching.power, **{table: values}))
    )
    (folder / "law.npz").write_bytes(law_to_bytes(replace(sweep_law, sections=(first, damaged))))
    reseal(folder)
    found = failures(folder)
    assert re.match(rf"section 1 \(B to C\): .*{words}", found.pop("stored-law"))
    assert list(found) == list(CHECKS[2:])
    assert all(detail.startswith("not checked") for detail in found.values())


def test_stored_law_finds_a_search_that_would_never_end(exact_law, tmp_path):
    write_controller(exact_law, tmp_path)
    solved = exact_law.sections[0]
    nodes, (first, *_, root) = solved.exact.trees.nodes.copy(), solved.exact.trees.firsts[3]
    nodes[first + root, 1] = root
    damaged = replace(solved, exact=replace(solved.exact, trees=replace(solved.exact.trees, nodes=nodes)))
    (tmp_path / "law.npz").write_bytes(law_to_bytes(replace(exact_law, sections=(damaged,))))
    assert "the search tree of step 4 points outside" in failures(tmp_path)["stored-law"]


def test_broken_archive_is_a_failed_check_and_never_a_traceback(folder):
    archive = folder / "law.npz"
    whole = archive.read_bytes()
    entry = whole.index(b"PK\x01\x02")
    unknown_compression = whole[: entry + 10] + b"\x63" + whole[entry + 11 :]
    for content in (b"", b"text", whole[:-30], whole.replace(b"<f4", b"<U4"), unknown_compression, None):
        archive.unlink() if content is None else archive.write_bytes(content)
        done = cli("verify", folder, "--json")
        assert (done.status, done.err) == (1, "")
        assert not any(check["passed"] for check in done.json["checks"])


def test_manifest_cannot_point_outside_its_folder(folder, tmp_path):
    (tmp_path / "beside").write_bytes(b"")
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"]["../beside"] = digest(b"")
    manifest["sections"][0]["time_steps"] += 1
    (folder / "manifest.json").write_text(json.dumps(manifest))
    found = failures(folder)
    assert found["files"].startswith("../beside is missing")
    assert "`time_steps`" in found["stored-law"]


def test_folder_without_a_controller_is_bad_input_and_stays_untouched(tmp_path):
    done = cli("verify", tmp_path)
    assert done.status == 2
    assert "no manifest.json" in done.err
    assert not any(tmp_path.iterdir())


def test_missing_compiler_is_bad_input(folder, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    done = cli("verify", folder)
    assert done.status == 2
    assert "no C compiler" in done.err


def test_verdicts_are_printed_even_if_they_cannot_be_stored(folder):
    (folder / "verify").write_text("in the way")
    (folder / "law.npz").unlink()
    done = cli("verify", folder)
    assert done.status == 1
    assert "could not be stored" in done.err
    assert "law.npz is missing" in done.out
