import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from hrcore import metrics

BPM = [62, 78, np.nan, 104, 90]
REFERENCE = [60, 80, 90, 100, np.nan]


def test_errors_skip_unknown_pairs():
    assert metrics.mean_absolute_error(BPM, REFERENCE) == pytest.approx(8 / 3)
    assert metrics.mean_percentage_error(BPM, REFERENCE) == pytest.approx((10 / 3 + 2.5 + 4) / 3)
    assert metrics.pearson(BPM, REFERENCE) == pytest.approx(0.990684)
    assert metrics.bland_altman(BPM, REFERENCE) == pytest.approx((4 / 3, -4.65457, 7.32123))


def test_nothing_to_compare_gives_nan():
    assert math.isnan(metrics.mean_absolute_error([], []))
    assert math.isnan(metrics.pearson([70, 70], [60, 80]))
    assert math.isnan(metrics.score_beats([], []).f1)
    with pytest.raises(ValueError, match="2 estimates but 1 reference"):
        metrics.pearson([1, 2], [1])


def test_credibility_counts_silence_against_the_method():
    periods = np.array([363, 356, 381, np.nan, 360])
    assert metrics.credibility(21600 / periods, [60] * 4 + [np.nan]) == pytest.approx((0.5, 12.5))


def test_calibration_error_weighs_each_bin():
    error = metrics.calibration_error([0.95, 0.95, 0.2, 1.0], [60, 70, 70, np.nan], [60] * 4)
    assert error == pytest.approx((0.9 + 0.2) / 3)


def test_beat_score():
    score = metrics.score_beats([1.0, 1.1, 2.15, 5], [1, 2, 3])
    assert score == (2, 1, 2)
    assert (score.sensitivity, score.positive_predictivity, score.f1) == (2 / 3, 0.5, 4 / 7)


@given(*[st.lists(st.integers(0, 200), min_size=1, max_size=15)] * 2)
def test_beats_are_matched_as_well_as_can_be(found, truth):
    near = np.abs(np.subtract.outer(found, truth)) <= 15
    most = np.count_nonzero(maximum_bipartite_matching(csr_array(near)) >= 0)
    assert metrics.score_beats(np.divide(found, 100), np.divide(truth, 100)).matched == most


def test_rate_from_beats_uses_only_intervals_inside_the_window():
    bpm = metrics.rate_from_beats([0, 1, 1.5, 3, 9], [1.5, 2.5, 8], 3)
    np.testing.assert_allclose(bpm, [80, 60, np.nan])


def test_hold_last():
    assert metrics.hold_last([np.nan, 60, np.nan, 90]).tolist() == [75, 60, 60, 90]


def test_a_rate_of_zero_is_not_credible():
    assert metrics.credibility([0, 60], [60, 60]) == (0.5, 0)


def test_a_rate_without_a_confidence_is_left_out_of_calibration():
    assert metrics.calibration_error([np.nan, 0.75], [60, 60], [60, 60]) == 0.25


def test_a_beat_marked_twice_is_one_beat():
    assert metrics.rate_from_beats([1, 2, 2, 3], [2], 4).tolist() == [60]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (metrics.calibration_error, ([60], [60], [0.9]), "first argument"),
        (metrics.score_beats, ([1, np.nan], [1]), "time_s .* drop its NaN"),
        (metrics.rate_from_beats, ([1, 2], [1], 0), "window_s"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
