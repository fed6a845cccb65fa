"""Ratios within a group are the speed-ups, and show that time stays linear."""

from functools import partial

import numpy as np
import pytest

import hrcore
from tests.benchmarks.ratios import note_ratio
from tools.datasets.ecg import load_ecg


@pytest.mark.parametrize("detector", ["hrcore", "sleepecg"])
def test_mitdb(benchmark, detector):
    benchmark.group = "beats in mitdb, 11.5 hours"
    detect = hrcore.detect_beats
    if detector == "sleepecg":
        detect = pytest.importorskip("sleepecg").detect_heartbeats
    records = load_ecg("mitdb")[: None if benchmark.enabled else 3]

    def count(detect):
        return sum(len(detect(record.ecg, record.fs)) for record in records)

    annotated = sum(len(record.beat_s) for record in records)
    assert benchmark(count, detect) == pytest.approx(annotated, rel=0.02)
    if detector == "sleepecg":
        label = "`detect_beats` against sleepecg's C back end, mitdb"
        note_ratio(benchmark, label, partial(count, detect), partial(count, hrcore.detect_beats))


@pytest.mark.parametrize("hours", [0.5, 4])
@pytest.mark.parametrize("name", ["flat line", "white noise"])
def test_no_heartbeat(benchmark, name, hours):
    benchmark.group = f"beats in {name}"
    hours /= 1 if benchmark.enabled else 8
    samples = np.random.default_rng(0).standard_normal(int(hours * 3600 * 360))
    beats = benchmark(hrcore.detect_beats, samples * (name == "white noise"), 360)
    assert len(beats) <= 20 * hours
