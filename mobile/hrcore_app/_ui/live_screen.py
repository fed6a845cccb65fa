"""The screen to glance at while running."""

from functools import partial

from kivy.uix.widget import Widget

from hrcore_app._channel import Mode, Snapshot
from hrcore_app._recording.view import TREND_BIN_S, TREND_BINS
from hrcore_app._storage.history import Estimator
from hrcore_app._ui import theme, wording
from hrcore_app._ui.charts import Curve, RateChart
from hrcore_app._ui.gauge import Bars, Gauge, Waveform
from hrcore_app._ui.screen import Screen
from hrcore_app._ui.widgets import Box, Icon, Tap, Text, Word, button, card, column, figure, notice

_TREND_S = TREND_BINS * TREND_BIN_S
_CHARTS_HEIGHT = 170


class LiveScreen(Screen):
    tab = "Live"

    def build(self, wide: bool) -> Widget:
        self._arranged_for: object = None
        self._shown: Snapshot | None = None
        self.gauge, self._bars, self._waveform, self._trend = (
            Gauge(),
            Bars(),
            Waveform(),
            RateChart(),
        )
        self._quality = Word("", 13, theme.MUTED)
        self._source = Text("", 11, theme.MUTED, bold=True)
        self._time, self._mean, self._peak = (
            Text("", 30, bold=True, align="center") for _ in "123"
        )
        choice = self.app.remote.wish.choice
        name = Text(choice.name if choice else "", 15, bold=True)
        sensor = Tap(
            "Change sensor",
            self._change_sensor,
            Icon("down", theme.MUTED, 18),
            name,
            gap=6,
            height=theme.TOUCH,
        )
        top = Box(sensor, self._bars, self._quality, gap=8, height=theme.TOUCH, pad=(2, 0))
        time = figure("Time", self._time)
        time.size_hint_x = 1.4
        figures = Box(figure("Average", self._mean), time, figure("Peak", self._peak), pad=(0, 4))
        small = {"height": None, "pad": (14, 10), "gap": 4}
        self._range = Text("", 11, theme.MUTED, bold=True, align="right")
        trend_title = Box(
            Text(f"LAST {_TREND_S / 60:.0f} MINUTES", 11, theme.MUTED, bold=True), self._range
        )
        self._wave_card = card(self._source, self._waveform, **small)
        self._trend_card = card(trend_title, self._trend, **small)
        self._middle = column(height=None if wide else _CHARTS_HEIGHT, gap=8)
        self._controls = Box(gap=theme.GAP)
        details = figures, self._middle, self._controls
        if not wide:
            return column(top, self.gauge, *details, height=None, gap=8, pad=(theme.MARGIN, 6))
        sides = column(top, self.gauge, height=None), column(*details, height=None, gap=8)
        return Box(*sides, height=None, gap=theme.MARGIN, pad=(12, 8))

    def update(self, now: Snapshot, elapsed_s: float) -> None:
        self._waveform.play(now, elapsed_s)
        if now == self._shown:
            return
        self._shown = now
        zones = self.app.preferences.zones
        bpm = None if now.bpm is None else round(now.bpm)
        self.gauge.show((bpm, zones, _caption(now)))
        self._trend.show(Curve(now.trend_bpm, _TREND_S, zones))
        recent = [rate for rate in now.trend_bpm if rate is not None]
        self._range.text = f"{min(recent)} TO {max(recent)}" if recent else ""
        lit, self._quality.text = wording.quality(now)
        self._bars.show(lit)
        if now.low_battery_percent is not None:
            self._quality.text = f"Battery {now.low_battery_percent} %"
        self._source.text = (now.estimator or "Signal").upper()
        self._time.text = wording.clock(now.active_s)
        self._time.color = {"recording": theme.TEXT, "paused": theme.WARNING}.get(
            now.mode, theme.FAINT
        )
        for label, value in ((self._mean, now.mean_bpm), (self._peak, now.peak_bpm)):
            label.text, label.color = (
                wording.bpm(value),
                theme.FAINT if value is None else theme.TEXT,
            )
        self._arrange(now)

    def _arrange(self, now: Snapshot) -> None:
        advice, mode = wording.advice(now), self.app.remote.wish.mode
        has_wave = now.estimator != str(Estimator())
        if (state := (advice, mode, now.ended, has_wave)) == self._arranged_for:
            return
        self._arranged_for = state
        if advice:
            colour = theme.MARK if advice.icon == "pulse" else theme.WARNING
            fixes = self.app.fixes(now.code) if not now.ended else []
            message = notice(*advice, *fixes, colour=colour)
            message.size_hint_y = 1
            self._middle.hold(message)
        else:
            self._middle.hold(*[self._wave_card] * has_wave, self._trend_card)
        self._controls.hold(*self._buttons(now, mode))

    def _buttons(self, now: Snapshot, mode: Mode) -> list[Tap]:
        big = partial(button, height=56)
        choice = self.app.remote.wish.choice
        if now.ended and choice and choice.origin != "replay":
            retry = partial(self.app.with_permission, partial(self.app.connect, choice))
            other = self.app.fixes(now.code, height=56) or [big("Sensors", self._change_sensor)]
            return [*other, big("Try again", retry, primary=True)]
        if now.ended:
            return [big("Choose a sensor", self._change_sensor, primary=True)]
        if mode == "idle":
            return [big("Start", partial(self._set_mode, "recording"), "play", primary=True)]
        stop = big("Stop", self._ask_to_stop, "stop")
        if mode == "paused":
            return [big("Resume", partial(self._set_mode, "recording"), "play", primary=True), stop]
        return [big("Pause", partial(self._set_mode, "paused"), "pause"), stop]

    def _set_mode(self, mode: Mode) -> None:
        self.app.remote.set_mode(mode)
        self._shown = None

    def _ask_to_stop(self) -> None:
        finish = button("Finish", partial(self._set_mode, "idle"), primary=True)
        self.app.ask("Finish this workout?", "It will be kept in History.", finish)

    def _change_sensor(self) -> None:
        if self.app.remote.wish.mode == "idle":
            self.app.disconnect()
        else:
            self.app.toast("Stop the workout before changing the sensor.")


def _caption(now: Snapshot) -> str:
    if now.mode == "paused":
        return "Paused"
    if now.bpm is not None:
        return ""
    if now.code == "connecting":
        return "Connecting…"
    return "Finding pulse…" if now.code == "connected" and not now.reason else "No reading"
