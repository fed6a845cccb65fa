"""Our transport through bleak's own front end, with a virtual radio in place of the system's."""

import asyncio
import functools

import bleak
import numpy as np
import pytest
from bleak import exc
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection

from hrcore_sensors import BluetoothSource, SensorError, _bleak, _bluetooth, scan
from hrcore_sensors._transport import LINK_LOST, NotPairedError
from tests.sensors.sessions import codes, grid, listen
from tests.sensors.virtual_devices import Faults, VirtualH10
from tests.sensors.virtual_radio import VirtualRadio

Reason = exc.BleakBluetoothNotAvailableReason
NOT_PAIRED = {
    "windows": exc.BleakGATTProtocolError(exc.BleakGATTProtocolErrorCode.INSUFFICIENT_ENCRYPTION),
    "bluez": exc.BleakDBusError("org.bluez.Error.NotPermitted", ["Not paired"]),
}


class Scanner(BaseBleakScanner):
    def __init__(self, radio, error, callback, service_uuids, *_, **__):
        super().__init__(callback, service_uuids)
        self._radio, self._error = radio, error

    async def start(self):
        if self._error:
            raise self._error
        services = [bleak.uuids.normalize_uuid_str("180d")]
        for sensor in self._radio.scan(0) if self.is_allowed_uuid(services) else []:
            advert = AdvertisementData(sensor.name, {}, {}, services, None, sensor.rssi_dbm, ())
            device = self.create_or_update_device(
                sensor.address, sensor.address, None, None, advert
            )
            asyncio.get_running_loop().call_soon(self.call_detection_callbacks, device, advert)

    async def stop(self):
        self._radio = None


class Client(BaseBleakClient):
    mtu_size = 232
    unpair = read_gatt_descriptor = write_gatt_descriptor = stop_notify = None

    def __init__(self, radio, refusal, device, **options):
        super().__init__(device, **options)
        self._radio, self._refusal, self._callbacks = radio, refusal, {}

    @property
    def is_connected(self):
        return self._link.connected.is_set()

    async def connect(self, pair):
        self._disconnected_callback()  # as BlueZ does, when it tries again after interference
        self._link = self._radio.connect(self.address, self._on_packet, None)
        self.services, service = BleakGATTServiceCollection(), BleakGATTService(None, 0, "all")
        self.services.add_service(service)
        for uuid, proxy in self._link.characteristics.items():
            self.services.add_characteristic(
                BleakGATTCharacteristic(None, proxy.handle, uuid, [], int, service)
            )

    async def disconnect(self):
        self._do(self._link.close)

    async def pair(self):
        self._do(self._link.pair, None)

    async def read_gatt_char(self, characteristic, **_):
        return bytearray(self._do(self._link.read, characteristic.uuid))

    async def write_gatt_char(self, characteristic, data, response):
        assert response
        self._do(self._link.write, characteristic.uuid, data)

    async def start_notify(self, characteristic, callback, **_):
        self._callbacks[characteristic.uuid] = callback
        self._do(self._link.subscribe, characteristic.uuid)

    def _do(self, operation, *arguments):
        try:
            return operation(*arguments)
        except NotPairedError:
            raise self._refusal from None
        except SensorError:
            raise exc.BleakError("Not connected") from None

    def _on_packet(self, uuid, value):
        if uuid == LINK_LOST:
            self._disconnected_callback()
        else:
            self._callbacks[uuid](bytearray(value))


@pytest.fixture
def use_bleak(monkeypatch):
    transport = _bleak.BleakTransport()

    def use(radio, *, refusal=None, error=None):
        scanner = functools.partial(Scanner, radio, error), "virtual"
        client = functools.partial(Client, radio, refusal), "virtual"
        monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", lambda: scanner)
        monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: client)
        monkeypatch.setattr(_bleak.sys, "platform", "linux")
        transport.clock_s, transport.wait = radio.clock_s, radio.wait
        _bluetooth.default_transport.return_value = transport

    yield use
    transport._thread.close()


@pytest.mark.parametrize("system", NOT_PAIRED)
def test_a_session_with_pairing_and_a_disconnection(use_bleak, workout, system):
    faults = Faults(disconnected=[(6, 9)], needs_pairing=True)
    device = VirtualH10(workout.ecg[:1950], 130, faults=faults)
    with VirtualRadio(device) as radio:
        use_bleak(radio, refusal=NOT_PAIRED[system])
        assert [(one.name, one.address) for one in scan(0.01)] == [(device.name, device.address)]
        events = listen(radio, device)
        assert not device.running
    assert codes(events) == ["connecting", "connected", "lost", "connected"]
    np.testing.assert_allclose(grid(events, "ecg"), device.signal)


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (exc.BleakBluetoothNotAvailableError("", Reason.POWERED_OFF), "bluetooth-off"),
        (exc.BleakBluetoothNotAvailableError("", Reason.DENIED_BY_USER), "permission-denied"),
        (exc.BleakBluetoothNotAvailableError("", Reason.NO_BLUETOOTH), "no-bluetooth"),
        (exc.BleakDBusError("org.freedesktop.DBus.Error.AccessDenied", []), "permission-denied"),
        (FileNotFoundError("no D-Bus"), "no-bluetooth"),
        (None, "not-found"),
    ],
)
def test_each_failure_gets_its_code(use_bleak, monkeypatch, error, code):
    monkeypatch.setattr(_bleak, "FIND_TIMEOUT_S", 0.01)
    with VirtualRadio() as radio:
        use_bleak(radio, error=error)
        with pytest.raises(SensorError) as failure:
            list(BluetoothSource("F0:00:00:00:00:09"))
    assert failure.value.code == code
