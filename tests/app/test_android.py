"""The Android code, run against the published API stubs; and plyer's, in a service."""

import importlib
import os
import runpy
import sys
import types
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

from hrcore_app._channel import Channel
from hrcore_app._preferences import Choice, Preferences
from hrcore_app._recording import phone
from hrcore_app._remote import Remote
from tests.app import made
from tests.app.processes import ROOT
from tests.sensors.android_stubs import Java, JavaClass, JavaException, _lineage
from tests.sensors.virtual_phone import VirtualPhone, unpack_able

PACKAGE = "org.hrcore.hrcore"
DEMO = Choice("demo", "Demo", "ecg", speed=100)
# The stubs give no values, and a number must be one to match a signature.
NUMBERS = {
    "android.app.Activity": {"RESULT_OK": -1},
    "android.app.NotificationManager": {"IMPORTANCE_HIGH": 4},
    "android.app.PendingIntent": {"FLAG_IMMUTABLE": 0x4000000},
    "android.hardware.Sensor": {"TYPE_ACCELEROMETER": 1},
    "android.os.PowerManager": {"PARTIAL_WAKE_LOCK": 1},
    "android.os.VibrationEffect": {"DEFAULT_AMPLITUDE": -1},
    "android.view.WindowManager$LayoutParams": {"FLAG_KEEP_SCREEN_ON": 128},
}


class Handset(VirtualPhone):
    """An activity or a service, whose calls of note land in `calls`."""

    def __init__(self, folder, able_folder, kind):
        super().__init__(None, able_folder)
        self.calls = calls = mock.Mock()
        lock = Java(
            "android.os.PowerManager$WakeLock", acquire=calls.acquire, release=calls.release
        )
        services = {
            "POWER": Java("android.os.PowerManager", newWakeLock=lambda *_: lock),
            "NOTIFICATION": Java("android.app.NotificationManager", notify=calls.notify),
            "VIBRATOR": Java("android.os.Vibrator", vibrate=calls.vibrate),
        }
        document = Java("android.os.ParcelFileDescriptor", getFd=calls.getFd, close=calls.close)
        shared = {
            "getApplicationContext": lambda: self.context,
            "getPackageName": lambda: PACKAGE,
            "getNoBackupFilesDir": lambda: Java(
                "java.io.File", getAbsolutePath=lambda: str(folder)
            ),
            "getSystemService": lambda name: services[name.split(".")[-1].removesuffix("_SERVICE")],
            "getResources": lambda: Java(
                "android.content.res.Resources", getIdentifier=lambda *_: 7
            ),
            "getContentResolver": lambda: Java(
                "android.content.ContentResolver", openFileDescriptor=lambda *_: document
            ),
            "checkSelfPermission": self._check_permission,
            "startActivity": calls.startActivity,
        }
        own = {"Service": "stopSelf", "Activity": "startActivityForResult"}[kind]
        self.context = Java(f"android.app.{kind}", **shared, **{own: getattr(calls, own)})
        self._kind = kind

    def _classes(self):
        activity = self.context if self._kind == "Activity" else None
        return super()._classes() | {
            **{name: JavaClass(name, **values) for name, values in NUMBERS.items()},
            "org.kivy.android.PythonActivity": types.SimpleNamespace(mActivity=activity),
            "org.kivy.android.PythonService": types.SimpleNamespace(mService=self.context),
            f"{PACKAGE}.ServiceRecorder": types.SimpleNamespace(start=self.calls.start_service),
        }

    @contextmanager
    def with_app(self):
        """Yields hrcore_app._android, imported afresh."""
        with self.running():
            sys.modules["jnius"].cast = _cast
            sys.modules["android.activity"] = types.SimpleNamespace(bind=self.calls.bind)
            sys.modules["android"].config = types.SimpleNamespace(JAVA_NAMESPACE="org.kivy.android")
            sys.modules["android.permissions"].request_permissions = self.calls.request_permissions
            sys.modules["android.runnable"] = types.SimpleNamespace(Runnable=lambda call: call)
            yield importlib.import_module("hrcore_app._android")


def _cast(name, value):
    assert name in _lineage(value._name), f"a {value._name} is no {name}"
    return value


@pytest.fixture(scope="module")
def able_folder(tmp_path_factory):
    return unpack_able(tmp_path_factory.mktemp("able"))


@pytest.fixture
def activity(tmp_path, able_folder):
    handset = Handset(tmp_path, able_folder, "Activity")
    with handset.with_app() as android:
        yield handset, android.AndroidHost()


def test_the_service_records_alerts_and_lets_the_phone_sleep(tmp_path, able_folder, hardware):
    folder, handset = tmp_path / "hrcore", Handset(tmp_path, able_folder, "Service")
    remote = Remote(Channel(folder), lambda _: None)
    remote.set_preferences(Preferences(alert_limit=True, limit_bpm=80))
    remote.connect(DEMO, record=True)
    handset.calls.notify.side_effect = lambda *_: remote.disconnect()
    with (
        handset.with_app(),
        mock.patch.dict(os.environ, PYTHON_SERVICE_ARGUMENT=""),
        mock.patch("plyer.utils.platform", "android"),
        mock.patch.object(phone, "_load", hardware.real_load),
    ):
        runpy.run_path(str(ROOT / "mobile" / "service.py"), run_name="__main__")
    names = [name for name, *_ in handset.calls.mock_calls]
    assert names == ["acquire", "vibrate", "notify", "release", "stopSelf"]
    assert made.stored(folder)[0].peak_bpm > 80


def test_the_activity_starts(window, activity):
    with mock.patch("kivy.app.App.run", autospec=True) as run:
        runpy.run_path(str(ROOT / "mobile" / "main.py"), run_name="__main__")
    assert run.call_args.args[0].host.folder == activity[1].folder


def test_the_service_is_started_only_with_permission(activity, monkeypatch):
    handset, host = activity
    then = mock.Mock()
    handset.permitted = False
    host.ask_permission(then)
    asked, answer = handset.calls.request_permissions.call_args.args
    assert [name.split(".")[-1] for name in asked] == [
        "BLUETOOTH_SCAN",
        "BLUETOOTH_CONNECT",
        "POST_NOTIFICATIONS",
    ]
    answer(asked, [False] * 3)
    monkeypatch.setattr("hrcore_app._remote._RELAUNCH_S", 60)
    remote = Remote(Channel(host.folder), host.launch_recorder)
    remote.connect(DEMO)
    assert (then.call_count, host.runs_recorder, handset.calls.start_service.called) == (
        1,
        True,
        False,
    )
    remote.disconnect()
    host.join_recorder(60)
    handset.permitted = True
    host.ask_permission(then)
    remote.connect(DEMO)
    assert (then.call_count, host.runs_recorder) == (2, False)
    context, *texts = handset.calls.start_service.call_args.args
    assert (context, [type(text) for text in texts]) == (handset.context, [str] * 4)
    handset.calls.start_service.side_effect = JavaException("java.lang.IllegalStateException")
    remote.connect(DEMO)
    assert (handset.calls.start_service.call_count, remote.poll().ended) == (2, False)


def test_system_pages_and_the_screen_flag(activity):
    handset, host = activity
    for problem in host.fixable:
        host.open_settings(problem)
    for on in (True, False):
        host.keep_screen_on(on)
    assert handset.calls.startActivity.call_count == 2


def test_the_save_dialog_is_accepted_cancelled_or_fails(activity, tmp_path):
    handset, host = activity
    paths = [tmp_path / "a.csv", tmp_path / "b.tcx"]
    for path in paths:
        path.write_text(path.name)
    on_result = handset.calls.bind.call_args.kwargs["on_activity_result"]
    answers = iter(
        [(-1, Java("android.content.Intent")), (0, None), (-1, Java("android.content.Intent"))]
    )
    handset.calls.startActivityForResult.side_effect = lambda _, code: on_result(
        code, *next(answers)
    )
    (tmp_path / "chosen").write_text("an older, longer file")
    chosen = os.open(tmp_path / "chosen", os.O_WRONLY)
    handset.calls.getFd.side_effect = [chosen, JavaException("java.io.IOException")]
    assert host.save(paths) == "Saved a.csv"
    assert Path(tmp_path / "chosen").read_text() == "a.csv"
    assert handset.calls.close.call_count == 1
    os.close(chosen)  # which fails if Python has closed what is Java's
    with pytest.raises(OSError, match="could not save"):
        host.save(paths)
