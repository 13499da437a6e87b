import matplotlib
import pytest

from mpcgen.report.style import FORMATS, new_figure, plot_style, render, save_figure


@plot_style()
def titled(title):
    return new_figure(title, 3, 1)


@pytest.mark.parametrize("file_format", FORMATS)
def test_equal_figures_give_equal_bytes(file_format):
    first, again, other = (render(titled(title), file_format) for title in ("a", "a", "b"))
    assert first == again != other


@pytest.mark.filterwarnings("error")
def test_dollars_and_missing_letters_are_drawn_quietly():
    assert "$\\nonsense{$ 東京 दिल्ली" in render(titled("$\\nonsense{$ 東京 दिल्ली"), "svg").decode()


def test_style_does_not_leak_into_the_users_own_plots():
    render(titled("a"))
    assert matplotlib.rcParams["text.parse_math"]


def test_failed_save_names_the_file_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "plot.png").mkdir()
    with pytest.raises(OSError, match=r"plot\.png"):
        save_figure(titled("a"), tmp_path / "plot.png")
    assert [path.name for path in tmp_path.iterdir()] == ["plot.png"]
