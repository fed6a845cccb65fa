"""The control point of Polar's measurement service: requests and responses. No I/O."""

import struct
from enum import IntEnum
from typing import NamedTuple, TypeAlias

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
MTU = 232  # a full data frame and its ATT header

Settings: TypeAlias = dict[str, list[float]]


class Measurement(IntEnum):
    ECG = 0
    PPG = 1
    ACC = 2
    PPI = 3


class Opcode(IntEnum):
    LIST_SETTINGS = 1
    START = 2
    STOP = 3


SUCCESS, ALREADY_IN_STATE, MTU_TOO_SMALL, CHARGING = 0, 6, 10, 13

_FEATURES, _RESPONSE, _STREAMS_STOPPED = 0x0F, 0xF0, 0x01
# By id: a setting's name, and the struct format of each of its values.
_SETTINGS = (
    ("sample_rate", "H"),
    ("resolution", "H"),
    ("range", "H"),
    ("milli_range", "I"),
    ("channels", "B"),
    ("factor", "f"),
)
# Enough for every method; faster streams only drain the battery.
_WANTED_FS = {Measurement.ECG: 130, Measurement.PPG: 55, Measurement.ACC: 50}


class Response(NamedTuple):
    opcode: int
    measurement: int
    status: int
    more: bool
    parameters: bytes


def decode_features(value: bytes) -> list[Measurement]:
    """The streams on offer, from the value read at the control point."""
    mask = value[1] if len(value) > 1 and value[0] == _FEATURES else 0
    return [measurement for measurement in Measurement if mask >> measurement & 1]


def decode_response(packet: bytes) -> Response | None:
    """None for a packet that is no response."""
    if len(packet) < 4 or packet[0] != _RESPONSE:
        return None
    return Response(packet[1], packet[2], packet[3], any(packet[4:5]), packet[5:])


def stopped_streams(packet: bytes) -> bytes:
    """The streams that the device says it has stopped unasked."""
    return packet[1:] if packet and packet[0] == _STREAMS_STOPPED else b""


def decode_settings(parameters: bytes) -> Settings:
    """The settings up to the first that is unknown or cut short, as the H10's spare byte is."""
    settings: Settings = {}
    while len(parameters) >= 2 and parameters[0] < len(_SETTINGS):
        name, code = _SETTINGS[parameters[0]]
        layout = struct.Struct(f"<2x{parameters[1]}{code}")
        if len(parameters) < layout.size:
            break
        if parameters[1]:
            settings[name] = list(layout.unpack_from(parameters))
        parameters = parameters[layout.size :]
    return settings


def encode_settings(settings: Settings) -> bytes:
    return b"".join(
        struct.pack(f"<BB{len(values)}{code}", setting_id, len(values), *values)
        for setting_id, (name, code) in enumerate(_SETTINGS)
        if (values := settings.get(name))
    )


def encode_request(opcode: Opcode, measurement: Measurement, settings: Settings) -> bytes:
    return bytes([opcode, measurement]) + encode_settings(settings)


def choose_settings(measurement: Measurement, offered: Settings) -> Settings:
    """One value of each setting: the rate nearest our need, and the most of everything else."""
    wanted_fs = _WANTED_FS[measurement]
    return {
        name: [
            min(values, key=lambda fs: abs(fs - wanted_fs))
            if name == "sample_rate"
            else max(values)
        ]
        for name, values in offered.items()
        if name != "factor"
    }
