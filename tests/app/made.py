"""Sessions and workouts from simulated data, recorded without threads."""

import time
from contextlib import closing
from dataclasses import replace
from unittest import mock

import numpy as np

from hrcore_app._channel import Wish
from hrcore_app._preferences import Choice
from hrcore_app._recording.session import Session
from hrcore_app._storage import history
from hrcore_app._storage.database import Database
from hrcore_sensors import Block, Rate

STRAP = Choice("sensor", "Strap 1", "F0:00:00:00:00:01")
RARE_COMMITS_S = 19.5  # for speed
RECORDING = Wish(connection="c", take="t", mode="recording")


def blocks(kind, samples, fs, block_s=0.5):
    step = round(block_s * fs)
    for first in range(0, len(samples), step):
        part = samples[first : first + step]
        end_s = (first + len(part) - 1) / fs
        yield Block(kind=kind, samples=part, fs=fs, end_s=end_s, arrival_s=end_s)


def readings(bpm):
    return [Rate(time_s=float(second), bpm=float(value)) for second, value in enumerate(bpm)]


def run_bpm(minutes, seed=0, surges=()):
    """An interval run, a reading a second. Each surge (start_s, end_s) adds 45 BPM."""
    time_s = np.arange(minutes * 60)
    effort = np.where(time_s < 240, 0.4, 0.62 + 0.24 * (time_s % (360 + 30 * seed) > 170))
    effort[-200:] = 0.25
    response = np.exp(-np.arange(400) / 70)
    strain = np.convolve(effort, response / response.sum())[: len(time_s)]
    sway = np.convolve(
        np.random.default_rng(seed).normal(size=len(time_s)), np.ones(12) / 3, "same"
    )
    bpm = 78 + (105 - 6 * seed) * strain + sway
    for start_s, end_s in surges:
        bpm[start_s:end_s] += 45
    return bpm.round()


def record(folder, events, choice=STRAP, wish=RECORDING, started_s=None):
    """One finished workout. A `Wish` among the events is followed."""
    session = Session(folder, choice, wish)
    with mock.patch("time.time", return_value=started_s or time.time()):
        session.follow(wish)
    commits = "hrcore_app._recording.session.COMMIT_EVERY_S"
    with mock.patch("time.monotonic", float), mock.patch(commits, RARE_COMMITS_S):
        for event in events:
            (session.follow if isinstance(event, Wish) else session.add)(event)
        session.end("done", "")
    return session.snapshot(with_charts=False)


def paused():
    return replace(RECORDING, mode="paused")


def stored(folder, read=None, index=0):
    """The workouts, newest first; or what `read` gives for one of them."""
    with closing(Database(folder)) as database:
        workouts = history.workouts(database)
        return list(read(database, workouts[index])) if read else workouts
