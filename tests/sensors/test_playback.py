import itertools
import math
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from hrcore.io import Rates, Recording
from hrcore_sensors import Rate, ReplaySource, SimulatedSource, live_rates
from tests.sensors.sessions import assert_rates_of_library, rates


def recording(kind, **content):
    return Recording(kind=kind, format="text", channels=(kind,), **content)


@pytest.mark.parametrize("kind", ["ecg", "ppg"])
@pytest.mark.parametrize("fs", [130, 129.8765432])
def test_a_replay_gives_the_rates_of_the_library(workout, kind, fs):
    signal, accel_g = getattr(workout, kind).copy(), workout.accel_g[::3]
    signal[2000:2900] = np.nan
    replayed = recording(kind, signal=signal, fs=fs, accel=accel_g, accel_fs=fs / 3)
    events = list(live_rates(ReplaySource(replayed, speed=math.inf)))
    assert_rates_of_library(events, signal, fs, kind, accel=accel_g, accel_fs=fs / 3)


def test_ready_made_rates_play_as_a_strap():
    interval_s = np.array([1.0, np.nan, 0.5])
    readings = Rates(time_s=np.array([5, 6, 6.5]), bpm=60 / interval_s, interval_s=interval_s)
    found = rates(live_rates(ReplaySource(recording("intervals", rates=readings), speed=math.inf)))
    assert [(rate.time_s, rate.intervals_s, rate.reason, rate.from_device) for rate in found] == [
        (0, (1.0,), "", True),
        (1, (), "gap", True),
        (1.5, (0.5,), "", True),
    ]


@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_the_simulator_runs_on_from_lap_to_lap(kind):
    events = live_rates(SimulatedSource(kind, speed=math.inf))
    found = (event for event in events if isinstance(event, Rate))
    bpm = np.array([r.bpm for r in itertools.takewhile(lambda rate: rate.time_s < 330, found)])
    assert np.isfinite(bpm).mean() > 0.9
    assert np.nanmedian(bpm[-10:]) == pytest.approx(68, abs=4)
    assert np.nanmax(bpm) > 155


def test_playback_waits_for_each_block_but_not_once_stopped(workout, monkeypatch):
    short = recording("ecg", signal=workout.ecg[:200], fs=100)
    source, waits_s = ReplaySource(short, speed=10), []
    with monkeypatch.context() as still:
        still.setattr(time, "monotonic", lambda: 0.0)
        still.setattr(source.stopped, "wait", waits_s.append)
        assert len(list(source)) == 9
    assert waits_s == pytest.approx((np.arange(1, 9) * 0.25 - 0.01) / 10)
    source = ReplaySource(short, speed=1e-6)
    threading.Timer(0.01, source.stop).start()
    assert len(list(source)) == 1


@pytest.mark.parametrize("options", [{"speed": 0}, {"speed": math.nan}, {"kind": "rate"}])
def test_impossible_options_are_refused(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must"):
        SimulatedSource(**options)


def test_nothing_but_numpy_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "bleak", "kivy", "pandas"]))
from hrcore_sensors import *
for kind in ("ecg", "ppg"):
    next(e for e in live_rates(SimulatedSource(kind, speed=1e9)) if isinstance(e, Rate))
scan()
"""
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}{script}"]
    errors = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    assert errors.strip().endswith('pip install "hrcore[bluetooth]"')
