"""Running a session to its end, and picking it apart."""

import threading

import numpy as np

import hrcore
from hrcore_sensors import Block, BluetoothSource, Rate, Status, live_rates

PATIENCE_S = 120


def listen(radio, device, on_event=lambda event: None, **options):
    """Every event of a session with a virtual device."""
    source = BluetoothSource(device.address, **options)
    radio.when_finished(device, source.stop)
    watchdog = threading.Timer(PATIENCE_S, source.stop)
    watchdog.start()
    events = []
    try:
        for event in live_rates(source):
            events.append(event)
            on_event(event)
    finally:
        watchdog.cancel()
    assert device.finished.is_set()
    return events


def rates(events):
    return [event for event in events if isinstance(event, Rate)]


def codes(events):
    return [event.code for event in events if isinstance(event, Status) and event.code != "note"]


def blocks(events, kind):
    return [event for event in events if isinstance(event, Block) and event.kind == kind]


def grid(events, kind):
    """One stream's samples, with NaN in its gaps."""
    parts = blocks(events, kind)
    fs = parts[0].fs
    samples = np.full((round(parts[-1].end_s * fs) + 1, parts[0].samples.shape[1]), np.nan)
    for part in parts:
        samples[np.rint(part.time_s * fs).astype(int)] = part.samples
    return samples


def assert_rates_of_library(events, signal, fs, kind, **options):
    track = hrcore.estimate(signal, fs, kind, causal=True, **options)
    assert np.isfinite(track.bpm).any()
    found = rates(events)
    assert not any(rate.from_device for rate in found)
    assert [rate.reason for rate in found] == track.reason.tolist()
    for name in ("time_s", "bpm", "confidence"):
        values = [getattr(rate, name) for rate in found]
        np.testing.assert_allclose(values, getattr(track, name), atol=1e-3)
