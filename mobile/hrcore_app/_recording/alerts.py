"""Tells the wearer, whose screen may be off, what needs attention during a workout."""

import math

from hrcore_app._channel import Snapshot
from hrcore_app._preferences import Preferences
from hrcore_app._recording.phone import Phone

STOPPED = "Recording stopped"
LOST_AFTER_S = 20.0
QUIET_S = 60.0  # a rate that hovers at the limit must not buzz at every crossing
LOW_BATTERY_PERCENT = 15
_BATTERY_EVERY_S = 60.0


class Alerts:
    """Each alert sounds when its cause begins, and again only after that has cleared."""

    def __init__(self, phone: Phone) -> None:
        self.low_battery_percent: int | None = None
        self._phone = phone
        self._rated_s = math.inf
        self._battery_read_s = -math.inf
        self._seen_s: dict[str, float] = {}

    def check(self, now: Snapshot, preferences: Preferences) -> None:
        for title, message in self._causes(now, preferences).items():
            if now.sent_s - self._seen_s.get(title, -math.inf) > QUIET_S:
                self._phone.alert(title, message)
            self._seen_s[title] = now.sent_s

    def _causes(self, now: Snapshot, preferences: Preferences) -> dict[str, str]:
        causes = {STOPPED: now.storage_problem} if now.storage_problem else {}
        if now.bpm is not None or now.mode != "recording":
            self._rated_s = now.sent_s
        if now.mode == "idle":
            self.low_battery_percent = None
        if now.mode != "recording":
            return causes
        if now.sent_s - self._battery_read_s > _BATTERY_EVERY_S:
            self._battery_read_s, percent = now.sent_s, self._phone.battery_percent()
            low = percent is not None and percent <= LOW_BATTERY_PERCENT
            self.low_battery_percent = round(percent or 0) if low else None
        if self.low_battery_percent is not None:
            causes["Battery low"] = (
                f"{self.low_battery_percent} % left. The workout so far is saved."
            )
        if preferences.alert_limit and now.bpm is not None and now.bpm > preferences.limit_bpm:
            causes["Above your limit"] = (
                f"{now.bpm:.0f} BPM; your limit is {preferences.limit_bpm}."
            )
        if preferences.alert_unexpected and now.unexpected:
            causes["Unexpected rate"] = f"{now.unexpected}."
        if preferences.alert_lost and now.sent_s - self._rated_s > LOST_AFTER_S:
            fit = "Check that the sensor sits snugly on your skin."
            causes["No heart rate"] = fit if now.code == "connected" else now.message
        return causes
