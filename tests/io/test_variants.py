"""Other firmware, languages and habits than the usual ones."""

import bz2
import json
import lzma
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.io import savemat

import hrcore

TIME_S = np.arange(2000) / 100
BPM = 70 + np.arange(60) % 5


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_bzip2_and_xz(pack, workout, table, write):
    packed = pack(table("time,ecg", TIME_S, workout.ecg).encode())
    np.testing.assert_array_equal(hrcore.read(write(packed)).signal, workout.ecg)
    with pytest.raises(ValueError, match="damaged or cut short"):
        hrcore.read(write(packed[:-40]))


def test_matlab_4(workout, tmp_path):
    savemat(tmp_path / "a.mat", {"ecg": workout.ecg, "fs": 100}, format="4")
    recording = hrcore.read(tmp_path / "a.mat")
    assert recording.fs == 100
    np.testing.assert_array_equal(recording.signal, workout.ecg)


@pytest.mark.parametrize("rate", ["\u200f512 הרץ", "512 héc tơ", "512 Hertz (Hz)", "hertz 512"])
def test_apple_watch_in_any_words(rate, workout, table, write):
    header = f'a,A\nb,B\nc,C\nd,D\ne,\nf,2\ng,"Watch6,2"\nh,{rate}\n\n\ni,I\nj,µV\n'
    recording = hrcore.read(write(table(header, [f"\u200e{value}" for value in workout.ecg])))
    assert recording.fs == 512
    np.testing.assert_array_equal(recording.signal, workout.ecg)


def opensignals(*sensors):
    columns = ["nSeq", *(f"A{i}" for i in range(len(sensors)))]
    device = {"sensor": sensors, "column": columns, "sampling rate": 100}
    return f"# OpenSignals Text File Format\n# {json.dumps({'00:00': device})}\n# EndOfHeader"


@pytest.mark.parametrize("lap", [16, 2**32])
def test_frames_that_bitalino_lost_are_gaps(lap, workout, table, write):
    kept = np.delete(np.arange(2000), [30, 31, 32, 33, 900])
    path = write(table(opensignals("ECG"), kept % lap, workout.ecg[kept], separator="\t"))
    with pytest.warns(UserWarning, match="skips 5 samples"):
        signal = hrcore.read(path).signal
    np.testing.assert_array_equal(np.flatnonzero(~np.isnan(signal)), kept)
    np.testing.assert_array_equal(signal[kept], workout.ecg[kept])


def test_other_opensignals_sensors(workout, table, write):
    header = opensignals("PZT", "SpO2.RED", "XYZ", "XYZ", "XYZ")
    columns = (range(2000), np.sin(TIME_S), workout.ppg[:, 0], *workout.accel_g.T)
    recording = hrcore.read(write(table(header, *columns, separator="\t")))
    assert (recording.kind, recording.channels) == ("ppg", ("A1 SpO2.RED",))
    np.testing.assert_array_equal(recording.accel, workout.accel_g)


def test_shimmer_capture_has_four_header_rows(workout, table, write):
    header = (
        "Shimmer,Shimmer,Shimmer\nTimestamp,Timestamp,ECG LL-RA\nRAW,CAL,CAL\nNo unit,mSecs,mVolts"
    )
    recording = hrcore.read(write(table(header, TIME_S * 32768, TIME_S * 1000, workout.ecg)))
    assert (recording.kind, recording.fs) == ("ecg", pytest.approx(100))


@pytest.mark.parametrize("clock", ["Phone timestamp", "sensor timestamp [ns]"])
def test_polar_files_and_live_frames_lose_the_same_ambient_light(clock, workout, table, write):
    from hrcore_sensors._polar_frames import Frame, Measurement

    light = np.round(3000 * np.sin(13 * TIME_S))
    counts = np.c_[np.round(workout.ppg[:, [0, 1, 0]] * 1000) + light[:, None], light].astype(int)
    header = f"{clock};channel 0;channel 1;channel 2;ambient"
    path = write(table(header, np.arange(2000) * 10**7, *counts.T, separator=";"))
    frame = Frame(measurement=Measurement.PPG, timestamp_ns=0, frame_type=0, counts=counts)
    live = frame.block({"sample_rate": [100]}, 0.0)
    np.testing.assert_array_equal(hrcore.read(path).signal, live.samples)


def test_the_nearest_named_time_finds_the_acceleration(workout, table, write):
    for clock in ("095000", "100001", "103000"):
        write(table("time,x,y,z", TIME_S, *workout.accel_g.T), f"H10_20240314_{clock}_ACC.txt")
    path = write(table("time,ecg", TIME_S, workout.ecg), "H10_20240314_095959_ECG.txt")
    assert hrcore.read(path).paths[-1].name == "H10_20240314_100001_ACC.txt"


@pytest.mark.parametrize(
    ("first", "second"), [(45365.4, 1 / 86400), (739325.4, 1 / 86400), (638_460 * 10**12, 10**7)]
)
def test_days_and_ticks(first, second, workout, table, write):
    times = [f"{time:.11f}" for time in first + TIME_S * second]
    recording = hrcore.read(write(table("time,ecg", times, workout.ecg)))
    assert recording.fs == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("step_s", [7, 120, 600, 3600])
@pytest.mark.parametrize(
    ("first", "second"), [(45365.5, 1 / 86400), (1710417600, 1), (1710417600e3, 1e3)]
)
def test_dates_of_sparse_readings(first, second, step_s, table, write):
    recording = hrcore.read(write(table("time,bpm", first + np.arange(60) * step_s * second, BPM)))
    assert recording.duration_s == pytest.approx(59 * step_s)
    error = recording.start.replace(tzinfo=UTC) - datetime(2024, 3, 14, 12, tzinfo=UTC)
    assert abs(error.total_seconds()) < 0.01


def test_times_in_a_wrong_unit_are_doubted(workout, table, write):
    with pytest.warns(UserWarning, match=r"0\.1 Hz, which is odd"):
        hrcore.read(write(table("time (s),ecg", TIME_S * 1000, workout.ecg)))


def test_a_column_of_the_sampling_rate(workout, table, write):
    assert hrcore.read(write(table("ecg,fs", workout.ecg, [100] * 2000))).fs == 100


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("HR Min (count/min)", BPM - 9),
        ("max_hr", BPM + 9),
        ("hr_zone", BPM // 70),
        ("stride", BPM / 72),
    ],
)
def test_the_rate_itself_comes_before_its_neighbours(name, values, table, write):
    path = write(table(f"time_s,{name},HR Avg (count/min)", range(60), values, BPM))
    np.testing.assert_array_equal(hrcore.read(path).rates.bpm, BPM)


@pytest.mark.parametrize(
    ("name", "values", "step_s"), [("temperature", BPM / 2, 0.8), ("state", ["on"] * 60, 1.0)]
)
def test_the_times_of_a_log_are_no_beats(name, values, step_s, table, write):
    with pytest.raises(ValueError, match="found no ECG"):
        hrcore.read(write(table(f"time_s,{name}", np.arange(60) * step_s, values)))


def test_two_recordings_in_one_table_are_doubted(table, write):
    with pytest.warns(UserWarning, match="times go back"):
        hrcore.read(write(table("time_s,bpm", np.arange(60) % 30 * 5, BPM)))


def test_a_waveform_read_as_intervals_is_doubted(workout, table, write):
    with pytest.warns(UserWarning, match="named as a waveform"):
        hrcore.read(write(table("ecg", workout.ecg)), kind="intervals")


def test_one_timed_reading(write):
    assert hrcore.read(write("time_s,bpm\n0,72\n")).rates.mean_bpm == 72


@pytest.mark.parametrize("cell", ["about 70.4", "err"])
def test_a_spoilt_first_row_keeps_its_time(cell, table, write):
    with pytest.warns(UserWarning, match="line 2"):
        recording = hrcore.read(write(table("time_s,bpm", 5000 + np.arange(60), [cell, *BPM[1:]])))
    assert recording.duration_s == 59
