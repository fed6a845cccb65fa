"""Each times the same five minutes: two channels and acceleration at 125 Hz, 147 windows."""

from functools import cache, partial

import numpy as np
import pytest

import hrcore
from hrcore.simulate import workout
from tests.benchmarks.ratios import note_ratio

FS = 125
pytestmark = pytest.mark.benchmark(group="PPG rate, 147 windows")


@pytest.fixture(scope="module")
def session():
    return workout(300, FS)


def note_against(benchmark, peer, call, session):
    ours = partial(hrcore.estimate, session.ppg, FS, "ppg", accel=session.accel_g)
    note_ratio(benchmark, f"PPG `auto` against {peer}", call, ours)


@pytest.mark.parametrize("causal", [True, False])
def test_auto(benchmark, session, causal):
    track = benchmark(hrcore.estimate, session.ppg, FS, "ppg", accel=session.accel_g, causal=causal)
    assert np.abs(track.bpm - session.true_bpm(track.time_s, 8)).mean() < 1.5


def test_beliefppg(benchmark, session, monkeypatch):
    """Without the many seconds that it spends loading its model in every call."""
    beliefppg = pytest.importorskip("beliefppg.inference.inference")
    monkeypatch.setattr(beliefppg, "load_inference_model", cache(beliefppg.load_inference_model))
    arguments = (session.ppg, FS, session.accel_g, FS)
    bpm, _ = benchmark.pedantic(beliefppg.infer_hr, arguments, rounds=3, warmup_rounds=1)
    assert len(bpm) > 130
    peer = "BeliefPPG, less its model loading"
    note_against(benchmark, peer, partial(beliefppg.infer_hr, *arguments), session)


def test_neurokit2(benchmark, session):
    """Only the steps that its rate needs, on one channel."""
    nk = pytest.importorskip("neurokit2")

    def rate():
        peaks = nk.ppg_findpeaks(nk.ppg_clean(session.ppg[:, 0], FS), FS)["PPG_Peaks"]
        return nk.ppg_rate(peaks, FS, desired_length=len(session.ppg))

    assert 60 < benchmark(rate).mean() < 200
    note_against(benchmark, "NeuroKit2", rate, session)


@pytest.mark.filterwarnings("ignore")
def test_heartpy(benchmark, session):
    """One mean rate from one channel, which is less than the others give."""
    heartpy = pytest.importorskip("heartpy")

    def rate():
        filtered = heartpy.filter_signal(session.ppg[:, 0], [0.6, 4], FS, filtertype="bandpass")
        return heartpy.process(filtered, FS, bpmmax=230)[1]["bpm"]

    assert 60 < benchmark(rate) < 200
    note_against(benchmark, "HeartPy", rate, session)
