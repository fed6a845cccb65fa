"""One connection to a sensor: start its streams, decode them, and stop them."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

from hrcore_sensors import _heart_rate as heart_rate
from hrcore_sensors import _polar_control as polar
from hrcore_sensors._events import ADVICE, Block, Event, Rate, SensorError, Status
from hrcore_sensors._polar_control import Measurement, Opcode, Settings
from hrcore_sensors._polar_frames import decode_frame
from hrcore_sensors._transport import LINK_LOST, NotPairedError, Transport

T = TypeVar("T")

SILENCE_S = 12.0  # without a usable packet, after which the link counts as lost
RESPONSE_TIMEOUT_S = 10.0
STOP_TIMEOUT_S = 2.0
_POLL_S = 0.25
_REFUSALS = {
    polar.CHARGING: "it is charging",
    polar.MTU_TOO_SMALL: "this Bluetooth adapter's packets are too small",
}


class _Packet(NamedTuple):
    uuid: str
    value: bytes
    arrival_s: float


class _StreamRefusedError(Exception):
    """The device is there, but will not send this stream. The message says why."""


class Connection:
    def __init__(self, transport: Transport, address: str, stopped: threading.Event) -> None:
        self._clock_s = transport.clock_s
        self._stopped = stopped
        self._inbox: queue.SimpleQueue[_Packet] = queue.SimpleQueue()
        self._backlog: deque[_Packet] = deque()  # data that came while a response was awaited
        self._streams: dict[Measurement, Settings] = {}
        self._link = transport.connect(address, self._deliver, stopped)

    def start(self) -> Status:
        """Start the raw streams, or failing that the device's own rate."""
        refusal = ""
        if {polar.CONTROL, polar.DATA} <= self._link.uuids:
            try:
                return self._start_raw_streams()
            except _StreamRefusedError as error:
                refusal = f" It sends no raw signal: {error}."
        if heart_rate.MEASUREMENT not in self._link.uuids:
            raise SensorError("refused", f"This device gives no heart rate.{refusal}")
        self._pairing_if_asked(partial(self._link.subscribe, heart_rate.MEASUREMENT))
        return Status("connected", f"Receiving the sensor's own heart rate.{refusal}")

    def events(self) -> Iterator[Event]:
        """Until the source is stopped. A malformed packet is as good as a lost one."""
        heard_s = self._clock_s()
        on_skin = True
        for packet in self._packets():
            event = self._decode(packet) if packet else None
            now_s = packet.arrival_s if packet else self._clock_s()
            if isinstance(event, Rate) and on_skin == (event.reason == "no-contact"):
                on_skin = not on_skin
                back = Status("connected", "The sensor has contact with the skin again.")
                yield back if on_skin else Status("no-contact", ADVICE["no-contact"])
            if event:
                yield event
            if isinstance(event, Rate) or (event and event.kind != "accel"):
                heard_s = now_s
            elif now_s - heard_s > SILENCE_S:
                raise SensorError("lost")

    def close(self) -> None:
        """An H10 that is not told to stop goes on measuring until its battery is flat."""
        for measurement in self._streams:
            with suppress(SensorError, _StreamRefusedError):
                self._request(Opcode.STOP, measurement, {})
        with suppress(SensorError):
            self._link.close()

    def _deliver(self, uuid: str, value: bytes) -> None:
        self._inbox.put(_Packet(uuid, value, self._clock_s()))

    def _packets(self) -> Iterator[_Packet | None]:
        """None while nothing comes. What has arrived by the time of a stop is not thrown away."""
        while self._backlog:
            yield self._backlog.popleft()
        while not self._stopped.is_set():
            yield self._receive()
        for _ in range(self._inbox.qsize()):
            yield self._inbox.get()

    def _receive(self) -> _Packet | None:
        try:
            return self._inbox.get(timeout=_POLL_S)
        except queue.Empty:
            return None

    def _decode(self, packet: _Packet) -> Block | Rate | None:
        if packet.uuid == LINK_LOST:
            self._streams.clear()
            raise SensorError("lost")
        if packet.uuid == polar.CONTROL:
            if self._streams.keys() & polar.stopped_streams(packet.value):
                raise SensorError("lost")
            return None
        with suppress(ValueError):
            if packet.uuid == heart_rate.MEASUREMENT:
                return heart_rate.decode_measurement(packet.value).rate(packet.arrival_s)
            frame = decode_frame(packet.value)
            if frame.measurement in self._streams:
                return frame.block(self._streams[frame.measurement], packet.arrival_s)
        return None

    def _start_raw_streams(self) -> Status:
        value = self._pairing_if_asked(partial(self._link.read, polar.CONTROL))
        features = polar.decode_features(value)
        signals = [signal for signal in (Measurement.ECG, Measurement.PPG) if signal in features]
        if not signals:
            raise _StreamRefusedError("it offers neither ECG nor PPG")
        for uuid in (polar.CONTROL, polar.DATA):
            self._pairing_if_asked(partial(self._link.subscribe, uuid))
        self._start_stream(signals[0])
        if Measurement.ACC in features:
            with suppress(_StreamRefusedError):
                self._start_stream(Measurement.ACC)
        motion = " and acceleration" if Measurement.ACC in self._streams else ""
        return Status("connected", f"Receiving {signals[0].name}{motion}.")

    def _start_stream(self, measurement: Measurement) -> None:
        offered = self._request(Opcode.LIST_SETTINGS, measurement, {})
        chosen = polar.choose_settings(measurement, offered)
        if not chosen.get("sample_rate", [0])[0]:
            raise _StreamRefusedError("it offers no sampling rate")
        self._streams[measurement] = chosen  # first, so that an interrupted start is stopped too
        try:
            confirmed = self._request(Opcode.START, measurement, chosen)
        except _StreamRefusedError:
            del self._streams[measurement]
            raise
        self._streams[measurement] = confirmed | chosen

    def _request(self, opcode: Opcode, measurement: Measurement, settings: Settings) -> Settings:
        request = polar.encode_request(opcode, measurement, settings)
        status, parameters = self._exchange(request)
        if opcode == Opcode.START and status == polar.ALREADY_IN_STATE:
            # Left running by a link that broke, perhaps with other settings.
            self._exchange(polar.encode_request(Opcode.STOP, measurement, {}))
            status, parameters = self._exchange(request)
        if status != polar.SUCCESS:
            raise _StreamRefusedError(_REFUSALS.get(status, f"it answered with error {status}"))
        return polar.decode_settings(parameters)

    def _exchange(self, request: bytes) -> tuple[int, bytes]:
        """Send a request, and join the parts of its response: a status, and parameters."""
        self._pairing_if_asked(partial(self._link.write, polar.CONTROL, request))
        stopping = request[0] == Opcode.STOP
        deadline_s = time.monotonic() + (STOP_TIMEOUT_S if stopping else RESPONSE_TIMEOUT_S)
        parameters = b""
        while time.monotonic() < deadline_s and (stopping or not self._stopped.is_set()):
            packet = self._receive()
            if packet is None:
                continue
            if packet.uuid == LINK_LOST:
                break
            response = polar.decode_response(packet.value) if packet.uuid == polar.CONTROL else None
            if response is None:
                self._backlog.append(packet)
            elif response[:2] == tuple(request[:2]):
                parameters += response.parameters
                if not response.more:
                    return response.status, parameters
        raise SensorError("lost")

    def _pairing_if_asked(self, operation: Callable[[], T]) -> T:
        try:
            return operation()
        except NotPairedError:
            self._link.pair(self._stopped)
            return operation()
