"""The vibrator, notifications, battery and accelerometer, each of which may be missing."""

import io
import logging
import math
import warnings
from contextlib import redirect_stderr
from importlib import import_module
from typing import Any

_BUZZ_S = 0.4
_log = logging.getLogger(__name__)


class Phone:
    """plyer, with a feature left alone for good once it has failed."""

    def __init__(self) -> None:
        self._features: dict[str, Any] = {}
        self._sensing = False

    def alert(self, title: str, message: str) -> None:
        self._call("vibrator", "vibrate", _BUZZ_S)
        self.notify(title, message)

    def notify(self, title: str, message: str) -> None:
        self._call("notification", "notify", title, message, "hrcore")

    def battery_percent(self) -> float | None:
        """None if it is unknown, or charging."""
        status = self._call("battery", "get_state") or {}
        return None if status.get("isCharging") else status.get("percentage")

    def acceleration(self, *, wanted: bool) -> tuple[float, float, float] | None:
        """The latest reading. The accelerometer is on only while it is `wanted`."""
        if wanted != self._sensing:
            self._sensing = wanted
            self._call("accelerometer", "enable" if wanted else "disable")
        reading = self._call("accelerometer", "get_acceleration") if wanted else None
        if not reading or None in reading or not math.isfinite(sum(reading)):
            return None
        return reading[0], reading[1], reading[2]

    def _call(self, feature: str, method: str, *arguments: object) -> Any:
        try:
            if feature not in self._features:
                self._features[feature] = _load(feature)
            if (found := self._features[feature]) is not None:
                return getattr(found, method)(*arguments)
        except Exception as error:  # each of plyer's back ends fails in its own way
            _log.debug("no %s: %r", feature, error)
            self._features[feature] = None
        return None


def _load(feature: str) -> Any:
    """plyer's own loader prints a traceback for whatever a platform lacks."""
    platform = import_module("plyer.utils").platform
    with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
        return import_module(f"plyer.platforms.{platform}.{feature}").instance()
