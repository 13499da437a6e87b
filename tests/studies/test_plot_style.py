import matplotlib
import pytest

from mpcgen.errors import InputWarning
from mpcgen.report import fonts
from mpcgen.report.style import FORMATS, new_figure, plot_style, render, save_figure


@plot_style()
def titled(title):
    return new_figure(title, 3, 1)


@pytest.mark.parametrize("file_format", FORMATS)
def test_equal_figures_give_equal_bytes(file_format):
    first, again, other = (render(titled(title), file_format) for title in ("a", "a", "b"))
    assert first == again != other


@pytest.mark.filterwarnings("error")
def test_dollars_and_accents_are_drawn_as_they_are():
    assert "$\\nonsense{$ Hà Đông Київ" in render(titled("$\\nonsense{$ Hà Đông Київ"), "svg").decode()


@pytest.fixture
def installed(monkeypatch):
    """Sets the font families that the computer has."""

    def install(*names):
        monkeypatch.setattr(fonts, "_other_families", lambda: list(names))
        fonts._family.cache_clear()

    yield install
    fonts._family.cache_clear()


def test_a_script_without_a_font_is_spelt_in_latin_letters_with_a_warning(installed):
    installed()
    with pytest.warns(InputWarning, match="Latin letters"):
        figure = titled("北京 to Bern")
    assert render(figure) == render(titled("BeiJing to Bern"))


@pytest.mark.filterwarnings("error")
def test_an_installed_font_draws_the_letters_that_the_usual_one_lacks(installed):
    # Matplotlib warns of each box that it draws. Its font for mathematics has one letter of Japanese.
    installed("STIXGeneral")
    assert "の" in render(titled("の"), "svg").decode()


def test_style_does_not_leak_into_the_users_own_plots():
    render(titled("a"))
    assert matplotlib.rcParams["text.parse_math"]


def test_failed_save_names_the_file_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "plot.png").mkdir()
    with pytest.raises(OSError, match=r"plot\.png"):
        save_figure(titled("a"), tmp_path / "plot.png")
    assert [path.name for path in tmp_path.iterdir()] == ["plot.png"]
