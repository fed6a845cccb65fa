"""Everything that calls Android. Import it on the main thread, which can load the app's classes."""

import os
import queue
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from jnius import JavaException, autoclass, cast

from hrcore_app._host import Host
from hrcore_app._preferences import Choice
from hrcore_app._recording.engine import run_recorder
from hrcore_app._recording.phone import Phone
from hrcore_sensors._able import (
    PERMISSIONS,
    SDK_LEVEL,
    PackageManager,
    PythonActivity,
    PythonService,
)

Activity = autoclass("android.app.Activity")
Context = autoclass("android.content.Context")
Intent = autoclass("android.content.Intent")
LayoutParams = autoclass("android.view.WindowManager$LayoutParams")
NotificationBuilder = autoclass("android.app.Notification$Builder")
NotificationChannel = autoclass("android.app.NotificationChannel")
NotificationManager = autoclass("android.app.NotificationManager")
PendingIntent = autoclass("android.app.PendingIntent")
PowerManager = autoclass("android.os.PowerManager")
Settings = autoclass("android.provider.Settings")
String = autoclass("java.lang.String")
Uri = autoclass("android.net.Uri")

SERVICE_CLASS = "ServiceRecorder"  # python-for-android makes it from `services` in buildozer.spec
STATUS_ICON = "status_icon"
_POST_NOTIFICATIONS, _ANDROID_13 = "android.permission.POST_NOTIFICATIONS", 33
_ALERT_CHANNEL, _ALERT_ID = "alerts", 2  # the service's own notification is number 1
_SAVE_REQUEST = 1
# With any other type, some file pickers add an extension of their own.
_MIME_TYPES = {".csv": "text/csv", ".tcx": "application/octet-stream"}


def data_folder(context: Any) -> Path:
    """Private to the app, left out of every backup, and kept through updates."""
    return Path(context.getNoBackupFilesDir().getAbsolutePath()) / "hrcore"


def serve() -> None:
    """The foreground service's whole life."""
    service = PythonService.mService
    power = cast("android.os.PowerManager", service.getSystemService(Context.POWER_SERVICE))
    # Otherwise timers and the accelerometer stop with the screen.
    awake = power.newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "hrcore:recorder")
    awake.acquire()
    try:
        run_recorder(data_folder(service), AndroidPhone(service))
    finally:
        awake.release()
        service.stopSelf()  # or Android would restart it, as it does after a crash


class AndroidPhone(Phone):
    """plyer 2.1's notifications need an activity, and fail from Android 12 on; these do not."""

    def __init__(self, context: Any) -> None:
        super().__init__()
        self._context = context

    def notify(self, title: str, message: str) -> None:
        context, package = self._context, self._context.getPackageName()
        try:
            service = context.getSystemService(Context.NOTIFICATION_SERVICE)
            manager = cast("android.app.NotificationManager", service)
            importance = NotificationManager.IMPORTANCE_HIGH
            channel = NotificationChannel(_ALERT_CHANNEL, _text("Workout alerts"), importance)
            manager.createNotificationChannel(channel)
            launch = context.getPackageManager().getLaunchIntentForPackage(package)
            builder = NotificationBuilder(context, _ALERT_CHANNEL)
            builder.setSmallIcon(
                context.getResources().getIdentifier(STATUS_ICON, "drawable", package)
            )
            builder.setContentTitle(_text(title))
            builder.setContentText(_text(message))
            builder.setContentIntent(
                PendingIntent.getActivity(context, 0, launch, PendingIntent.FLAG_IMMUTABLE)
            )
            builder.setAutoCancel(True)
            manager.notify(_ALERT_ID, builder.build())
        except JavaException:
            return  # the vibration and the live screen still tell


class AndroidHost(Host):
    """The recorder is a foreground service, in a process of its own."""

    fixable = ("permission-denied", "bluetooth-off")

    def __init__(self) -> None:
        from android.activity import bind  # a service has no activity

        self._activity = PythonActivity.mActivity
        super().__init__(data_folder(self._activity))
        self._service = autoclass(f"{self._activity.getPackageName()}.{SERVICE_CLASS}")
        self._chosen: queue.SimpleQueue[Any] = queue.SimpleQueue()
        bind(on_activity_result=self._on_result)

    def launch_recorder(self, choice: Choice) -> None:
        # From Android 14 a connected-device service dies without the permission. A thread can
        # still play the demo, or report the denial.
        if all(map(self._granted, PERMISSIONS)):
            title = "Measuring heart rate"
            # Android can refuse in the moment that the app resumes. The caller asks again.
            with suppress(JavaException):
                self._service.start(self._activity, STATUS_ICON, title, choice.name, "")
        else:
            super().launch_recorder(choice)

    def ask_permission(self, then: Callable[[], object]) -> None:
        from android.permissions import request_permissions

        if all(map(self._granted, PERMISSIONS)):
            then()
            return
        for_alerts = [_POST_NOTIFICATIONS] if SDK_LEVEL >= _ANDROID_13 else []
        request_permissions(PERMISSIONS + for_alerts, lambda *_: then())

    def open_settings(self, problem: str) -> None:
        if problem == "bluetooth-off":
            intent = Intent(Settings.ACTION_BLUETOOTH_SETTINGS)
        else:
            intent = Intent(Settings.ACTION_APPLICATION_DETAILS_SETTINGS)
            intent.setData(Uri.parse(f"package:{self._activity.getPackageName()}"))
        self._activity.startActivity(intent)

    def keep_screen_on(self, on: bool) -> None:
        from android.runnable import Runnable

        window, flag = self._activity.getWindow(), LayoutParams.FLAG_KEEP_SCREEN_ON
        Runnable(window.addFlags if on else window.clearFlags)(flag)  # on Android's own thread

    def save(self, paths: list[Path]) -> str:
        """Android's save dialog, once for each file. It needs no storage permission."""
        saved = []
        try:
            for path in paths:
                intent = Intent(Intent.ACTION_CREATE_DOCUMENT)
                intent.addCategory(Intent.CATEGORY_OPENABLE)
                intent.setType(_MIME_TYPES[path.suffix])
                intent.putExtra(Intent.EXTRA_TITLE, _text(path.name))
                self._activity.startActivityForResult(intent, _SAVE_REQUEST)
                if (uri := self._chosen.get()) is None:
                    break
                _copy(path, self._activity.getContentResolver().openFileDescriptor(uri, "w"))
                saved.append(path.name)
        except JavaException as error:
            raise OSError("Android could not save it there") from error
        return f"Saved {' and '.join(saved)}" if saved else "Nothing was saved."

    def _on_result(self, request: int, result: int, intent: Any) -> None:
        if request == _SAVE_REQUEST:
            accepted = result == Activity.RESULT_OK and intent is not None
            self._chosen.put(intent.getData() if accepted else None)

    def _granted(self, permission: str) -> bool:
        answer = self._activity.checkSelfPermission(permission)
        return bool(answer == PackageManager.PERMISSION_GRANTED)


def _copy(path: Path, document: Any) -> None:
    """Java must do the closing, since that is a cloud folder's signal to upload."""
    try:
        with os.fdopen(document.getFd(), "wb", closefd=False) as target, path.open("rb") as source:
            shutil.copyfileobj(source, target)
            # Mode "w" may leave the end of a longer file, and not every provider takes "wt".
            with suppress(OSError):  # it may be a pipe
                target.truncate()
    finally:
        document.close()


def _text(text: str) -> Any:
    """pyjnius would otherwise have to guess among overloads for String, char[] and CharSequence."""
    return cast("java.lang.CharSequence", String(text))
