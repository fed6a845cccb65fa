"""Tracks and files made to order, for the tests of commands and pictures."""

import numpy as np

from hrcore import Track


def make_track(bpm, *, confidence=0.9, reason="noise", window_s=4.0, hop_s=1.0):
    bpm = np.asarray(bpm, float)
    silent = np.isnan(bpm)
    return Track(
        time_s=np.arange(len(bpm)) * hop_s + window_s / 2,
        bpm=bpm,
        confidence=np.where(silent, 0.0, confidence),
        reason=np.where(silent, reason, ""),
        kind="ecg",
        method="auto",
        fs=250.0,
        window_s=window_s,
        hop_s=hop_s,
    )


def write_signal(path, values, fs=125.0, name="ecg"):
    """A CSV file with a column of times."""
    rows = np.column_stack([np.arange(len(values)) / fs, values])
    np.savetxt(path, rows, "%.5f", ",", header=f"time_s,{name}", comments="", encoding="utf-8")
    return path
