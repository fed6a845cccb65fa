"""Ratios within a group are the speed-ups, and show that time stays linear."""

import numpy as np
import pytest

import hrcore
from tools.datasets.ecg import load_ecg


@pytest.mark.parametrize("detector", ["hrcore", "sleepecg"])
def test_mitdb(benchmark, detector):
    benchmark.group = "beats in mitdb, 11.5 hours"
    detect = hrcore.detect_beats
    if detector == "sleepecg":
        detect = pytest.importorskip("sleepecg").detect_heartbeats
    records = load_ecg("mitdb")[: None if benchmark.enabled else 3]
    count = benchmark(lambda: sum(len(detect(record.ecg, record.fs)) for record in records))
    assert count == pytest.approx(sum(len(record.beat_s) for record in records), rel=0.02)


@pytest.mark.parametrize("hours", [0.5, 4])
@pytest.mark.parametrize("name", ["flat line", "white noise"])
def test_no_heartbeat(benchmark, name, hours):
    benchmark.group = f"beats in {name}"
    hours /= 1 if benchmark.enabled else 8
    samples = np.random.default_rng(0).standard_normal(int(hours * 3600 * 360))
    beats = benchmark(hrcore.detect_beats, samples * (name == "white noise"), 360)
    assert len(beats) <= 20 * hours
