"""The interface's handle on the recorder, wherever that runs."""

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hrcore_app._channel import Channel, Mode, Snapshot, Wish
from hrcore_app._preferences import Choice, Preferences

SILENT_AFTER_S = 3.0
_HEARTBEAT_S = 1.0
_RELAUNCH_S = 3.0  # Android ignores a start while the last service is still winding down
_LAUNCH_PATIENCE_S = 30.0
_DIED = "The recorder stopped unexpectedly. Whatever it had recorded is in History."


class Remote:
    """Attaches to a recorder that is already running, and otherwise starts with no sensor."""

    def __init__(self, channel: Channel, launch: Callable[[Choice], None]) -> None:
        self._channel, self._launch = channel, launch
        self.wish = channel.wish() if channel.recorder_runs() else Wish()
        self._asked_s = time.monotonic()
        self._launched_s = -math.inf
        self._send()

    def connect(self, choice: Choice, *, record: bool = False) -> None:
        self._asked_s, self._launched_s = time.monotonic(), -math.inf
        mode, take = ("recording", _token()) if record else ("idle", "")
        self._send(connection=_token(), choice=choice, mode=mode, take=take)
        self.poll()

    def disconnect(self) -> None:
        self._send(connection="", choice=None, mode="idle", take="")

    def set_mode(self, mode: Mode) -> None:
        begins = self.wish.mode == "idle" and mode != "idle"
        self._send(mode=mode, take=_token() if begins else self.wish.take)

    def set_preferences(self, preferences: Preferences) -> None:
        self._send(preferences=preferences)

    def poll(self) -> Snapshot:
        """What is going on. Calling it also tells the recorder that someone is watching."""
        now_s, choice = time.monotonic(), self.wish.choice
        if choice is None:
            return Snapshot()
        if now_s - self.wish.sent_s > _HEARTBEAT_S:
            self._send()
        snapshot = self._channel.snapshot()
        if snapshot.connection != self.wish.connection:
            snapshot = self._await_recorder(choice, now_s)
        elif snapshot.ended and snapshot.code == "abandoned":
            self.connect(choice)
            return Snapshot()
        elif not snapshot.ended and now_s - snapshot.sent_s > SILENT_AFTER_S:
            snapshot = replace(snapshot, bpm=None, confidence=None, reason="gap", unexpected="")
            if not self._channel.recorder_runs():
                snapshot = replace(snapshot, ended=True, code="failed", message=_DIED, mode="idle")
        over = snapshot.ended or (snapshot.take == self.wish.take and snapshot.mode == "idle")
        if over and self.wish.mode != "idle":
            self._send(mode="idle")
        return snapshot

    def _await_recorder(self, choice: Choice, now_s: float) -> Snapshot:
        if now_s - self._launched_s < _RELAUNCH_S or self._channel.recorder_runs():
            return Snapshot()
        if now_s - self._asked_s > _LAUNCH_PATIENCE_S:
            return Snapshot(ended=True, code="failed", message="The recorder did not start.")
        self._launched_s = now_s
        self._launch(choice)
        return Snapshot()

    def _send(self, **changes: Any) -> None:
        self.wish = replace(self.wish, sent_s=time.monotonic(), **changes)
        self._channel.send_wish(self.wish)


def _token() -> str:
    return secrets.token_hex(8)
