"""Our transport through able's own code, in a process with no activity."""

import ast
import inspect
import re
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pytest

import hrcore_sensors
from hrcore_sensors import BluetoothSource, SensorError, Status, _bluetooth, scan
from tests.sensors.android_stubs import Java, JavaClass, fake_jnius
from tests.sensors.sessions import PATIENCE_S, codes, grid, listen, rates
from tests.sensors.virtual_devices import Faults, VirtualH10, VirtualStrap
from tests.sensors.virtual_phone import VirtualPhone, unpack_able
from tests.sensors.virtual_radio import VirtualRadio


@pytest.fixture(scope="module")
def able_folder(tmp_path_factory):
    return unpack_able(tmp_path_factory.mktemp("able"))


@pytest.fixture
def phone_with(able_folder, monkeypatch, tmp_path):
    for name, value in {"NO_ARGS": "1", "LOG_MODE": "PYTHON", "HOME": str(tmp_path)}.items():
        monkeypatch.setenv(f"KIVY_{name}", value)

    @contextmanager
    def start(*devices, sdk=34, **options):
        with VirtualRadio(*devices, mtu=23, **options) as radio:
            phone = VirtualPhone(radio, able_folder, sdk)
            with phone.running() as phone.module:
                phone.module.FIND_TIMEOUT_S = phone.module._POLL_S = 0.01
                phone.module._MTU_TIMEOUT_S = PATIENCE_S
                transport = phone.module.AbleTransport()
                transport.clock_s, transport.wait = radio.clock_s, radio.wait
                _bluetooth.default_transport.return_value = transport
                yield phone

    return start


def test_a_session_with_mtu_pairing_and_a_disconnection(phone_with, workout):
    faults = Faults(disconnected=[(6, 9)], needs_pairing=True)
    device = VirtualH10(workout.ecg[:1950], 130, faults=faults)
    with phone_with(device) as phone:
        events = listen(phone.radio, device)
        assert not device.running
    assert phone.open_connections == 0
    assert codes(events) == ["connecting", "connected", "lost", "connected"]
    np.testing.assert_allclose(grid(events, "ecg"), device.signal)


def test_bluetooth_switched_off_and_on_during_a_session(phone_with):
    device = VirtualStrap([80] * 5)
    with phone_with(device) as phone:

        def toggle(event):
            if isinstance(event, Status) and event.code == "bluetooth-off":
                phone.switch_bluetooth(on=True)
            elif rates([event]) and event.time_s == 1:
                phone.switch_bluetooth(on=False)

        events = listen(phone.radio, device, toggle)
    assert codes(events) == ["connecting", "connected", "lost", "bluetooth-off", "connected"]


@pytest.mark.parametrize(
    ("sdk", "permissions"),
    [(30, {"ACCESS_FINE_LOCATION"}), (31, {"BLUETOOTH_SCAN", "BLUETOOTH_CONNECT"})],
)
def test_a_scan_needs_the_least_permissions(phone_with, sdk, permissions):
    device = VirtualStrap([80])
    with phone_with(device, sdk=sdk) as phone:
        assert [(one.name, one.address) for one in scan(0.01)] == [(device.name, device.address)]
    assert phone.checked_permissions == permissions


@pytest.mark.parametrize(
    ("switch", "address", "code", "words"),
    [
        ("permitted", "F0:00:00:00:00:01", "permission-denied", "Nearby devices"),
        ("enabled", "F0:00:00:00:00:01", "bluetooth-off", "Switch it on"),
        ("scans", "F0:00:00:00:00:01", "not-found", "refused to scan"),
        ("unused", "F0:00:00:00:00:09", "not-found", "bring it closer"),
        ("unused", "Polar", "not-found", "not a Bluetooth address"),
    ],
)
def test_each_failure_gets_its_code(phone_with, switch, address, code, words):
    with phone_with(VirtualStrap([80])) as phone:
        setattr(phone, switch, False)
        with pytest.raises(SensorError, match=words) as failure:
            list(BluetoothSource(address))
    assert (failure.value.code, phone.open_connections) == (code, 0)


@pytest.mark.parametrize(
    ("sdk", "located", "blamed"), [(30, 0, True), (30, 3, False), (31, 0, False)]
)
def test_an_empty_scan_is_blamed_on_location_where_that_is_the_cause(
    phone_with, sdk, located, blamed
):
    with phone_with(sdk=sdk) as phone:
        phone.location_mode = located
        with pytest.raises(SensorError, match="Switch Location on") if blamed else nullcontext():
            assert scan(0.01) == []


def test_a_prompt_failure_is_tried_again_and_silence_is_not_found(phone_with):
    device = VirtualStrap([80, 81])
    with phone_with(device) as phone:
        phone.next_attempts = ["fails", "fails"]
        assert codes(listen(phone.radio, device)) == ["connecting", "connected"]
        phone.next_attempts, phone.module.CONNECT_TIMEOUT_S = ["hangs"], 0.01
        with pytest.raises(SensorError, match="not found"):
            list(BluetoothSource(device.address))
    assert phone.open_connections == 0


def test_our_handlers_are_events_of_able_and_hide_nothing_else(phone_with):
    with phone_with() as phone:
        ours = phone.module._Dispatcher
        theirs = ours.__base__
        names = {name for name in vars(ours) if not name.startswith("__")}
        handlers = {name for name in names if name.startswith("on_")}
        assert handlers <= set(theirs.__events__)
        assert not any(hasattr(theirs, name) for name in names - handlers)
        for name in handlers:
            arity = {len(inspect.signature(getattr(c, name)).parameters) for c in (ours, theirs)}
            assert len(arity) == 1, name


def test_the_virtual_phone_has_only_methods_of_ables_java_class(able_folder):
    java = (able_folder / "able/src/org/able/BLE.java").read_text()
    declared = {
        (name, len(re.findall(r"[^,]+", parameters)))
        for name, parameters in re.findall(r"public \w+ (\w+)\(([^)]*)\)", java)
    }
    played = {
        (name, method.__code__.co_argcount - 1)
        for name, method in vars(VirtualPhone).items()
        if not name.islower()
    }
    assert len(played) == 7
    assert played <= declared


def test_every_java_name_in_our_source_is_reached_by_a_session(phone_with, workout, monkeypatch):
    """Or the stubs would never get to judge it."""
    reached, look_up = {"mActivity", "mService"}, Java.__getattr__
    monkeypatch.setattr(
        Java, "__getattr__", lambda java, name: reached.add(name) or look_up(java, name)
    )
    device = VirtualH10(workout.ecg[:260], 130, faults=Faults(needs_pairing=True))
    with phone_with(device) as phone:
        listen(phone.radio, device)
    with phone_with(sdk=30):
        scan(0.01)
    source = Path(hrcore_sensors.__file__).with_name("_able.py").read_text()
    attributes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute)]
    in_python = ("AdapterState", "WriteType", "heart_rate", "threading")
    names = {node.attr for node in attributes if ast.unparse(node.value) not in in_python}
    assert {name for name in names if not name.islower()} <= reached


@pytest.mark.parametrize(
    ("misuse", "complaint"),
    [
        (lambda: fake_jnius({}).autoclass("android.bluetooth.Gatt"), "no class"),
        (lambda: JavaClass("android.bluetooth.BluetoothDevice").BOND_DONE, "no member"),
        (lambda: JavaClass("android.bluetooth.BluetoothAdapter").isEnabled(), "no static"),
        (lambda: Java("android.bluetooth.BluetoothGatt").requestMtu(), "takes"),
        (lambda: Java("android.bluetooth.BluetoothGatt").requestMtu("232"), "takes"),
        (
            lambda: Java("android.bluetooth.BluetoothGatt").writeDescriptor(Java("java.util.UUID")),
            "takes",
        ),
    ],
)
def test_the_stubs_catch_misuse(misuse, complaint):
    with pytest.raises((LookupError, AttributeError, AssertionError), match=complaint):
        misuse()
