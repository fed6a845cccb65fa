"""Kills, full disks, and an interface that comes and goes."""

import json
import random
import subprocess
import sys
import time
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from hrcore import simulate
from hrcore_app._channel import Channel
from hrcore_app._host import Host
from hrcore_app._preferences import Choice
from hrcore_app._recording.engine import Engine
from hrcore_app._recording.phone import Phone
from hrcore_app._remote import Remote
from hrcore_app._storage import history
from hrcore_sensors import live_rates
from tests.app import made
from tests.app.processes import outcome, python, replay, wait_until, write_ecg
from tests.sensors.sessions import blocks, grid

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX processes")
ECG = simulate.workout(600, 125).ecg.round(3)
# Reports how far the source has got, before the app has seen that block.
TELLTALE = """
import os, time, hrcore_sensors._playback as playback
plain = playback._PacedSource.__iter__
def telling(source):
    for event in plain(source):
        os.write(1, b"%f\\n" % getattr(event, "end_s", 0))
        yield event
    time.sleep(1000)  # however late the kill comes, the workout is unfinished
playback._PacedSource.__iter__ = telling
"""
SERVICE = """
import sys, pathlib, unittest.mock
from hrcore_app._recording.engine import run_recorder
phone = unittest.mock.Mock()
phone.acceleration.return_value = phone.battery_percent.return_value = None
run_recorder(pathlib.Path(sys.argv[1]), phone)
"""


@pytest.fixture(scope="module")
def ecg_file(tmp_path_factory):
    return write_ecg(tmp_path_factory.mktemp("files") / "run.csv", ECG, 125)


def test_a_kill_at_any_moment_loses_under_two_seconds(ecg_file, tmp_path):
    """At full speed the process is mostly writing, so kills land inside transactions too."""
    moments = random.Random(0)
    for count, speed in enumerate([1, "inf", "inf"], 1):
        due_s = 1.5 if speed == 1 else moments.uniform(3, 200)
        with replay(ecg_file, tmp_path, speed, prelude=TELLTALE) as process:
            while float(process.stdout.readline()) < due_s:
                pass
            time.sleep(moments.uniform(0, 0.02))
            process.kill()
            sent_s = max(map(float, [due_s, *process.stdout.read().split()]))
        workouts = made.stored(tmp_path)
        assert (len(workouts), workouts[0].finished) == (count, False)
        raw = grid(made.stored(tmp_path, history.blocks), "ecg")[:, 0]
        np.testing.assert_allclose(raw, ECG[: len(raw)], atol=1e-6)
        assert sent_s - len(raw) / 125 < 1.3
        assert workouts[0].active_s == pytest.approx(len(raw) / 125, abs=0.01)


def frames(kind, fs, stated_fs, size, channels):
    """14 s of a stream whose samples count up, with the link down from 8 to 10 s."""
    counts = np.tile(np.arange(14.0 * fs)[:, np.newaxis], channels)
    return [
        replace(block, fs=stated_fs, end_s=6e8 + block.end_s, arrival_s=50 + block.end_s)
        for block in made.blocks(kind, counts, fs, size / fs)
        if not 8 < block.end_s < 10
    ]


@pytest.mark.parametrize(
    "streams",
    [
        [("ecg", 130.05, 130, 73, 1), ("accel", 50.9, 50, 36, 3)],
        [("ppg", 55.05, 135, 47, 3), ("accel", 51.7, 52, 70, 3)],
    ],
    ids=["h10", "verity-sense"],
)
def test_the_file_keeps_up_while_the_rate_is_measured_and_after_a_gap(tmp_path, streams):
    """What another connection reads is what a kill would leave."""
    source = sorted((one for row in streams for one in frames(*row)), key=lambda one: one.arrival_s)
    recorder = Engine(Channel(tmp_path), made.STRAP, made.RECORDING, Phone())
    recorder.session.follow(made.RECORDING)

    def assert_stored(until_s, within_s):
        stored = made.stored(tmp_path, history.blocks) if made.stored(tmp_path) else []
        for kind, fs, *_ in streams:
            due = [
                n
                for one in blocks(source, kind)
                if one.arrival_s < until_s
                for n in one.samples[:, 0]
            ]
            counts = [n for one in blocks(stored, kind) for n in one.samples[:, 0]]
            times_s = [time_s for one in blocks(stored, kind) for time_s in one.time_s]
            assert counts[: len(due)] == due
            assert np.all(np.diff(counts) > 0)
            np.testing.assert_allclose(times_s, np.array(counts) / fs, atol=within_s)

    def checked():
        for block in source:
            with mock.patch("time.monotonic", lambda block=block: block.arrival_s):
                recorder.session.follow(made.RECORDING)
                assert_stored(block.arrival_s - 1.3, within_s=1.1 if block.arrival_s < 53 else 0.6)
                yield block

    for event in live_rates(recorder.noting(checked())):
        recorder.session.add(event)
    recorder.session.end("stopped", "")
    assert_stored(np.inf, within_s=0.02)


def test_the_interface_reattaches_and_outlives_the_recorder(start_app, tmp_path, monkeypatch):
    elsewhere = mock.Mock(wraps=Host(tmp_path), folder=tmp_path, fixable=())
    elsewhere.launch_recorder = mock.Mock()
    first = start_app(elsewhere)
    first.app.remote.connect(Choice("demo", "Demo", "ecg", speed=40), record=True)
    with python(SERVICE, tmp_path) as service:
        first.until(lambda: first.app.now.bpm)
        first.close()
        seen_s = first.app.now.active_s
        wait_until(lambda: made.stored(tmp_path)[0].active_s > seen_s + 5)
        second = start_app(elsewhere)
        second.until(lambda: second.app.now.bpm and second.app.now.active_s > seen_s + 5)
        second.tap("Pause")
        second.until(lambda: second.app.now.mode == "paused")
        second.tap("History")
        assert second.says("In progress")
        service.kill()
        monkeypatch.setattr("hrcore_app._remote.SILENT_AFTER_S", 0)
        second.wait_for("stopped unexpectedly")
    assert second.app.screen.gauge.reading == "--"
    second.tap("History")
    assert second.says("Cut short")
    second.tap("Workout 1")
    assert second.says("Time in zones")


def test_a_restarted_service_goes_on_recording_with_no_interface(tmp_path):
    channel = Channel(tmp_path)
    Remote(channel, lambda _: None).connect(Choice("demo", "Demo", "ecg", speed=50), record=True)
    for workout in (1, 2):
        with python(SERVICE, tmp_path):
            wait_until(lambda workout=workout: channel.snapshot().workout == workout)


@posix_only
def test_a_refused_write_gives_a_message_and_harms_nothing(ecg_file, tmp_path):
    made.record(tmp_path, made.readings([70] * 99))
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))"
    status, _, err = outcome(replay(ecg_file, tmp_path, prelude=limit))
    assert (status, err.count("\n")) == (1, 1)
    assert "Storage is full" in err
    assert [rate.bpm for rate in made.stored(tmp_path, history.rates, -1)] == [70] * 99


ON_A_SMALL_DISK = """
import contextlib, json, pathlib, shutil, sys
from hrcore_app.__main__ import main
from hrcore_app._storage import database, history
from tests.app import made
folder = pathlib.Path(sys.argv[2])
def replay():
    with contextlib.redirect_stdout(None):
        options = ["--speed", "inf", "--exit-when-done", "--data-dir", sys.argv[2]]
        return main(["--replay", sys.argv[1], *options])
def fill():
    with contextlib.suppress(OSError), (folder / "other").open("ab", buffering=0) as file:
        while True:
            file.write(bytes(4096))
def samples(index):
    return sum(len(block.samples) for block in made.stored(folder, history.blocks, index))
facts = {"statuses": [replay(), replay()]}
fill()
facts["samples"] = [samples(-1), samples(-2)]
free = shutil.disk_usage(folder).free
with contextlib.closing(database.Database(folder)) as opened:
    history.delete(opened, history.workouts(opened)[-1])
facts["freed"] = shutil.disk_usage(folder).free - free
fill()
facts["statuses"].append(replay())
print(json.dumps(facts))
"""


@posix_only
def test_on_a_really_full_disk_workouts_still_open_and_can_be_deleted(ecg_file, tmp_path):
    script = f'mount -t tmpfs -o size=1400k none "{tmp_path}" && exec "$@"'
    private_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    try:
        subprocess.run([*private_disk, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this system does not let a process mount a small disk of its own")
    status, out, err = outcome(python(ON_A_SMALL_DISK, ecg_file, tmp_path, under=private_disk))
    assert status == 0, err
    facts = json.loads(out)
    assert facts["statuses"] == [0, 1, 1]
    assert err.count("Storage is full") == 2
    assert facts["samples"][0] == len(ECG) > facts["samples"][1] > 0
    assert facts["freed"] > 4 * len(ECG)
