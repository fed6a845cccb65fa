import pickle
from dataclasses import astuple

import numpy as np
import pytest

from hrcore.forecast import Forecaster, Monitor

JUMP = 1050  # in a long rest


def with_jump(day, rises):
    bpm = day[0].copy()
    bpm[JUMP : JUMP + len(rises)] += rises
    return bpm, day[1]


def test_what_activity_explains_raises_nothing(either_model, day):
    assert np.abs(np.diff(day[0])).max() > 24
    monitor = Monitor(either_model)
    assert monitor.push(*day) + monitor.flush() == []


@pytest.mark.parametrize("options", [{}, {"tolerance_bpm": 15}])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_jump_at_rest_is_one_event(either_model, day, options, sign):
    bpm, activity = with_jump(day, sign * np.array([30, 30, 38, 30]))
    (event,) = Monitor(either_model, start_s=100, **options).push(bpm, activity)
    assert (event.start_s, event.end_s) == (100 + 30 * JUMP, 100 + 30 * (JUMP + 4))
    assert event.expected_bpm == pytest.approx(65, abs=4)
    assert event.observed_bpm == bpm[JUMP + 2]
    assert "unexpected for this activity" in str(event)


def test_a_jump_shared_between_two_steps_is_found(model, day):
    (event,) = Monitor(model).push(*with_jump(day, [15, 30, 30, 15]))
    assert event.start_s == 30 * (JUMP + 1)
    assert event.expected_bpm < 72


def test_a_fixed_tolerance_is_the_distance_from_the_forecast(model, day):
    bpm, activity = with_jump(day, [12])
    departure = bpm[JUMP] - model.predict(bpm, activity)[JUMP - 1]
    assert len(Monitor(model, tolerance_bpm=departure - 0.01).push(bpm, activity)) == 1
    before = slice(JUMP + 1)
    monitor = Monitor(model, tolerance_bpm=departure + 0.01)
    assert monitor.push(bpm[before], activity[before]) + monitor.flush() == []


def test_a_rise_that_comes_with_its_activity_is_expected(day):
    bpm, activity = day[0][1:], day[1][:-1]  # now both change in the same step
    model = Forecaster().fit(bpm[:600], activity[:600])
    assert len(Monitor(model, tolerance_bpm=20).push(bpm, activity)) > 5
    assert Monitor(model).push(bpm, activity) == []


def test_gaps_and_doubtful_rates_raise_nothing(model, day):
    bpm, activity = with_jump(day, [60] * 3)
    doubted = np.where(bpm == day[0], 0.9, 0.2)
    assert Monitor(model).push(bpm, activity, doubted) == []
    for missing in (np.nan, 0):
        assert Monitor(model).push(np.where(bpm == day[0], bpm, missing), activity) == []
    assert Monitor(model).push([65, 65, np.nan, 140, 140, np.nan]) == []


def test_a_gap_ends_an_event(model, day):
    (event,) = Monitor(model).push(*with_jump(day, [40, np.nan]))
    assert event.end_s - event.start_s == 30


def test_an_event_ends_after_five_minutes(model):
    (event,) = Monitor(model).push([65] * 20 + [110] * 40)
    assert (event.start_s, event.end_s) == (600, 900)


def test_an_event_shows_at_once_and_flush_ends_it(model):
    monitor = Monitor(model)
    assert monitor.push([65] * 20 + [110]) == []
    ongoing = monitor.ongoing
    assert ongoing.observed_bpm == 110
    assert monitor.flush() == [ongoing]
    assert monitor.ongoing is None


def test_step_by_step_equals_all_at_once_in_bounded_memory(model, day):
    bpm, activity = (values[970:1080] for values in with_jump(day, [15, 30, 30]))
    monitor, events, forecasts, sizes = Monitor(model, tolerance_bpm=2), [], [], []
    assert np.isnan(monitor.next_bpm)
    for step in zip(bpm, activity, strict=True):
        events += monitor.push(*step)
        forecasts.append(monitor.next_bpm)
    whole = Monitor(model, tolerance_bpm=2).push(bpm, activity)
    assert len(whole) > 5
    np.testing.assert_allclose([*map(astuple, events)], [*map(astuple, whole)])
    np.testing.assert_allclose(forecasts, model.predict(bpm, activity))
    for _ in range(2):
        sizes.append(len(pickle.dumps(monitor)))
        monitor.push(*day)
    assert sizes[1] < sizes[0] + 300


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance_bpm": 10, "level": 0.9}, "not both"),
        ({"tolerance_bpm": -1}, "tolerance_bpm must be"),
        ({"level": 1}, "level must be"),
        ({"start_s": np.nan}, "start_s must be"),
        ({"model": Forecaster()}, "call fit"),
        ({"model": "model.json"}, "must be a fitted"),
    ],
)
def test_misuse_is_explained(model, options, message):
    with pytest.raises(ValueError, match=message):
        Monitor(**{"model": model} | options)
