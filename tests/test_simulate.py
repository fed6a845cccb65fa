import numpy as np
import pytest
from scipy import signal, stats

from hrcore.simulate import laplacian_pulses, workout


def test_the_laplacian_process_has_the_stated_variances():
    values = laplacian_pulses(333_000).reshape(-1, 333)
    assert values[:, 100:150].var() == pytest.approx(4, rel=0.03)
    assert values[:, 150:].var() == pytest.approx(1, rel=0.03)
    assert stats.kurtosis(values[:, 150:].ravel()) == pytest.approx(3, abs=0.3)


def test_r_peaks_stand_at_the_stated_beats():
    session = workout(120, 500, motion=0, noise=0)
    peaks, _ = signal.find_peaks(session.ecg, height=0.7)
    np.testing.assert_allclose(peaks / 500, session.beat_s, atol=0.002)


def test_the_rate_follows_the_effort():
    session = workout()
    rest, sprint = session.true_bpm([15, 250], 8)
    assert 64 < rest < 72
    assert 155 < sprint < 180
    assert session.accel_g[60_000:62_000].std(axis=0).min() > 10 * session.accel_g[:2000, 0].std()


def test_a_seed_repeats_and_another_differs():
    np.testing.assert_array_equal(workout(10).ppg, workout(10).ppg)
    assert not np.array_equal(workout(10).ppg, workout(10, seed=1).ppg)


@pytest.mark.parametrize("options", [{"duration_s": 0}, {"fs": -1}, {"bpm": 0}, {"bpm": 1}])
def test_impossible_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        workout(**options)
