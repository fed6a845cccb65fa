"""Live heart rate from Bluetooth sensors, replayed files and the simulator."""

from hrcore_sensors._bluetooth import BluetoothSource, scan
from hrcore_sensors._events import Block, Rate, SensorError, Source, Status
from hrcore_sensors._live import live_rates
from hrcore_sensors._playback import ReplaySource, SimulatedSource
from hrcore_sensors._transport import Sensor

__all__ = [
    "Block",
    "BluetoothSource",
    "Rate",
    "ReplaySource",
    "Sensor",
    "SensorError",
    "SimulatedSource",
    "Source",
    "Status",
    "live_rates",
    "scan",
]
