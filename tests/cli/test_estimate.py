import csv
import io
import json

import numpy as np
import pytest

from hrcore import estimate, read
from hrcore.simulate import workout
from tests.made import write_signal


def test_summary_goes_to_stdout_and_choices_to_stderr(hrcore, ecg_file):
    code, out, err = hrcore("estimate", ecg_file)
    headline = out.splitlines()[0]
    assert code == 0
    assert float(headline.removeprefix(f"{ecg_file}: ").removesuffix(" BPM")) == pytest.approx(
        72, abs=1
    )
    assert "100 % of 37 windows" in out
    assert err
    assert all(line.startswith("hrcore: ") for line in err.splitlines())


def test_json_and_csv_hold_the_librarys_track(hrcore, ecg_file):
    recording = read(ecg_file)
    track = estimate(recording.signal, recording.fs, "ecg")
    found = hrcore("estimate", ecg_file, "--format", "json").json
    assert found.items() >= {"format_version": 1, "kind": "ecg", "method": "auto"}.items()
    assert (found["fs"], found["mean_bpm"]) == pytest.approx((125, track.mean_bpm))
    rows = list(csv.DictReader(io.StringIO(hrcore("estimate", ecg_file, "--format", "csv").out)))
    for name in ("time_s", "bpm", "confidence"):
        np.testing.assert_allclose(found["track"][name], getattr(track, name), atol=1e-6)
        assert [float(row[name]) for row in rows] == found["track"][name]


def test_method_options_reach_the_method(hrcore, ecg_file):
    flags = "--method glrt --fixed-point --causal --window 5 --hop 2.5 --bpm-range 50 110"
    found = hrcore("estimate", ecg_file, "--format", "json", *flags.split()).json
    recording = read(ecg_file)
    options = {"fixed_point": True, "causal": True, "window_s": 5, "hop_s": 2.5}
    track = estimate(
        recording.signal, recording.fs, "ecg", method="glrt", bpm_range=(50, 110), **options
    )
    np.testing.assert_allclose(found["track"]["confidence"], track.confidence, atol=1e-6)
    assert (found["method"], found["window_s"], found["hop_s"]) == ("glrt", 5, 2.5)


def test_file_options_override_the_file(hrcore, tmp_path, resting):
    path = tmp_path / "bare.txt"
    np.savetxt(path, np.column_stack([resting.ecg, resting.ppg[:, 0]]), "%.4f")
    flags = "--format json --fs 187.5 --kind ppg --channel 1 --accel none"
    found = hrcore("estimate", path, *flags.split()).json
    assert (found["kind"], found["mean_bpm"]) == ("ppg", pytest.approx(108, abs=2))


def test_no_pulse_is_an_answer_not_an_error(hrcore, noise_file):
    code, out, _ = hrcore("estimate", noise_file)
    assert code == 0
    assert "no rate: no pulse stands out from the noise" in out
    found = hrcore("estimate", noise_file, "--format", "json").json
    assert (found["mean_bpm"], found["min_bpm"], found["no_rate_reason"]) == (None, None, "noise")
    assert None in found["track"]["bpm"]


@pytest.mark.parametrize(("kind", "length_s"), [("ecg", 2.4), ("ppg", 4.0)])
def test_a_short_strip_gets_one_shorter_window(hrcore, tmp_path, kind, length_s):
    signal = getattr(workout(length_s, 125, bpm=80, motion=0), kind).reshape(
        int(length_s * 125), -1
    )
    outcome = hrcore(
        "estimate",
        write_signal(tmp_path / "strip.csv", signal[:, 0], name=kind),
        "--format",
        "json",
    )
    assert outcome.json["track"]["bpm"] == [pytest.approx(80, abs=3)]
    assert f"using one of {length_s:g} s" in outcome.err


@pytest.mark.parametrize(("samples", "flags"), [(100, ()), (400, ("--window", 6))])
def test_too_short_a_strip_has_no_rate(hrcore, tmp_path, resting, samples, flags):
    path = write_signal(tmp_path / "strip.csv", resting.ecg[:samples])
    assert "no rate: the recording is shorter" in hrcore("estimate", path, *flags).out
    assert hrcore("estimate", path, *flags, "--format", "json").json["track"]["bpm"] == []


def test_ready_made_rates_are_weighted_by_time(hrcore, tmp_path):
    readings = [(t, 60) for t in range(30)] + [(t, 120) for t in range(30, 125, 10)]
    path = tmp_path / "watch.csv"
    path.write_text("time_s,heart rate (bpm)\n" + "".join(f"{t},{bpm}\n" for t, bpm in readings))
    found = hrcore("estimate", path, "--format", "json").json
    assert found["mean_bpm"] == pytest.approx(105, abs=1)  # the plain mean is 75
    assert (found["method"], found["fs"], found["mean_confidence"]) == ("ready-made", None, None)
    assert found["track"]["bpm"][28:32] == [60, 60, 120, 120]
    _, out, err = hrcore("estimate", path, "--method", "glrt")
    assert "weighted by time" in out
    assert "warning: the rates are ready-made" in err


def test_sparse_readings_keep_their_own_step(hrcore, tmp_path):
    path = tmp_path / "watch.csv"
    path.write_text("time_s,bpm\n" + "".join(f"{300 * n},{60 + n}\n" for n in range(20)))
    assert hrcore("estimate", path, "--format", "json").json["track"]["bpm"] == [*range(60, 80)]


def test_the_outputs_extension_chooses_the_format(hrcore, ecg_file, tmp_path):
    for name in ("track.JSON", "track.csv", "track.txt"):
        assert hrcore("estimate", ecg_file, "-o", tmp_path / name)[:2] == (0, "")
    assert json.loads((tmp_path / "track.JSON").read_text())["kind"] == "ecg"
    assert (tmp_path / "track.csv").read_text().startswith("time_s,bpm,confidence,reason\n")
    assert "BPM" in (tmp_path / "track.txt").read_text()


def test_a_warning_names_the_flag_and_is_kept_in_json(hrcore, ecg_file):
    outcome = hrcore(
        "estimate", ecg_file, "--method", "glrt", "--bpm-range", 40, 72, "--format", "json"
    )
    assert "warning: the rate presses against the limit of 72 BPM; widen --bpm-range" in outcome.err
    assert len(outcome.json["warnings"]) == 1


def test_demo_says_that_it_is_simulated_and_shows_both_errors(hrcore):
    code, out, _ = hrcore("demo")
    assert code == 0
    assert "simulated" in out.splitlines()[0]
    errors = [
        float(line.split()[2]) for line in out.splitlines() if line.startswith(("Chest", "Wrist"))
    ]
    assert len(errors) == 2
    assert 0 < min(errors) <= max(errors) < 3
