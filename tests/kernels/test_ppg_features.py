"""The front end's regression and spectra, against NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from hrcore._kernels.ppg_window import _tapers
from scipy.signal import lfilter

from hrcore._kernels.ppg_features import FeatureMachine
from hrcore._kernels.resample import Resampler
from hrcore._settings import check_settings

FS, SPAN, LAGS = 50, 128, 6
RAW, CLEAN, MOTION, RAW_DOUBLE = 0, 1, 2, 8
BINS = np.arange(10, 138)


def conditioned(values, with_magnitude=False):
    resampler = Resampler(FS, 16, values.shape[1], FS, delay_s=3 / 16)
    levels = resampler.resample(values) + values[0]
    if with_magnitude:
        levels = np.column_stack([levels, np.linalg.norm(levels, axis=1)])
    return lfilter([1, -2, 1], [1, -1.56982, 0.63105], levels - levels[0], axis=0)


def spectrum(columns):
    tapered = columns * _tapers(SPAN)[0][:, np.newaxis]
    power = (np.abs(np.fft.rfft(tapered, 4 * SPAN, axis=0)[:-1]) ** 2).sum(axis=1)
    return (power / power[::2].mean()) ** 0.25


@pytest.mark.parametrize("channels", [1, 4])
def test_rows_are_the_spectra_before_and_after_ridge_regression(channels):
    # Steady tones, so that no stretch counts as a burst.
    rng = np.random.default_rng(channels)
    phase = 2 * np.pi * np.arange(12 * FS)[:, np.newaxis] / FS
    accel_g = 0.5 * np.sin(phase * [1.4, 2.8, 4.2]) + [0, 0, 1]
    ppg = np.sin(2.1 * phase) + np.roll(accel_g, 4, axis=0) @ rng.uniform(0.3, 0.6, (3, channels))
    ppg += 0.05 * rng.standard_normal(ppg.shape)
    machine = FeatureMachine(replace(check_settings(FS, "ppg"), channels=channels))
    machine.push(ppg, accel_g)
    rows, _ = machine.latest_features()

    raw, accel_g = conditioned(ppg)[-SPAN:], conditioned(accel_g, with_magnitude=True)
    lagged = np.hstack([accel_g[len(accel_g) - SPAN - lag :][:SPAN] for lag in range(LAGS)])
    gram = lagged.T @ lagged
    ridge = 0.02 * gram.diagonal().mean() + SPAN * 0.01**2
    clean = raw - lagged @ np.linalg.solve(gram + ridge * np.eye(len(gram)), lagged.T @ raw)
    raw, clean = (spectrum(x / np.linalg.norm(x, axis=0)) for x in (raw, clean))
    np.testing.assert_allclose(rows[:, RAW], raw[BINS], atol=2e-3)
    np.testing.assert_allclose(rows[:, CLEAN], clean[BINS], atol=2e-3)
    np.testing.assert_allclose(rows[:, MOTION], spectrum(accel_g[-SPAN:, :3])[BINS], atol=2e-3)
    np.testing.assert_allclose(rows[:, RAW_DOUBLE], np.r_[raw, np.zeros(20)][2 * BINS], atol=2e-3)
