"""able's own Python code, run as in an Android service, with a virtual radio under its Java."""

import importlib
import os
import re
import sys
import tarfile
import types
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

from hrcore_sensors import SensorError
from hrcore_sensors._transport import LINK_LOST, NotPairedError
from tests.sensors.android_stubs import ByteArray, Java, JavaClass, JavaException, fake_jnius
from tools.datasets import MissingDataError

# The stubs hold no values, so these constants are from Android's reference.
GRANTED, DENIED, BONDED, NOT_BONDED, PROPERTY_NOTIFY, GATT_ERROR = 0, -1, 12, 10, 0x10, 133
SUBSCRIPTION = "00002902-0000-1000-8000-00805f9b34fb"


def unpack_able(folder):
    """The folder of able's source, which refuses to be installed on a desktop."""
    downloads = (Path(__file__).parents[2] / "build" / "able").glob("able_recipe-*.tar.gz")
    archive = os.environ.get("HRCORE_ABLE_SDIST") or next(downloads, None)
    if archive is None:
        raise MissingDataError("run: pip download --no-deps able-recipe==1.0.17 -d build/able")
    with tarfile.open(archive) as source:
        source.extractall(folder, filter="data")
    return next(folder.glob("able_recipe-*"))


def _list(items):
    return Java("java.util.List", toArray=lambda: list(items))


def _uuid(text):
    return Java("java.util.UUID", toString=lambda: text)


class VirtualPhone:
    """Plays org.able.BLE and Android behind it. Callbacks come on other threads."""

    def __init__(self, radio, able_folder, sdk=34):
        self.radio, self.sdk = radio, sdk
        self.permitted = self.enabled = self.scans = True
        self.location_mode = 3  # on
        self.checked_permissions = set()
        self.open_connections = 0
        self.next_attempts = []  # each "fails" at once, or "hangs" as for a sensor out of range
        self._able_folder = able_folder
        self._binder = ThreadPoolExecutor(1)
        self._gatt = self._link = None
        self._known, self._values, self._subscribed = set(), {}, set()
        self._bond = NOT_BONDED
        self.mBluetoothAdapter = Java(
            "android.bluetooth.BluetoothAdapter",
            isEnabled=lambda: self.enabled,
            getRemoteDevice=self._device,
        )

    @contextmanager
    def running(self):
        """Yields the module hrcore_sensors._able, imported afresh."""
        import kivy.clock
        import kivy.event
        import kivy.utils

        android = types.SimpleNamespace(activity=types.SimpleNamespace(_activity=None))
        no_activity = mock.Mock(side_effect=AssertionError("a service has no activity"))
        modules = {
            "jnius": fake_jnius(self._classes()),
            "android": android,
            "android.permissions": mock.Mock(
                check_permission=no_activity, request_permissions=no_activity
            ),
        }
        with (
            mock.patch.dict(sys.modules, modules),
            mock.patch.object(sys, "path", [str(self._able_folder), *sys.path]),
            mock.patch.object(kivy.utils, "platform", "android"),
            self._binder,
        ):
            yield importlib.import_module("hrcore_sensors._able")

    def switch_bluetooth(self, *, on):
        """As on some phones, the link dies with no callback but the adapter's."""
        self.enabled = on
        self._python.on_bluetooth_adapter_state_change(12 if on else 10)

    def _classes(self):
        def static(name, **behaviour):
            return {name: JavaClass(name, **behaviour)}

        features = Java("android.content.pm.PackageManager", hasSystemFeature=lambda _: True)
        context = Java(
            "android.content.Context",
            checkSelfPermission=self._check_permission,
            getPackageManager=lambda: features,
        )
        service = Java("android.app.Service", getApplicationContext=lambda: context)
        return {
            "org.able.BLE": self._construct,
            "org.kivy.android.PythonActivity": types.SimpleNamespace(mActivity=None),
            "org.kivy.android.PythonService": types.SimpleNamespace(mService=service),
            **static("android.os.Build$VERSION", SDK_INT=self.sdk),
            **static("android.content.pm.PackageManager", PERMISSION_GRANTED=GRANTED),
            **static("android.bluetooth.le.ScanSettings", SCAN_MODE_LOW_LATENCY=2),
            **static("android.provider.Settings$Secure", getInt=lambda *_: self.location_mode),
            **static("java.util.UUID", fromString=_uuid),
            **static(
                "android.bluetooth.BluetoothAdapter",
                getDefaultAdapter=lambda: self.mBluetoothAdapter,
                checkBluetoothAddress=lambda text: bool(re.fullmatch("(..:){5}..", text)),
            ),
            **static(
                "android.bluetooth.BluetoothDevice", BOND_BONDED=BONDED, DEVICE_TYPE_UNKNOWN=0
            ),
            **static(
                "android.bluetooth.BluetoothGattCharacteristic", PROPERTY_NOTIFY=PROPERTY_NOTIFY
            ),
            **static(
                "android.bluetooth.BluetoothGattDescriptor",
                ENABLE_NOTIFICATION_VALUE=ByteArray([1, 0]),
                ENABLE_INDICATION_VALUE=ByteArray([2, 0]),
            ),
        }

    def _construct(self, python):
        self._python = python
        return self

    def _check_permission(self, name):
        self.checked_permissions.add(name.rpartition(".")[2])
        return GRANTED if self.permitted else DENIED

    def _device(self, address, name=None):
        def create_bond():
            self._link.pair(None)
            self._bond = BONDED

        return Java(
            "android.bluetooth.BluetoothDevice",
            getAddress=lambda: address,
            getName=lambda: name,
            getType=lambda: 2 if address in self._known else 0,
            createBond=create_bond,
            getBondState=lambda: self._bond,
        )

    def _characteristic(self, uuid):
        properties = int(self._link.characteristics[uuid].properties)
        sent = []
        descriptor = Java(
            "android.bluetooth.BluetoothGattDescriptor",
            setValue=lambda value: sent.append(value) or True,
            getValue=lambda: sent[-1],
            getCharacteristic=lambda: characteristic,
        )
        characteristic = Java(
            "android.bluetooth.BluetoothGattCharacteristic",
            getUuid=lambda: _uuid(uuid),
            getProperties=lambda: properties,
            getValue=lambda: self._values.get(uuid),
            getDescriptor=lambda asked: descriptor if asked.toString() == SUBSCRIPTION else None,
        )
        return characteristic

    def _later(self, operation, callback):
        """Run an operation in the background, and call back with its GATT status."""

        def run():
            try:
                operation()
                status = 0
            except SensorError as error:
                status = 5 if isinstance(error, NotPairedError) else GATT_ERROR
            callback(status)

        if not self.permitted:
            raise JavaException("java.lang.SecurityException")
        self._binder.submit(run).add_done_callback(lambda done: done.result())
        return True

    def _on_packet(self, uuid, value):
        if self._gatt is None:
            return
        if uuid == LINK_LOST:
            self._python.on_connection_state_change(8, 0)
        elif uuid in self._subscribed:
            self._values[uuid] = ByteArray(value)
            self._python.on_characteristic_changed(self._characteristic(uuid))

    def _discover(self):
        characteristics = _list([self._characteristic(uuid) for uuid in self._link.uuids])
        service = Java(
            "android.bluetooth.BluetoothGattService",
            getUuid=lambda: _uuid("every service"),
            getCharacteristics=lambda: characteristics,
        )
        return self._later(int, lambda status: self._python.on_services(status, _list([service])))

    def _request_mtu(self, mtu):
        return self._later(
            lambda: self._link.request_mtu(mtu),
            lambda status: self._python.on_mtu_changed(mtu, status),
        )

    def _write_descriptor(self, descriptor):
        characteristic = descriptor.getCharacteristic()
        notifies = characteristic.getProperties() & PROPERTY_NOTIFY
        assert descriptor.getValue() == ([1, 0] if notifies else [2, 0])
        return self._later(
            lambda: self._link.subscribe(characteristic.getUuid().toString()),
            lambda status: self._python.on_descriptor_write(descriptor, status),
        )

    # The public methods of org.able.BLE.

    def getGatt(self):
        return self._gatt

    def startScan(self, code, filters, settings):
        if not self.scans:
            self._python.on_scan_started(False)
            return
        record = Java("android.bluetooth.le.ScanRecord", getBytes=lambda: ByteArray([]))
        for sensor in self.radio.scan(0):
            self._known.add(sensor.address)
            result = Java(
                "android.bluetooth.le.ScanResult",
                getDevice=lambda sensor=sensor: self._device(sensor.address, sensor.name),
                getRssi=lambda sensor=sensor: sensor.rssi_dbm,
                getScanRecord=lambda: record,
            )
            self._python.on_scan_result(result)

    def stopScan(self):
        self._python.on_scan_completed()

    def connectGatt(self, device, automatically):
        fate = self.next_attempts.pop(0) if self.next_attempts else None

        def connect():
            if fate == "fails":
                raise SensorError("lost")
            self._link = self.radio.connect(device.getAddress(), self._on_packet, None)

        if self._gatt is not None:
            return
        self.open_connections += 1
        self._gatt = Java(
            "android.bluetooth.BluetoothGatt",
            discoverServices=self._discover,
            requestMtu=self._request_mtu,
            writeDescriptor=self._write_descriptor,
            setCharacteristicNotification=lambda characteristic, _: self._subscribed.add(
                characteristic.getUuid().toString()
            ),
        )
        if fate != "hangs":
            self._later(
                connect,
                lambda status: self._python.on_connection_state_change(status, 0 if status else 2),
            )

    def closeGatt(self):
        if self._gatt is not None:
            self._gatt = None
            self.open_connections -= 1
            self._subscribed.clear()
        if self._link:
            with suppress(SensorError):
                self._link.close()

    def readCharacteristic(self, characteristic):
        uuid = characteristic.getUuid().toString()
        self._later(
            lambda: self._values.update({uuid: ByteArray(self._link.read(uuid))}),
            lambda status: self._python.on_characteristic_read(characteristic, status),
        )

    def writeCharacteristic(self, characteristic, value, write_type):
        self._later(
            lambda: self._link.write(characteristic.getUuid().toString(), bytes(value)),
            lambda status: self._python.on_characteristic_write(characteristic, status),
        )
