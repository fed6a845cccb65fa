from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from hrcore.io import Rates
from hrcore.report._comparison import Comparison, clock_offset, compare
from hrcore.simulate import workout
from tests.made import make_track, write_signal
from tools.datasets import data_path

NAN = np.nan
NOON = datetime(2024, 5, 1, 12)


def write_strap(path, bpm, start):
    rows = (
        f"{(start + timedelta(seconds=t)).isoformat()},{rate:.0f}\n" for t, rate in enumerate(bpm)
    )
    path.write_text("time,heart rate (bpm)\n" + "".join(rows))
    return path


def test_figures_of_a_worked_example():
    found = Comparison(
        make_track([62, 80, NAN, 90, 70]), np.array([60, 80, 100, 100, NAN])
    ).figures()
    reach = 1.96 * np.std([2, 0, -10], ddof=1)
    assert found == pytest.approx(
        {
            "paired_windows": 3,
            "answered_share": 3 / 4,
            "mean_bpm": 232 / 3,
            "reference_mean_bpm": 80,
            "mae_bpm": 4,
            "mae_held_bpm": (2 + 0 + 20 + 10) / 4,
            "mape_percent": (100 * 2 / 60 + 0 + 10) / 3,
            "within_5_bpm_share": 2 / 3,
            "bias_bpm": -8 / 3,
            "lower_bpm": -8 / 3 - reach,
            "upper_bpm": -8 / 3 + reach,
            "pearson_r": np.corrcoef([62, 80, 90], [60, 80, 100])[0, 1],
        }
    )


def test_labels_made_for_the_same_windows_are_not_smoothed():
    track = make_track([70] * 5, window_s=8, hop_s=2)
    labels = Rates(time_s=track.time_s[:4], bpm=np.array([60.0, 90, 60, 90]))
    np.testing.assert_array_equal(compare(track, labels, 0).reference_bpm, [60, 90, 60, 90, NAN])
    np.testing.assert_array_equal(compare(track, labels, 4).reference_bpm, [NAN, NAN, 60, 90, 60])
    np.testing.assert_array_equal(compare(track, labels, -4).reference_bpm, [60, 90, NAN, NAN, NAN])
    assert compare(track, labels, 1).reference_bpm[2] == pytest.approx(75)


def test_clocks_with_and_without_a_zone():
    assert clock_offset(NOON, None)[0] == 0
    assert clock_offset(NOON, NOON + timedelta(seconds=7))[0] == 7
    offset_s, how = clock_offset(NOON, NOON.astimezone(UTC) - timedelta(seconds=7))
    assert offset_s == -7
    assert "time zone" in how


def test_a_watch_and_a_strap_are_lined_up_by_their_clocks(hrcore, tmp_path):
    bpm = 80 + np.arange(100)
    watch = write_strap(tmp_path / "watch.csv", bpm + 2, NOON)
    strap = write_strap(tmp_path / "strap.csv", bpm[30:], NOON + timedelta(seconds=30))
    found = hrcore("compare", watch, strap, "--format", "json").json
    assert (found["offset_s"], found["paired_windows"], found["bias_bpm"]) == (30, 70, 2)
    _, out, err = hrcore("compare", watch, strap, "--offset", 0)
    assert "Bias          -28.00 BPM" in out
    assert "much better with --offset 28.0" in err
    assert "much better" in hrcore("compare", watch, strap, "--offset", 0, "--format", "html").out
    assert "much better" not in hrcore("compare", watch, strap, "--offset", 28).err
    lines = hrcore("compare", watch, strap, "--format", "csv").out.splitlines()
    assert (lines[0], lines[31]) == (
        "time_s,bpm,confidence,reason,reference_bpm",
        "30.0,112.0,,,110.0",
    )


def test_recordings_that_never_overlap_are_refused(hrcore, tmp_path):
    watch = write_strap(tmp_path / "watch.csv", range(80, 140), NOON)
    strap = write_strap(tmp_path / "strap.csv", range(80, 140), NOON - timedelta(hours=2))
    code, _, err = hrcore("compare", watch, strap)
    assert code == 2
    assert "starts 2 h earlier" in err
    assert "give --offset" in err


def test_ppg_against_an_ecg(hrcore, tmp_path):
    truth = workout(90, 125, motion=0)
    ppg = write_signal(tmp_path / "ppg.csv", truth.ppg[:, 0], name="ppg")
    ecg = write_signal(tmp_path / "ecg.csv", truth.ecg[1250:])
    found = hrcore("compare", ppg, ecg, "--offset", 10, "--format", "json").json["track"]
    true_bpm = truth.true_bpm(found["time_s"], 8)
    np.testing.assert_allclose(found["reference_bpm"][6:], true_bpm[6:], atol=2)


def test_without_a_pulse_on_either_side(hrcore, ecg_file, noise_file):
    found = hrcore("compare", noise_file, ecg_file, "--format", "json").json
    assert (found["paired_windows"], found["mae_bpm"]) == (0, None)
    assert "0 windows" in hrcore("compare", noise_file, ecg_file).out
    assert "noise.csv has no rate" in hrcore("compare", ecg_file, noise_file).err


def test_against_a_cardiologists_annotations(hrcore):
    files = data_path("mitdb/100.hea"), data_path("mitdb/100.atr")
    found = hrcore("compare", *files, "--format", "json").json
    assert found["paired_windows"] > 1790
    assert found["mae_bpm"] < 1


def test_against_a_column_of_the_same_file(hrcore, tmp_path, resting):
    columns = np.column_stack([resting.ppg[:, 0], resting.ecg, np.full(len(resting.ecg), 82)])
    path = write_signal(tmp_path / "all.csv", columns, name="ppg,ecg,heart rate (bpm)")
    command = ("compare", path, path, "--channel", "ppg", "--format", "json")
    assert hrcore(*command).json["reference_mean_bpm"] == 82
    against_ecg = hrcore(*command, "--reference-channel", "ecg").json
    assert against_ecg["reference_mean_bpm"] == pytest.approx(72, abs=0.5)
