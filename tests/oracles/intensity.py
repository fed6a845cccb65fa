"""Hayashi and Ooi's equations (1) to (5), on segments of 1024 samples at 125 Hz."""

import numpy as np

TABLE_1 = ((1.024, 1.449), (0.216, 0.953), (-0.161, 0.988))
BIN_BPM = 60 * 125 / 1024


def intensity_changes(accel_g):
    """One for each segment after the first."""
    a = np.linalg.norm(accel_g[: len(accel_g) // 1024 * 1024], axis=1).reshape(-1, 1024)
    return np.diff(a.mean(axis=1)) / a.std(axis=1)[:-1]


def next_bpm(power, bpm, last_bpm, case):
    mu, sigma = TABLE_1[case]
    step = (bpm - last_bpm) / BIN_BPM
    weight = np.exp(-((step - mu) ** 2) / (2 * sigma**2)) / np.sqrt(2 * np.pi * sigma**2)
    return bpm[np.argmax(weight * power)]
