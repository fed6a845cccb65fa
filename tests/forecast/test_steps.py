import numpy as np
import pytest

from hrcore.forecast import make_steps

SECONDS = np.arange(90.0)
STEADY = np.full(90, 70.0)


def test_steps_follow_the_papers_equations():
    rng = np.random.default_rng(0)
    bpm, accel = rng.uniform(60, 130, 14), rng.normal(size=(14 * 75, 3))
    steps = make_steps(np.arange(14), bpm, accel=accel, accel_fs=75, step_s=4)
    assert steps.time_s.tolist() == [0, 4, 8]  # (1)
    for n in range(3):
        assert steps.bpm[n] == pytest.approx(sum(bpm[4 * n : 4 * n + 4]) / 4)  # (4)
        changes = [abs(accel[i] - accel[i + 1]).sum() for i in range(300 * n, 300 * n + 299)]
        assert steps.activity[n] == pytest.approx(sum(changes) / 300)  # (5)


def test_a_step_needs_a_third_of_its_readings():
    bpm = STEADY.copy()
    bpm[10:30], bpm[39:50], bpm[50:60] = np.nan, 0, 221
    np.testing.assert_array_equal(make_steps(SECONDS, bpm).bpm, [70, np.nan, 70])
    kept = bpm == 70
    np.testing.assert_array_equal(make_steps(SECONDS[kept], bpm[kept]).bpm, [70, np.nan, 70])


def test_doubtful_rates_are_left_out():
    doubtful = (SECONDS >= 25) & (SECONDS < 60)
    steps = make_steps(SECONDS, np.where(doubtful, 180, 70), confidence=np.where(doubtful, 0.3, 1))
    np.testing.assert_array_equal(steps.bpm, [70, np.nan, 70])
    assert np.isnan(steps.activity).all()


def test_each_series_keeps_its_own_clock_and_a_gap_is_no_movement():
    epoch_s = 1_700_000_010
    motion_s = np.concatenate([np.arange(-50, 12, 0.02), np.arange(18, 35, 0.02)])
    accel = np.where(motion_s[:, np.newaxis] < 15, [0, 0, 1], [1, 0, 0])
    steps = make_steps(epoch_s + SECONDS, STEADY, accel=accel, motion_time_s=epoch_s + motion_s)
    assert steps.time_s.tolist() == [epoch_s, epoch_s + 30, epoch_s + 60]
    np.testing.assert_array_equal(steps.activity, [0, np.nan, np.nan])


def test_samples_of_a_packet_may_share_a_time():
    accel = np.tile([[0, 0, 0], [1, 0, 0]], (450, 1))
    steps = make_steps(SECONDS, STEADY, accel=accel, motion_time_s=np.repeat(SECONDS, 10))
    assert steps.activity == pytest.approx([299 / 300] * 3)


def test_counts_are_averaged():
    assert make_steps(SECONDS, STEADY, activity=SECONDS).activity.tolist() == [14.5, 44.5, 74.5]


def test_unsigned_acceleration_does_not_wrap():
    accel = np.tile(np.array([[0, 0, 0], [255, 0, 0]], np.uint8), (45, 1))
    assert make_steps(SECONDS, STEADY, accel=accel).activity == pytest.approx([255 * 29 / 30] * 3)


@pytest.mark.parametrize("count", [0, 1, 5])
def test_less_than_a_step_gives_none(count):
    assert len(make_steps(SECONDS[:count], STEADY[:count], accel=np.ones((count, 3)))) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_s": SECONDS[::-1]}, "runs backwards at index 1"),
        ({"time_s": SECONDS * np.nan}, r"time_s\[0\] is not a time"),
        ({"time_s": SECONDS * 1e9}, "in seconds"),
        ({"bpm": STEADY[1:]}, "bpm has 89 values but time_s has 90"),
        ({"step_s": 0}, "step_s must be a positive"),
        ({"accel": np.ones((900, 3))}, "accel_fs or motion_time_s"),
        ({"accel": np.ones((3, 900)), "accel_fs": 10}, "transpose"),
        ({"accel": np.ones((90, 3)), "activity": STEADY}, "not both"),
        ({"activity": STEADY, "accel_fs": 1}, "accel_fs times"),
        ({"activity": STEADY, "motion_time_s": SECONDS + 1e9}, "same moment"),
    ],
)
def test_bad_readings_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        make_steps(**{"time_s": SECONDS, "bpm": STEADY} | options)


def test_one_jittered_reading_to_a_step_fills_every_step():
    time_s = np.arange(40) * 60 + np.resize([0, -1, 1], 40)
    bpm = 60.0 + np.arange(40)
    steps = make_steps(time_s, bpm, activity=bpm, step_s=60)
    np.testing.assert_array_equal([steps.bpm, steps.activity], [bpm, bpm])
