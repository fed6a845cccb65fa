"""The transport for desktops."""

import sys
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

from bleak import BleakClient, BleakScanner, exc

from hrcore_sensors import _heart_rate as heart_rate
from hrcore_sensors._events import Problem, SensorError
from hrcore_sensors._transport import (
    CONNECT_TIMEOUT_S,
    FIND_TIMEOUT_S,
    LINK_LOST,
    NEEDS_PAIRING,
    OPERATION_TIMEOUT_S,
    Link,
    Listener,
    LoopThread,
    NotPairedError,
    Sensor,
    Transport,
)

T = TypeVar("T")

_Reason = exc.BleakBluetoothNotAvailableReason
_PROBLEMS: dict[_Reason, Problem] = {
    _Reason.POWERED_OFF: "bluetooth-off",
    _Reason.DENIED_BY_USER: "permission-denied",
    _Reason.DENIED_BY_SYSTEM: "permission-denied",
    _Reason.DENIED_BY_UNKNOWN: "permission-denied",
}


class BleakTransport(Transport):
    """Desktop systems negotiate the largest MTU unasked."""

    def __init__(self) -> None:
        self._thread = LoopThread()

    def scan(self, duration_s: float) -> list[Sensor]:
        call = BleakScanner.discover(
            duration_s, return_adv=True, service_uuids=[heart_rate.SERVICE]
        )
        found = self._thread.run(_translated(call, "no-bluetooth"), duration_s + FIND_TIMEOUT_S)
        return [
            Sensor(device.address, advert.local_name or device.name or "", advert.rssi)
            for device, advert in found.values()
        ]

    def connect(self, address: str, listener: Listener, cancel: threading.Event) -> Link:
        find = BleakScanner.find_device_by_address(address, FIND_TIMEOUT_S)
        device = self._thread.run(_translated(find, "no-bluetooth"), cancel=cancel)
        if device is None:
            raise SensorError("not-found")

        async def connect() -> Link:
            connected = False

            def on_disconnection(_: BleakClient) -> None:
                if connected:  # BlueZ also reports the attempts that bleak itself repeats
                    listener(LINK_LOST, b"")

            client = BleakClient(device, on_disconnection, timeout=CONNECT_TIMEOUT_S)
            await client.connect()
            connected = True
            return _BleakLink(client, listener, self._thread)

        return self._thread.run(_translated(connect(), "lost"), cancel=cancel)


class _BleakLink(Link):
    def __init__(self, client: BleakClient, listener: Listener, thread: LoopThread) -> None:
        self.uuids = frozenset(one.uuid for one in client.services.characteristics.values())
        self._client = client
        self._listener = listener
        self._thread = thread

    def read(self, uuid: str) -> bytes:
        return bytes(self._run(self._client.read_gatt_char(uuid)))

    def write(self, uuid: str, value: bytes) -> None:
        self._run(self._client.write_gatt_char(uuid, value, response=True))

    def subscribe(self, uuid: str) -> None:
        self._run(
            self._client.start_notify(uuid, lambda _, value: self._listener(uuid, bytes(value)))
        )

    def pair(self, cancel: threading.Event) -> None:
        if sys.platform != "darwin":  # which has no such call, and pairs by itself
            try:
                self._run(self._client.pair(), cancel)
            except SensorError as error:
                raise NotPairedError from error

    def close(self) -> None:
        self._run(self._client.disconnect())

    def _run(self, call: Coroutine[Any, Any, T], cancel: threading.Event | None = None) -> T:
        return self._thread.run(_translated(call, "lost"), OPERATION_TIMEOUT_S, cancel)


async def _translated(call: Coroutine[Any, Any, T], otherwise: Problem) -> T:
    try:
        return await call
    except exc.BleakBluetoothNotAvailableError as error:
        raise SensorError(_PROBLEMS.get(error.reason, "no-bluetooth")) from error
    except exc.BleakDeviceNotFoundError as error:
        raise SensorError("not-found") from error
    except Exception as error:  # each back end lets its own system's errors through
        refused = isinstance(error, exc.BleakGATTProtocolError) and error.code in NEEDS_PAIRING
        if refused or "Not paired" in str(error):  # as BlueZ words it
            raise NotPairedError from error
        if isinstance(error, PermissionError) or "Error.AccessDenied" in str(error):
            raise SensorError("permission-denied") from error
        raise SensorError(otherwise) from error
