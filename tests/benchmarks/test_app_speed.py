"""The app's recorder at real time: its share of one core, and its memory over three hours."""

import itertools
import os
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest

from hrcore_app._channel import Channel
from hrcore_app._preferences import Choice
from hrcore_app._recording.engine import TICK_S, Engine
from hrcore_app._recording.phone import Phone
from hrcore_sensors import Block, SimulatedSource, live_rates
from tests.app import made
from tests.benchmarks.test_sensors_speed import DURATION_S, decoded, packets  # noqa: F401


def record(folder, source, tick_s=TICK_S):
    """Yields the time at each of the recorder's ticks, with the interface watching throughout."""
    channel, choice = Channel(folder), Choice("replay", "Benchmark")
    channel.send_wish(replace(made.RECORDING, choice=choice))
    engine = Engine(channel, choice, made.RECORDING, Phone())
    limits = {"WATCHED_FOR_S": float("inf"), "ABANDONED_AFTER_S": float("inf")}
    ticks = 0
    with mock.patch.multiple("hrcore_app._recording.engine", **limits):
        try:
            for event in live_rates(engine.noting(source)):
                while isinstance(event, Block) and ticks * tick_s <= event.end_s:
                    engine.tick()
                    yield ticks * tick_s
                    ticks += 1
                engine.session.add(event)
        finally:
            engine.session.end("done", "")


@pytest.mark.benchmark(group=f"{DURATION_S} s of a live session", timer=time.process_time)
def test_the_whole_recorder(benchmark, packets, tmp_path):  # noqa: F811
    folders = (tmp_path / str(number) for number in itertools.count())
    benchmark(lambda: list(record(next(folders), decoded(packets))))
    assert made.stored(tmp_path / "0")[0].zones_s.sum() > 0.7 * DURATION_S
    if benchmark.enabled:
        benchmark.extra_info["percent_of_a_core"] = 100 * benchmark.stats["min"] / DURATION_S


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_memory_is_flat_over_three_hours(benchmark, tmp_path, kind):
    duration_s = 3 * 3600 if benchmark.enabled else 120  # the whole takes half a minute
    resident_mb, objects = [], []

    def workout():
        for time_s in record(tmp_path, SimulatedSource(kind, speed=float("inf")), tick_s=10):
            if time_s % (duration_s / 6) == 0:
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                resident_mb.append(round(pages * os.sysconf("SC_PAGE_SIZE") / 1e6, 1))
                objects.append(sys.getallocatedblocks())
            if time_s == duration_s:
                return

    benchmark.pedantic(workout, rounds=1)
    file_mb = (tmp_path / "workouts.sqlite3").stat().st_size / 1e6
    benchmark.extra_info.update(resident_mb=resident_mb, objects=objects, file_mb=file_mb)
    assert made.stored(tmp_path)[0].active_s == pytest.approx(duration_s, abs=1)
    if benchmark.enabled:
        assert resident_mb[-1] - resident_mb[2] < 3
        assert objects[-1] - objects[2] < 1500  # fewer than one for every two rates
