"""The Bluetooth Heart Rate service's wire format. No I/O."""

import math
import struct
from typing import NamedTuple

from hrcore_sensors._events import Rate

SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"

_WIDE_RATE, _CONTACT, _KNOWS_CONTACT, _ENERGY, _INTERVALS = (1 << bit for bit in range(5))
_TICKS_A_SECOND = 1024
_HIGHEST_BPM = 300


class Measurement(NamedTuple):
    bpm: int
    contact: bool | None
    energy_kj: int | None
    rr_1024ths: list[int]

    def rate(self, arrival_s: float) -> Rate:
        # Off the skin, some straps repeat their last rate and others send zero.
        if self.contact is False:
            return Rate(time_s=arrival_s, bpm=math.nan, reason="no-contact")
        if not 0 < self.bpm <= _HIGHEST_BPM:
            return Rate(time_s=arrival_s, bpm=math.nan, reason="noise" if self.bpm else "flat")
        intervals_s = tuple(ticks / _TICKS_A_SECOND for ticks in self.rr_1024ths if ticks)
        return Rate(time_s=arrival_s, bpm=float(self.bpm), intervals_s=intervals_s)


def decode_measurement(packet: bytes) -> Measurement:
    """Raises ValueError for a malformed packet."""
    flags = packet[0] if packet else 0
    layout = "<x" + ("H" if flags & _WIDE_RATE else "B") + ("H" if flags & _ENERGY else "")
    try:
        bpm, *energy_kj = struct.unpack_from(layout, packet)
        tail = packet[struct.calcsize(layout) :] if flags & _INTERVALS else b""
        intervals = [ticks for (ticks,) in struct.iter_unpack("<H", tail)]
    except struct.error as error:
        raise ValueError("the measurement is cut short") from error
    contact = bool(flags & _CONTACT) if flags & _KNOWS_CONTACT else None
    return Measurement(bpm, contact, energy_kj[0] if energy_kj else None, intervals)
