"""The share of one core that a live session takes at real time, from packets to a file."""

import itertools
import struct
import time
from contextlib import closing

import numpy as np
import pytest

from hrcore import simulate
from hrcore_sensors import Rate, live_rates
from hrcore_sensors._polar_frames import decode_frame
from hrcore_sensors._recorder import Recorder
from tests.sensors import wire

DURATION_S = 120
# For each stream: its measurement, frame type, rate, and the counts in a unit of the simulator.
SENSORS = {
    "h10": [("ecg", 0, 0x00, 130, 1000), ("accel_g", 2, 0x01, 50, 1000)],
    "verity-sense": [("ppg", 1, 0x80, 55, 5000), ("accel_g", 2, 0x80, 52, 4096)],
}


@pytest.fixture(scope="module", params=SENSORS)
def packets(request):
    timed = []
    for name, measurement, frame_type, fs, gain in SENSORS[request.param]:
        values = getattr(simulate.workout(DURATION_S, fs), name).reshape(DURATION_S * fs, -1)
        if name == "ppg":
            values = values[:, [0, 1, 0, 1]] * [1, 1, 0.5, 0.01]
        counts = np.rint(values * gain).astype(np.int64)
        for _, end, payload in wire.payloads(counts, measurement, frame_type):
            header = struct.pack("<BQB", measurement, round(end / fs * 1e9), frame_type)
            timed.append((end / fs, header + payload, {"sample_rate": [fs]}))
    return sorted(timed, key=lambda entry: entry[0])


def decoded(packets):
    return (decode_frame(packet).block(settings, time_s) for time_s, packet, settings in packets)


def measure(benchmark, session):
    result = benchmark(session)
    if benchmark.enabled:
        benchmark.extra_info["percent_of_a_core"] = 100 * benchmark.stats["min"] / DURATION_S
    return result


@pytest.mark.benchmark(group=f"{DURATION_S} s of a live session", timer=time.process_time)
def test_decoding(benchmark, packets):
    assert len(measure(benchmark, lambda: list(decoded(packets)))) == len(packets)


@pytest.mark.benchmark(group=f"{DURATION_S} s of a live session", timer=time.process_time)
def test_decoding_estimating_and_recording(benchmark, packets, tmp_path):
    paths = (tmp_path / f"{number}.csv" for number in itertools.count())

    def session():
        answered = 0
        with closing(Recorder(next(paths))) as recorder:
            for event in live_rates(decoded(packets)):
                recorder.write(event)
                answered += isinstance(event, Rate) and not event.reason
        return answered

    assert measure(benchmark, session) > 40
