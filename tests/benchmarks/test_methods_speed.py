"""Every method in the table: in batch, in small pushes, at ten times the length, on two threads."""

import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

import hrcore
from hrcore.simulate import workout
from tests.test_contract import OPTIONS

FS = {"ecg": 360, "ppg": 125}
PUSH_S = 0.1


@cache
def recording(kind, minutes):
    """A five-minute workout, repeated; with acceleration for PPG."""
    run = workout(300, FS[kind])
    signal = np.concatenate([getattr(run, kind)] * (minutes // 5))
    return signal, np.concatenate([run.accel_g] * (minutes // 5)) if kind == "ppg" else None


def estimate(options, minutes):
    signal, accel = recording(options["kind"], minutes)
    return hrcore.estimate(signal, FS[options["kind"]], accel=accel, **options)


@pytest.mark.parametrize("minutes", [20, 200])
@pytest.mark.parametrize("options", OPTIONS)
def test_batch(benchmark, options, minutes):
    # Rounds of equal length meet a busy machine's pauses equally often.
    benchmark.group = f"200 minutes, in recordings of {minutes}"
    repeats = 200 // minutes if benchmark.enabled else 1
    track, *_ = benchmark(lambda: [estimate(options, minutes) for _ in range(repeats)])
    assert 90 < track.mean_bpm < 140
    if benchmark.enabled:
        tracemalloc.start()
        estimate(options, minutes)
        benchmark.extra_info |= {
            "peak_bytes": tracemalloc.get_traced_memory()[1],
            "windows": len(track),
        }
        tracemalloc.stop()


@pytest.mark.parametrize("options", OPTIONS)
def test_pushes(benchmark, options):
    benchmark.group = f"five minutes, pushed {PUSH_S} s at a time"
    signal, accel = recording(options["kind"], 5)
    count = round(300 / PUSH_S)
    accels = [None] * count if accel is None else np.array_split(accel, count)
    pushes = list(zip(np.array_split(signal, count), accels, strict=True))

    def follow():
        stream = hrcore.Stream(FS[options["kind"]], **options)
        return [stream.push(samples, accel) for samples, accel in pushes]

    assert sum(map(len, benchmark(follow))) == len(estimate(options, 5))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("kind", "method"), [("ecg", "auto"), ("ecg", "glrt"), ("ppg", "auto")])
def test_threads(benchmark, kind, method, threads):
    benchmark.group = f"two recordings, {kind} {method}"
    options = {"kind": kind, "method": method}
    recording(kind, 200)
    with ThreadPoolExecutor(threads) as pool:
        first, second = benchmark(lambda: list(pool.map(estimate, [options] * 2, [200] * 2)))
    np.testing.assert_array_equal(first.bpm, second.bpm)


@pytest.mark.parametrize("module", ["numpy", "hrcore"])
def test_import(benchmark, module):
    benchmark.group = "a new interpreter that imports"
    assert benchmark(subprocess.run, [sys.executable, "-c", f"import {module}"]).returncode == 0
