"""ECG drawn from Gaussian waves, with beats exactly where they are asked for."""

import numpy as np

from hrcore.metrics import score_beats

# Offset from the R peak (s), width (s) and height (mV).
P, Q, R, S = (-0.16, 0.022, 0.12), (-0.028, 0.008, -0.1), (0, 0.01, 1), (0.03, 0.009, -0.25)
NORMAL = (P, Q, R, S, (0.26, 0.05, 0.3))
VENTRICULAR = ((0, 0.028, -1.5), (0.045, 0.02, -0.4), (0.28, 0.07, 0.7))


def steady_beats(duration_s, bpm=72):
    beat_s = np.arange(0.43, duration_s - 0.3, 60 / bpm)
    return beat_s + 0.9 / bpm * np.sin(1.5 * beat_s)


def draw(beat_s, duration_s, fs=250, waves=NORMAL, noise=0.01):
    time_s = np.arange(round(duration_s * fs)) / fs
    ecg = noise * np.random.default_rng(0).standard_normal(len(time_s))
    for at_s in beat_s:
        near = slice(*np.searchsorted(time_s, [at_s - 0.4, at_s + 0.7]))
        for offset_s, width_s, height in waves:
            ecg[near] += height * np.exp(-0.5 * ((time_s[near] - at_s - offset_s) / width_s) ** 2)
    return ecg


def errors(beats, beat_s, tolerance_s=0.03):
    score = score_beats(beats.time_s, beat_s, tolerance_s)
    return score.missed + score.false
