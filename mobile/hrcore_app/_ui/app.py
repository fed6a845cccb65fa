"""The app: it joins the screens to the recorder, the stored workouts and the system."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from kivy.clock import Clock

from hrcore_app._channel import Snapshot
from hrcore_app._host import Host
from hrcore_app._preferences import Choice, Preferences
from hrcore_app._remote import Remote
from hrcore_app._storage import history
from hrcore_app._storage.database import Database, StorageError
from hrcore_app._storage.history import Workout
from hrcore_app._ui.history_screen import HistoryScreen
from hrcore_app._ui.live_screen import LiveScreen
from hrcore_app._ui.sensors_screen import SensorsScreen
from hrcore_app._ui.settings_screen import SettingsScreen
from hrcore_app._ui.shell import Shell
from hrcore_app._ui.summary_screen import SummaryScreen
from hrcore_app._ui.widgets import Tap, button

_POLL_S = 0.1


class HeartRateApp(Shell):
    icon = str(Path(__file__).with_name("icon.png"))

    def __init__(self, host: Host, remote: Remote, *, exit_when_done: bool = False) -> None:
        super().__init__()
        self.host, self.remote = host, remote
        self.now = Snapshot()
        self._exit_when_done = exit_when_done
        self._database: Database | None = None
        self._screen_kept_on = False
        self._connected_with = _methods(remote.wish.preferences)

    @property
    def preferences(self) -> Preferences:
        return self.remote.wish.preferences

    def on_start(self) -> None:
        try:
            self.remote.set_preferences(history.load_preferences(self.database()))
        except StorageError as error:
            self.toast(str(error))
        self.rebuild()
        self._timers = (
            Clock.schedule_interval(self._poll, _POLL_S),
            Clock.schedule_interval(self._animate, 0),
        )

    def on_stop(self) -> None:
        super().on_stop()
        for timer in self._timers:
            timer.cancel()
        self.close_database()

    def on_resume(self) -> None:
        """Nothing from before the pause may be drawn, even for a frame."""
        self._poll(0)
        self._animate(0)

    def open_tab(self, tab: str) -> None:
        if tab == "Live":
            self.show((LiveScreen if self.remote.wish.choice else SensorsScreen)(self))
        else:
            self.show((HistoryScreen if tab == "History" else SettingsScreen)(self))

    def rebuild(self) -> None:
        super().rebuild()
        self._animate(0)

    def database(self) -> Database:
        self._database = self._database or Database(self.host.folder)
        return self._database

    def close_database(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    def prefer(self, **changes: Any) -> None:
        self.remote.set_preferences(replace(self.preferences, **changes))
        try:
            history.save_preferences(self.database(), changes)
        except StorageError as error:
            self.toast(f"This setting holds until the app closes. {error}")

    def connect(self, choice: Choice) -> None:
        if choice.origin == "sensor" and choice.address != self.preferences.sensor_address:
            self.prefer(sensor_name=choice.name, sensor_address=choice.address)
        self._reconnect(choice)
        self.open_tab("Live")

    def disconnect(self) -> None:
        self.remote.disconnect()
        self.now = Snapshot()
        self.open_tab("Live")

    def with_permission(self, then: Callable[[], object]) -> None:
        self.host.ask_permission(lambda: Clock.schedule_once(lambda _: then()))

    def fixes(self, problem: str, **style: Any) -> list[Tap]:
        """A button to the system's settings, where those can cure this sensor problem."""
        fix = partial(self.host.open_settings, problem)
        return [button("Open settings", fix, **style)] if problem in self.host.fixable else []

    def is_recording(self, workout: Workout) -> bool:
        return self.now.workout == workout.id and self.now.mode != "idle"

    def remark_on(self, workout: Workout) -> str:
        if workout.finished:
            return ""
        return "In progress" if self.is_recording(workout) else "Cut short"

    def _reconnect(self, choice: Choice) -> None:
        self._connected_with = _methods(self.preferences)
        self.remote.connect(choice)
        self.now = Snapshot()

    def _poll(self, _: float) -> None:
        before, self.now = self.now, self.remote.poll()
        now, wish = self.now, self.remote.wish
        if self._exit_when_done and (now.ended or wish.choice is None):
            self.stop()
            return
        if before.mode != "idle" and now.mode == "idle":
            self._workout_ended(now)
        keep_on = now.mode != "idle" and self.preferences.keep_screen_on
        if keep_on != self._screen_kept_on:
            self._screen_kept_on = keep_on
            self.host.keep_screen_on(keep_on)
        idle = wish.mode == now.mode == "idle" and not now.ended and self.screen.tab == "Live"
        outdated = _methods(self.preferences) != self._connected_with
        if idle and outdated and wish.choice and wish.choice.origin != "replay":
            self._reconnect(wish.choice)

    def _workout_ended(self, now: Snapshot) -> None:
        if now.storage_problem or now.code in ("failed", "forgotten"):
            self.open_tab("Live")  # which says what happened
        elif now.workout is None and not now.ended:
            self.toast("No signal had arrived, so nothing was saved.")
        elif isinstance(self.screen, LiveScreen):
            with suppress(StorageError):  # History will say what is wrong
                if workout := history.find_workout(self.database(), now.workout):
                    self.show(SummaryScreen(self, workout))

    def _animate(self, elapsed_s: float) -> None:
        self.screen.update(self.now, elapsed_s)


def _methods(preferences: Preferences) -> list[dict[str, Any]]:
    return [preferences.stream_options("ecg"), preferences.stream_options("ppg")]
