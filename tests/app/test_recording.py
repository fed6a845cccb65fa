"""Pauses, totals, marks, alerts and the phone's own sensors."""

import threading
import time
import types
from contextlib import closing
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from hrcore import simulate
from hrcore_app._channel import Channel, Snapshot, Wish
from hrcore_app._preferences import Choice, Preferences
from hrcore_app._recording import engine, forecasting, phone
from hrcore_app._recording.alerts import Alerts
from hrcore_app._recording.session import Session
from hrcore_app._remote import Remote
from hrcore_app._storage import history
from hrcore_app._storage.database import Database
from hrcore_sensors import Rate, Status, live_rates
from tests.app import made
from tests.app.driver import PATIENCE_S
from tests.sensors.virtual_radio import VirtualRadio


def test_totals_leave_out_pauses_and_breaks(tmp_path):
    events = made.readings([100] * 30 + [170] * 10 + [150] * 60)
    del events[60:80]
    events[40:40], events[30:30] = [made.RECORDING], [made.paused()]
    made.record(tmp_path, events)
    (workout,) = made.stored(tmp_path)
    assert made.stored(tmp_path, history.spans) == [(0, 29), (39, 99)]
    assert (workout.active_s, workout.peak_bpm, workout.mean_bpm) == pytest.approx(
        (89, 150, 9000 / 70)
    )
    assert workout.zones_s.tolist() == [0, 30, 0, 0, 40, 0]


def test_workouts_on_one_connection_each_count_from_their_own_start(tmp_path):
    events = list(made.blocks("ecg", np.arange(1000.0), 100))
    events[12:12], events[8:8] = [replace(made.RECORDING, take="next")], [Wish(take="t")]
    made.record(tmp_path, events)
    assert [workout.active_s for workout in made.stored(tmp_path)] == [4, 4]
    first = made.stored(tmp_path, history.blocks)[0]
    assert (first.time_s[0], first.samples[0, 0]) == pytest.approx((0, 600))


@pytest.fixture
def clock(monkeypatch):
    """The wall clock stands at `now_s`."""
    still = types.SimpleNamespace(now_s=1000.0)
    monkeypatch.setattr(time, "monotonic", lambda: still.now_s)
    return still


def test_time_runs_on_while_the_sensor_is_away_and_the_rate_does_not(tmp_path, clock):
    session = Session(tmp_path, made.STRAP, made.RECORDING)
    for event in made.readings([90] * 5):
        session.follow(made.RECORDING)
        session.add(event)
    assert session.snapshot(with_charts=False).bpm == 90
    clock.now_s += 30
    session.follow(made.RECORDING)
    later = session.snapshot(with_charts=False)
    assert (later.bpm, later.reason, later.active_s) == (None, "gap", 34)
    session.add(Status("lost", "Gone."))
    assert session.snapshot(with_charts=False).bpm is None
    session.end("stopped", "")


def test_a_method_with_a_long_hop_has_no_breaks_between_its_rates(tmp_path, clock):
    wish = replace(made.RECORDING, preferences=Preferences(ppg_method="intensity"))
    session = Session(tmp_path, made.STRAP, wish)
    session.follow(wish)
    ppg = simulate.workout(90, 55, bpm=100, motion=0).ppg
    for event in live_rates(made.blocks("ppg", ppg, 55), **session.options):
        session.add(event)
    clock.now_s += 8.5
    now = session.snapshot(with_charts=True)
    session.end("stopped", "")
    assert now.bpm == pytest.approx(100, abs=8)
    assert None not in now.trend_bpm[-40:-8]
    assert made.stored(tmp_path)[0].zones_s.sum() == pytest.approx(1 + 9 * 8.192)


def test_the_label_follows_a_sensor_that_falls_back_to_its_own_rate(tmp_path):
    events = [*made.blocks("ecg", np.zeros(100), 100), Rate(time_s=9, bpm=70)]
    assert made.record(tmp_path, events).estimator == "The device's own rate"


def test_recording_goes_on_while_the_forecaster_is_fitted(tmp_path, monkeypatch):
    fitting, stored = threading.Event(), threading.Event()
    monkeypatch.setattr(forecasting, "_fitted", lambda *_: fitting.set() or stored.wait(PATIENCE_S))
    session = Session(tmp_path, made.STRAP, made.RECORDING)
    session.follow(made.RECORDING)
    for rate in made.readings([70] * 30):
        session.add(rate)
    assert fitting.wait(PATIENCE_S)
    assert len(made.stored(tmp_path, history.rates)) == 30
    stored.set()
    assert session._watch._fitting.result()  # it was let go, and did not time out
    session.end("stopped", "")


@pytest.mark.parametrize(("teacher", "marked"), [("sensor", True), ("demo", False)])
def test_marks_rest_on_the_wearers_own_history(tmp_path, teacher, marked):
    made.record(tmp_path, made.readings(made.run_bpm(20)), replace(made.STRAP, origin=teacher))
    made.record(tmp_path, made.readings(made.run_bpm(8, surges=[(180, 240)])))
    marks = made.stored(tmp_path, history.marks)
    assert [(mark.start_s, mark.end_s) for mark in marks] == [(180, 240)] * marked


def test_a_first_workout_learns_from_itself(tmp_path):
    made.record(tmp_path, made.readings(made.run_bpm(20, surges=[(930, 990)])))
    assert [mark.start_s for mark in made.stored(tmp_path, history.marks)] == [930]


@pytest.mark.parametrize("sensor_has_accel", [False, True])
def test_the_phone_gives_activity_when_the_sensor_has_none(tmp_path, hardware, sensor_has_accel):
    hardware.get_acceleration.side_effect = ((n % 2, 0.0, 9.8) for n in range(999))
    channel = Channel(tmp_path)
    channel.send_wish(made.RECORDING)
    recorder = engine.Engine(channel, made.STRAP, made.RECORDING, phone.Phone())
    shaking = made.blocks("accel", np.tile([[0, 0, 1], [0, 0.5, 1]], (875, 1)), 50, block_s=1)
    recorder.session.follow(made.RECORDING)
    for rate, accel in zip(made.readings([90] * 35), shaking, strict=True):
        for event in (rate, accel)[: 1 + sensor_has_accel]:
            recorder.session.add(event)
        recorder.tick()
    recorder.session.end("stopped", "")
    with closing(Database(tmp_path)) as database:
        (step,) = history.latest_steps(database, "sensor", 9)
    assert step.activity == pytest.approx(0.5 if sensor_has_accel else 1, abs=0.05)
    assert (step.activity_unit == "phone") == hardware.enable.called == (not sensor_has_accel)


def alerts_over(hardware, preferences, moments):
    alerts = Alerts(phone.Phone())
    for sent_s, fields in moments:
        usual = {"mode": "recording", "code": "connected", "bpm": 120}
        alerts.check(Snapshot(sent_s=sent_s, **usual | fields), preferences)
    assert hardware.vibrate.call_count == hardware.notify.call_count
    return [call.args[0] for call in hardware.notify.call_args_list]


@pytest.mark.parametrize("wanted", [True, False])
def test_each_alert_sounds_once_and_only_if_wanted(hardware, wanted):
    hardware.get_state.return_value = {"percentage": 12.0, "isCharging": not wanted}
    preferences = Preferences(alert_limit=wanted, alert_lost=wanted, alert_unexpected=wanted)
    moments = [(0, {"bpm": 180}), (1, {}), (2, {"bpm": 180}), (3, {"unexpected": "So"})]
    moments += [(10, {"bpm": None}), (30, {"bpm": None}), (31, {"bpm": None}), (70, {"bpm": 180})]
    moments += [
        (71, {"mode": "idle", "storage_problem": "Full."}),
        (200, {"mode": "paused", "bpm": 180}),
    ]
    optional = [
        "Battery low",
        "Above your limit",
        "Unexpected rate",
        "No heart rate",
        "Above your limit",
    ]
    assert alerts_over(hardware, preferences, moments) == [*optional * wanted, "Recording stopped"]


def test_missing_hardware_is_passed_over_in_silence(hardware, monkeypatch, capfd):
    monkeypatch.setattr(phone, "_load", hardware.real_load)
    monkeypatch.setattr("plyer.utils.platform", "unknown")
    bare = phone.Phone()
    bare.alert("Title", "Message")
    assert (bare.battery_percent(), bare.acceleration(wanted=True)) == (None, None)
    assert capfd.readouterr() == ("", "")


def test_an_unwatched_idle_connection_ends_and_comes_back(tmp_path, monkeypatch):
    channel, launch = Channel(tmp_path), mock.Mock()
    remote = Remote(channel, launch)
    remote.connect(Choice("demo", "Demo", "ecg"))
    monkeypatch.setattr(engine, "ABANDONED_AFTER_S", -1)
    engine.run_recorder(tmp_path, phone.Phone())
    assert (channel.snapshot().code, launch.call_count) == ("abandoned", 1)
    assert not remote.poll().ended
    assert launch.call_count == 2


@pytest.mark.parametrize("record", [False, True])
def test_a_recorder_that_starts_in_a_workout_waits_for_its_sensor(
    tmp_path, hardware, monkeypatch, record
):
    """And gives up only when the workout has been forgotten, with an alert."""
    channel = Channel(tmp_path)
    Remote(channel, mock.Mock()).connect(made.STRAP, record=record)
    monkeypatch.setattr(engine, "TICK_S", 0.01)
    with VirtualRadio() as radio:
        radio.problem = "not-found"
        radio.wait = lambda *_: monkeypatch.setattr(engine, "FORGOTTEN_AFTER_S", -1)
        engine.run_recorder(tmp_path, phone.Phone())
    assert channel.snapshot().code == ("forgotten" if record else "not-found")
    assert [call.args[0] for call in hardware.notify.call_args_list] == [
        "Recording stopped"
    ] * record


def test_a_half_written_snapshot_is_never_read(tmp_path):
    channel = Channel(tmp_path)
    channel.send_snapshot(Snapshot(bpm=88))
    assert channel.snapshot().bpm == 88
    path = tmp_path / "live" / "snapshot"
    path.write_bytes(path.read_bytes().replace(b"88", b"99"))
    assert (channel.snapshot().bpm, Channel(tmp_path).snapshot().bpm) == (88, None)
