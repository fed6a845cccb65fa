"""Fit the thresholds and confidence of glrt, glrt-reduced and acf: python -m tools.fit.glrt"""

from types import ModuleType

import numpy as np

from hrcore._settings import check_settings
from hrcore._types import Floats
from hrcore.ecg import _acf, _glrt
from hrcore.metrics import rate_from_beats
from tools.datasets.ecg import load_ecg
from tools.fit.confidence import Windows, collect_evidence, fit_weights, write_constants

NOISE_FS = 250.0
NOISE_WINDOWS = 5000
WINDOWS_S = (1.5, 3.0, 6.0, 12.0, 24.0)
FALSE_ALARMS = 0.05  # at the threshold to go on; starting takes 1.75 times as much
# The second test guards against lone spikes, not against noise, so it can be lenient.
REST_FALSE_ALARMS = 0.1
EVIDENCE_PIECES = 5
CALIBRATION_SETS = ("stdb", "wrist", "tele", "mitdb", "cinc2014")
CALIBRATION_S = 200


def labelled_windows(method: str) -> list[Windows]:
    recordings = []
    for name in CALIBRATION_SETS:
        for record in load_ecg(name):
            settings = check_settings(record.fs, "ecg", method=method)
            ecg = record.ecg[: int(CALIBRATION_S * record.fs)]
            evidence, bpm = collect_evidence(settings.build(), ecg)
            centre_s = np.arange(len(bpm)) * settings.hop_s + settings.window_s / 2
            reference_bpm = rate_from_beats(record.beat_s, centre_s, settings.window_s)
            recordings.append(Windows(record.person, evidence, bpm, reference_bpm))
    return recordings


def noise_evidence(module: ModuleType, method: str, window_s: float) -> Floats:
    """The evidence in windows of white noise that do not overlap; NaN where a test refuses one."""
    # Under thresholds of 1e-6, the GLRT's first piece of evidence is log(statistic / 1e-6).
    lenient = {key: [1e-6] for key in ("threshold", "threshold_per_hz", "rest_threshold_per_hz")}
    constants = {
        **lenient,
        "window_s": [window_s],
        "confidence_weights": [0] * (EVIDENCE_PIECES + 1),
    }
    settings = check_settings(NOISE_FS, "ecg", method=method, window_s=window_s, hop_s=window_s)
    noise = np.random.default_rng(0).standard_normal(int(NOISE_WINDOWS * window_s * NOISE_FS))
    evidence, bpm = collect_evidence(module.build(settings, constants), noise)
    evidence[np.isnan(bpm)] = np.nan
    return evidence


def exceeded_by(share: float, values: Floats) -> float:
    return round(float(np.quantile(np.nan_to_num(values), 1 - share)), 4)


def main() -> None:
    whole, rest, peak = [], [], []
    for window_s in WINDOWS_S:
        evidence = noise_evidence(_glrt, "glrt", window_s)
        statistic_per_hz = 1e-6 * np.exp(evidence[:, 0])
        whole.append(exceeded_by(FALSE_ALARMS, statistic_per_hz))
        rest.append(exceeded_by(REST_FALSE_ALARMS, statistic_per_hz * np.exp(evidence[:, 1])))
        evidence = noise_evidence(_acf, "acf", window_s)
        peak.append(exceeded_by(FALSE_ALARMS, evidence[:, 0] * np.exp(evidence[:, 1])))
    for module_file, method, thresholds in (
        (_glrt.__file__, "glrt", {"threshold_per_hz": whole, "rest_threshold_per_hz": rest}),
        (_acf.__file__, "acf", {"threshold": peak}),
    ):
        unfitted = {"confidence_weights": [0] * (EVIDENCE_PIECES + 1)}
        write_constants(module_file, {"window_s": WINDOWS_S, **thresholds, **unfitted})
        write_constants(module_file, {"confidence_weights": fit_weights(labelled_windows(method))})


if __name__ == "__main__":
    main()
