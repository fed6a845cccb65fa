"""Real exports from devices: the rate that each gives with no options, beside the trusted one."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import hrcore
from tools.accuracy import markdown_table
from tools.datasets import data_path

TOLERANCE_BPM = 3.0
NO_RATE = math.nan


class Export(NamedTuple):
    """`fs` is given only where the file holds no time; `span_s` is where the rate is trusted."""

    name: str
    trusted_bpm: float
    fs: float | None = None
    span_s: tuple[float, float] | None = None
    may_be_silent: bool = False  # its pulse is lost in artefact


_POLAR = "polar-sensor-logger"
# The rates come from the devices themselves, or from other tools checked against plots.
EXPORTS = (
    Export("ad8232/a_millis_adc_hum_only.csv", NO_RATE),
    Export("ad8232/b_one_line_54hz.txt", 78, fs=54),
    Export("apple-watch/a_en_513hz.csv", 76),
    Export("apple-watch/a_en_low_rate.csv", 48.5),
    Export("apple-watch/b_en_resaved_by_spreadsheet.csv", 53.6),
    Export("apple-watch/DERIVED_b_de_decimal_comma.csv", 53.6),
    Export("banglejs/a_sitting.csv", 71.5),
    Export("banglejs/a_wandering.csv", 86.6, may_be_silent=True),
    Export("bitalino/a_ecg_1000hz.txt", 77.7),
    Export("bitalino/b_ecg_100hz_3ch.txt", 83.1),
    Export("edf/actiwave_cardio.edf", 103.1),
    Export("edf/faros180_no_heartbeat.edf", NO_RATE),
    Export("empatica-e4/a", 90.0),
    Export("empatica-e4/a/BVP.csv", 85.7, span_s=(660, 780)),
    Export("empatica-e4/a/HR.csv", 90.0),
    Export("empatica-e4/a/IBI.csv", 88.2),
    Export("empatica-e4/b", 79.4),
    Export("empatica-e4/b/BVP.csv", 77, span_s=(680, 800)),
    Export("empatica-e4/b/HR.csv", 79.4),
    Export("empatica-e4/b/IBI.csv", 77.3),
    Export("garmin-fit/edge800_indoor.fit", 147.7),
    Export("garmin-fit/fenix5_run_with_rr.fit", 90),
    Export("garmin-tcx/forerunner220.tcx", 83.6),
    Export("garmin-tcx/forerunner410.tcx", 156.7),
    Export("heartpy/data.csv", 58.9, fs=100),
    Export("heartpy/data3.csv", 98),
    Export("heartpy/e0103.csv", 59.7, fs=250),
    Export("heartpy/ring_data.csv", 97, fs=32, span_s=(700, 900)),
    Export("kardia/normal-v2.atc", 61.9),
    Export("max30102/a_sample_red_ir.csv", 67, fs=25),
    Export("max30102/b_ir.log", 64, fs=25),
    Export("max30102/b_red.log", 64, fs=25),
    Export("movesense/a/ECG.csv", 80.5),
    Export("movesense/a/HR.csv", 94.6),
    Export("movesense/b/ECG.csv", 95.4),
    Export("movesense/b/HR.csv", 112.2),
    Export(f"{_POLAR}/a/Polar_H10_0000000A_ECG.txt", 66.5),
    Export(f"{_POLAR}/a/Polar_H10_0000000A_HR.txt", 67.9),
    Export(f"{_POLAR}/a/Polar_H10_0000000A_RR.txt", 66.5),
    Export(f"{_POLAR}/a/Polar_Sense_0000001A_HR.txt", 68.1),
    Export(f"{_POLAR}/a/Polar_Sense_0000001A_PPG.txt", 66.5),
    Export(f"{_POLAR}/c/Polar_Sense_HR.txt", 52.2),
    Export(f"{_POLAR}/c/Polar_Sense_PPG.txt", 52),
    Export(f"{_POLAR}/c/Polar_Sense_PPI.txt", 51.9),
    Export("shimmer/exg_no_heartbeat.csv", NO_RATE),
    Export("shimmer/ppg_no_pulse.csv", NO_RATE),
    Export("shimmer/semicolon_2s.csv", NO_RATE),
)


def measure(export: Export) -> float:
    """What `hrcore estimate` gives; NaN for no rate."""
    (result,) = hrcore.estimate_files(data_path("devices") / export.name, fs=export.fs)
    if result.track is None:
        raise ValueError(result.error)
    if export.span_s is None:
        return float(result.mean_bpm)
    time_s, bpm = result.track.time_s, result.track.bpm
    inside = bpm[(export.span_s[0] <= time_s) & (time_s <= export.span_s[1]) & ~np.isnan(bpm)]
    return float(inside.mean()) if len(inside) else NO_RATE


def agrees(export: Export, bpm: float) -> bool:
    if math.isnan(bpm):
        return math.isnan(export.trusted_bpm) or export.may_be_silent
    return abs(bpm - export.trusted_bpm) <= TOLERANCE_BPM


def tables() -> Iterator[str]:
    rows = []
    for export in EXPORTS:
        bpm = measure(export)
        span = "" if export.span_s is None else ", {:g} to {:g} s".format(*export.span_s)
        option = "" if export.fs is None else f" `--fs {export.fs:g}`"
        rates = ("no rate" if math.isnan(x) else f"{x:.1f}" for x in (export.trusted_bpm, bpm))
        rows.append(
            (f"{export.name}{span}{option}", *rates, "yes" if agrees(export, bpm) else "**no**")
        )
    yield markdown_table("Device exports", ("File", "Trusted", "hrcore", "Within 3 BPM"), rows)
