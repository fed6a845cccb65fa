import sys

import numpy as np
import pytest

from hrcore._stretches import silent_stretches
from hrcore.report._bins import bin_track
from tests.made import make_track

NAN = np.nan


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def test_plot_draws_the_rate_against_seconds_and_leaves_gaps_open(ax):
    track = make_track([60, 62, NAN, NAN, 70, NAN], confidence=np.array([0.9, 0.2, 0, 0, 0.8, 0]))
    assert track.plot(ax, label="mine") is ax
    whole, sure = ax.lines
    np.testing.assert_array_equal(whole.get_xydata().T, [track.time_s, track.bpm])
    np.testing.assert_array_equal(sure.get_ydata(), [60, NAN, NAN, NAN, 70, NAN])
    assert whole.get_markevery() == [4]
    assert ax.get_legend_handles_labels()[1] == ["mine"]
    assert 50 < ax.get_ylim()[0] < 60 < 70 < ax.get_ylim()[1] < 80


def test_tracks_on_one_axes_differ_in_colour_and_all_fit(ax):
    for bpm in ([NAN, NAN], [30, 31], [220, 221]):
        make_track(bpm).plot(ax)
    assert len({line.get_color() for line in ax.lines}) == 3
    assert ax.get_ylim()[0] < 30
    assert ax.get_ylim()[1] > 221


@pytest.mark.parametrize(("bpm", "words"), [([], "short"), ([NAN] * 3, "noise")])
def test_plot_says_why_there_is_nothing_to_draw(ax, bpm, words):
    assert [text.get_text() for text in make_track(bpm).plot(ax).texts] == [f"no rate ({words})"]


def test_plot_makes_its_own_figure():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    ax = make_track([60, 61]).plot()
    ax.figure.canvas.draw()
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_pandas_table_is_a_copy_with_the_settings():
    pytest.importorskip("pandas")
    track = make_track([60, NAN])
    table = track.to_pandas()
    assert list(table) == ["time_s", "bpm", "confidence", "reason"]
    assert table.reason.tolist() == ["", "noise"]
    assert table.attrs["window_s"] == 4
    table.loc[0, "bpm"] = 0
    assert track.bpm[0] == 60


@pytest.mark.parametrize(
    ("module", "method", "extra"),
    [("pandas", "to_pandas", "pandas"), ("matplotlib.pyplot", "plot", "plot")],
)
def test_a_missing_extra_is_named(monkeypatch, module, method, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"hrcore\[{extra}\]"):
        getattr(make_track([60]), method)()


@pytest.mark.parametrize("count", [0, 1, 7, 8, 100_000])
def test_notebook_view_is_small_and_shows_both_ends(count):
    track = make_track(np.linspace(60, 180, count))
    html = track._repr_html_()
    assert len(html) < 5000
    assert html.count("<tr>") == 1 + min(count, 7)
    assert ("<td>180.0</td>" in html) == ("<svg" in html) == (count > 1)


def test_bins_keep_the_extremes():
    bins = bin_track(make_track([60, 200, NAN, NAN, NAN, NAN, 50]), 3)
    np.testing.assert_array_equal(bins.bpm, [130, NAN, 50])
    np.testing.assert_array_equal(bins.highest_bpm, [200, NAN, 50])
    np.testing.assert_allclose(bins.answered_share, [2 / 3, 0, 1])


def test_silent_stretches_reach_the_ends_of_the_recording():
    reasons = np.array(["flat", "", "gap", "gap", "noise"])
    track = make_track([NAN, 60, NAN, NAN, NAN], reason=reasons)
    assert silent_stretches(track) == [(0, 2.5, "flat"), (3.5, 8, "gap")]
