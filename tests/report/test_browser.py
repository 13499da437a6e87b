import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from support import cli, make_scenario, make_train

from mpcgen.law.store import load_law
from mpcgen.model import Effort
from mpcgen.model.track import Supply
from mpcgen.model.train import Notches
from mpcgen.pipeline import generate
from mpcgen.report import chart_data
from mpcgen.report.report import write_report
from mpcgen.sil.results import read_results

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
CANVAS = "document.querySelector('#regions-chart canvas').toDataURL()"
REGIONS = "([section, step]) => lawRegions(section, step).map(({corners, law}) => [corners, [...law]])"
#: Each state's colour on the canvas, which spans the whole section.
COLOURS = """(shares) => {
    const canvas = document.querySelector('#regions-chart canvas');
    const {data, width, height} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const at = ([x, y]) => 4 * (Math.floor((1 - y) * height) * width + Math.floor(x * width));
    return shares.map((share) => [...data.subarray(at(share), at(share) + 4)]);
}"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page(offline=True)


@pytest.fixture
def opened(tab):
    """Whatever a test does on the page, that must log nothing, raise nothing and request nothing."""

    @contextmanager
    def open_report(folder, width=1200):
        address, events = (folder / "report.html").as_uri(), []
        listeners = {
            "console": lambda message: events.append(message.text),
            "pageerror": lambda error: events.append(error.stack),
            "dialog": lambda dialog: (events.append(dialog.message), dialog.dismiss()),
            "request": lambda request: events.append(request.url),
        }
        tab.set_viewport_size({"width": width, "height": 800})
        for listener in listeners.items():
            tab.on(*listener)
        try:
            tab.goto(address)
            yield tab
        finally:
            for listener in listeners.items():
                tab.remove_listener(*listener)
        assert [event for event in events if not event.startswith("data:")] == [address]

    return open_report


@pytest.mark.parametrize("method", ["swept", "exact"])
def test_every_chart_is_drawn_and_the_keyboard_moves_the_regions_and_the_train(opened, method, request):
    with opened(request.getfixturevalue(method)) as page:
        assert page.locator("h2").first.inner_text() == "Verdicts"
        assert page.locator(".chart > svg").count() == page.locator(".chart").count() > 12
        page.uncheck("#regions-zoom")
        before, train = page.evaluate(CANVAS), float(page.get_attribute("circle.train", "cx"))
        page.press("#regions-step", "ArrowRight")
        assert page.evaluate(CANVAS) != before
        assert float(page.get_attribute("circle.train", "cx")) > train
        for key in ("End", "Home"):
            page.press("#regions-step", key)
            page.press("#regions-zoom", "Space")
        assert "Train at 0 m and 0.0 km/h" in page.inner_text("#regions-reading")


@pytest.mark.slow
def test_notch_friction_and_supply_are_drawn_for_a_train_that_has_them(opened, tmp_path):
    train = make_train(notches=Notches(4, 6, 300e3), regen=Effort(60e3))
    generate(
        make_scenario(train=train, time=160.0, track={"supply": (Supply(900.0, 30.0, 0.0, 0.0),)}), tmp_path
    )
    write_report(tmp_path)
    with opened(tmp_path) as page:
        assert page.text_content("#force-chart .supply") == "neutral section"
        for drawn in ("#notch-chart .notch", "#force-chart .friction"):
            assert page.locator(drawn).bounding_box()["height"] > 20


def test_the_choices_of_section_and_fault_change_what_is_drawn(opened, swept):
    choices = {
        "#journey-section": "#speed-chart",
        "#regions-section": "#regions-chart",
        "#campaign-fault": ".histograms",
    }
    with opened(swept) as page:
        for choice, chart in choices.items():
            before = page.inner_html(chart)
            page.press(choice, "ArrowDown")
            assert page.inner_html(chart) != before


def test_the_train_is_shown_where_the_trace_has_it(opened, swept):
    trace = np.genfromtxt(swept / "sil" / "trace.csv", delimiter=",", names=True)
    with opened(swept) as page:
        page.select_option("#regions-section", "1")
        time_to_go = float(page.inner_text("#regions-time").split()[0])
        (row,) = trace[(trace["section"] == 1) & (abs(trace["time_to_go_s"] - time_to_go) < 0.01)]
        words = f"Train at {row['position_m']:.0f} m and {3.6 * row['speed_mps']:.1f} km/h"
        assert words in page.inner_text("#regions-reading")
        assert f"{read_results(swept)['total']['flat_out']['net_energy_kwh']:.1f}" in page.inner_html(
            "#energy-chart"
        )


@pytest.mark.parametrize("method", ["swept", "exact"])
def test_the_pages_regions_are_those_of_python(opened, method, request):
    folder = request.getfixturevalue(method)
    law = load_law(folder)
    with opened(folder) as page:
        for index, section in enumerate(law.sections):
            for step in np.linspace(1, section.law.time_steps, 7).astype(int).tolist():
                drawn, regions = page.evaluate(REGIONS, [index, step]), law.regions(step, index)
                assert [len(corners) for corners, _ in drawn] == [len(region.vertices) for region in regions]
                for (corners, force), region in zip(drawn, regions, strict=True):
                    assert np.allclose(corners, region.vertices, rtol=1e-6, atol=1e-6)
                    assert np.dot(force, [*corners[0], 1]) == pytest.approx(region.force(*corners[0]), abs=20)


@pytest.mark.parametrize("method", ["swept", "exact"])
def test_the_colours_show_the_force_that_the_law_looks_up(opened, method, request):
    folder = request.getfixturevalue(method)
    law, shares = load_law(folder), np.random.default_rng(0).random((1500, 2))
    length, top = law.scenario.sections[0].length, law.sections[0].switching.top_speed
    with opened(folder) as page:
        page.uncheck("#regions-zoom")
        step = int(page.inner_text("#regions-time").split("step ")[1].split(",")[0])
        red, _, blue, alpha = np.array(page.evaluate(COLOURS, shares.tolist())).T
    force = np.array([law.force(step, x * length, y * top) for x, y in shares], dtype=float)
    strong = (np.abs(force) > 40e3) & (alpha == 255)
    assert strong.sum() > 100
    # A pixel on a border may show either side.
    assert np.mean((alpha == 255) == np.isfinite(force)) > 0.98
    assert np.mean((red > blue)[strong] == (force[strong] > 0)) > 0.98


def test_where_regions_overlap_the_page_takes_the_cheapest(opened, exact):
    law, contested = load_law(exact), []
    for step in range(2, law.sections[0].law.time_steps + 1):
        regions = law.regions(step)
        for state in (region.vertices.mean(axis=0).tolist() for region in regions[:: len(regions) // 8 + 1]):
            forces = [region.force(*state) for region in regions if region.contains(*state)]
            if np.ptp(forces) > 1000 and (force := law.force(step, *state)) is not None:
                contested.append(([step, *state], force))
    assert len(contested) > 5
    lookup = "(all) => all.map(([step, s, v]) => forceAt(regionAt(lawRegions(0, step), s, v), s, v))"
    with opened(exact) as page:
        found = page.evaluate(lookup, [state for state, _ in contested])
    assert found == pytest.approx([force for _, force in contested], abs=50)


def test_a_law_with_too_many_regions_shows_fewer_steps_and_says_so(opened, exact, tmp_path, monkeypatch):
    folder, law = shutil.copytree(exact, tmp_path / "out"), load_law(exact).sections[0].law
    monkeypatch.setattr(chart_data, "MOST_REGIONS", law.region_count() // 3 + 1)
    write_report(folder)
    with opened(folder) as page:
        assert "one step in 3" in page.inner_text("#regions")
        page.press("#regions-step", "Home")
        page.press("#regions-step", "ArrowRight")
        step = law.time_steps - 3
        assert f"step {step}, {len(law.regions(step))} region" in page.inner_text("#regions-time")


def test_hostile_names_stay_text(opened, swept, scenario):
    first, second, _ = (stop.name for stop in scenario.track.stops)
    with opened(swept) as page:
        assert page.inner_text("h1") == scenario.title
        assert f"{first} to {second}" in page.inner_text("#energy table")
        assert page.locator("#regions-section option").last.text_content().endswith("</select>&amp;  北京")
        assert first[:20] in page.text_content("#speed-chart")
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_the_page_fits_a_narrow_window_and_prints_with_everything_unfolded(opened, swept):
    with opened(swept, width=340) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 340
        assert page.locator("#speed-chart text").first.bounding_box()["height"] > 11
        folded = page.locator("details:not([open])")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert (folded.count(), page.get_attribute("#speed-chart > svg", "viewBox").split()[2]) == (0, "700")
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert folded.count() > 0


@pytest.mark.parametrize("width", [500, 760, 1010])
def test_no_column_of_a_table_is_cut_off(opened, swept, width):
    cut_off = "(tables) => tables.filter((t) => t.scrollWidth > t.clientWidth + 1).map((t) => t.ariaLabel)"
    with opened(swept, width) as page:
        page.eval_on_selector_all("details", "(all) => all.forEach((details) => (details.open = true))")
        assert page.eval_on_selector_all(".table", cut_off) == []


def test_the_charts_follow_the_window_but_not_the_collapse_of_a_page_capture(opened, swept):
    settled = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
    with opened(swept) as page:
        widths = []
        for window in (1200, 1, 600):
            page.set_viewport_size({"width": window, "height": 800})
            page.evaluate(settled)
            widths.append(int(page.get_attribute("#speed-chart > svg", "viewBox").split()[2]))
        assert widths[0] == widths[1] > 1000
        assert widths[2] == page.locator("#speed-chart").bounding_box()["width"]


def test_a_report_without_evidence_still_draws_the_line(opened, folder):
    for damaged in ("ato.c", "law.npz"):
        (folder / damaged).write_text("")
        cli("report", folder)
        with opened(folder) as page:
            assert page.get_attribute("#speed-chart .limit", "d")
            assert page.locator("#regions-chart").count() == (damaged == "ato.c")
            assert page.locator("circle.train, #force-chart, #energy-chart, .histograms").count() == 0
