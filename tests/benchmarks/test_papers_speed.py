"""`microst`, `intensity` and `stac` on five minutes of signal, preprocessing included."""

import numpy as np
import pytest

import hrcore
from hrcore.simulate import workout


@pytest.mark.parametrize("fixed_point", [False, True])
@pytest.mark.parametrize("method", ["microst", "intensity"])
def test_ppg(benchmark, method, fixed_point):
    benchmark.group = "The PPG papers, 125 Hz, 147 windows"
    session = workout(300, 125)
    options = {"method": method, "fixed_point": fixed_point, "window_s": 8, "hop_s": 2}
    track = benchmark(hrcore.estimate, session.ppg, 125, "ppg", accel=session.accel_g, **options)
    assert np.count_nonzero(~np.isnan(track.bpm)) > 140


@pytest.mark.parametrize("fixed_point", [False, True])
def test_stac(benchmark, fixed_point):
    benchmark.group = "STAC, 360 Hz, 108000 samples"
    session = workout(300, 360)
    beats = benchmark(hrcore.detect_beats, session.ecg, 360, method="stac", fixed_point=fixed_point)
    assert len(beats) == pytest.approx(len(session.beat_s), rel=0.02)
