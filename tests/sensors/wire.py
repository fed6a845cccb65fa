"""The sensors' side of the wire formats, which shares no code with the package's."""

import math
import struct

import numpy as np

PAYLOAD_BYTES = 219
DELTAS_A_BLOCK = 8
_SETTINGS = {
    "rate": (0, "H"),
    "resolution": (1, "H"),
    "range": (2, "H"),
    "channels": (4, "B"),
    "factor": (5, "f"),
}


def measurement(bpm):
    if math.isnan(bpm):
        return bytes([0x04, 0])
    return struct.pack("<BBH", 0x16, round(bpm), round(1024 * 60 / bpm))


def settings(**values):
    return b"".join(
        struct.pack(f"<BB{len(row)}{_SETTINGS[name][1]}", _SETTINGS[name][0], len(row), *row)
        for name, row in values.items()
    )


def is_choice_from(chosen, offered):
    """Whether `chosen` has one offered value of each offered setting, and nothing else."""
    while offered:
        size = 1 if offered[0] == _SETTINGS["channels"][0] else 2
        values = [offered[2 + size * n :][:size] for n in range(offered[1])]
        if chosen[:2] != bytes([offered[0], 1]) or chosen[2 : 2 + size] not in values:
            return False
        offered, chosen = offered[2 + size * len(values) :], chosen[2 + size :]
    return not chosen


def pack(values, bits):
    flat = np.ravel(values).tolist()
    number = sum((value % 2**bits) << (bits * n) for n, value in enumerate(flat))
    return number.to_bytes(math.ceil(len(flat) * bits / 8), "little")


def payloads(counts, measurement, frame_type):
    """Each frame's first sample, the one after its last, and its payload."""
    bits = 16 if measurement == 2 else 24
    start = 0
    while start < len(counts):
        if frame_type & 0x80:
            length, payload = _delta_payload(counts[start:], bits)
        else:
            rows = counts[start:][: PAYLOAD_BYTES * 8 // (bits * counts.shape[1])]
            length, payload = len(rows), pack(rows, bits)
        yield start, start + length, payload
        start += length


def _delta_payload(counts, bits):
    length, payload = 1, pack(counts[0], bits)
    while length < len(counts):
        deltas = np.diff(counts[length - 1 : length + DELTAS_A_BLOCK], axis=0)
        width = int(np.abs(deltas).max()).bit_length() + 1
        block = bytes([width, len(deltas)]) + pack(deltas, width)
        if len(payload + block) > PAYLOAD_BYTES:
            break
        length, payload = length + len(deltas), payload + block
    return length, payload
