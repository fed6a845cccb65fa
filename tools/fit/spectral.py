"""What fitting and scoring `microst` and `intensity` have in common."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hrcore._kernels.spectral import SpectralMachine
from hrcore._settings import check_settings
from hrcore._types import Floats
from hrcore.ppg import _intensity, _microst
from tools.datasets.ppg import HOP_S, WINDOW_S, PpgRecord, load_ppg
from tools.fit.confidence import Windows, collect_evidence

SETS = ("spc2015", "bami", "wrist")
UNFITTED_CONFIDENCE = {"confidence_weights": [0] * 8}

_BUILDERS: dict[str, Callable[..., SpectralMachine]] = {
    "microst": _microst.build,
    "intensity": _intensity.build,
}


def machine_for(
    method: str,
    record: PpgRecord,
    constants: dict[str, Any] | None = None,
    *,
    fixed_point: bool = False,
    window_s: float = WINDOW_S,
    hop_s: float = HOP_S,
    **options: Any,
) -> SpectralMachine:
    """`options` go to the method's `build`."""
    settings = check_settings(
        record.fs, "ppg", method=method, fixed_point=fixed_point, window_s=window_s, hop_s=hop_s
    )
    channels = min(record.ppg.shape[1], settings.method.channels)
    return _BUILDERS[method](replace(settings, channels=channels), constants, **options)


def label_rates(machine: SpectralMachine, record: PpgRecord, *, accel: bool = True) -> Floats:
    """For each of the record's labels, the rate of the window whose centre is nearest."""
    machine.push(record.ppg[:, : machine.channels], record.accel_g if accel else None)
    machine.flush()
    bpm = machine.take_windows()[:, 0]
    centre_s = np.arange(len(record.bpm)) * HOP_S + WINDOW_S / 2
    nearest = np.rint((centre_s - machine.window_s / 2) / machine.hop_s).astype(int)
    rates: Floats = bpm[np.clip(nearest, 0, len(bpm) - 1)]
    return rates


def step_through(machine: SpectralMachine, record: PpgRecord) -> Iterator[None]:
    """Pause after each window, so that the machine's state can be read."""
    frames = record.ppg[:, : machine.channels]
    machine.push(frames[:0], record.accel_g)
    step = int(machine.hop_s * machine.fs)
    for start in range(0, len(frames), step):
        machine.push(frames[start : start + step])
        if len(machine.take_windows()):
            yield


def started_later(records: Iterable[PpgRecord], delays_s: tuple[float, ...]) -> list[PpgRecord]:
    """Copies whose windows fall differently, so that a fit cannot lean on one lucky alignment."""
    return [
        replace(record, ppg=record.ppg[start:], accel_g=record.accel_g[start:])
        for record in records
        for start in (round(delay_s * record.fs) for delay_s in delays_s)
    ]


def labelled_windows(method: str, name: str, *, accel: bool = True) -> list[Windows]:
    recordings = []
    for record in load_ppg(name):
        machine = machine_for(method, record)
        signal = record.ppg[:, : machine.channels]
        evidence, bpm = collect_evidence(machine, signal, record.accel_g if accel else None)
        count = min(len(bpm), len(record.bpm))
        recordings.append(Windows(record.person, evidence[:count], bpm[:count], record.bpm[:count]))
    return recordings


def calibration_windows(method: str) -> list[Windows]:
    """Every set, with its accelerometer and without."""
    return [
        recording
        for name in SETS
        for accel in (True, False)
        for recording in labelled_windows(method, name, accel=accel)
    ]
