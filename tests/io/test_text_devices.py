"""Devices' text exports, written from simulated signals."""

import json
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import hrcore

TIME_S = np.arange(2000) / 100


APPLE = (
    'Name,A\nBorn,"1 Jan 1990"\nDate,2024-05-21 10:00:00 +0200\nClass,Sinus\nSymptoms,\n'
    'Version,1.90\nDevice,"Watch6,1"\n{rate}\n\n\nLead,I\nUnit,µV\n\n'
)


@pytest.mark.parametrize(
    ("rate", "cell", "encoding"),
    [
        ("Sample Rate,512.25 hertz", "{}.{}", "utf-8"),
        ("Messrate,512,25 Hertz", "{},{}", "cp1252"),
        ('Fréquence,"512,25\u00a0hertz"', '"{},{}"', "utf-8"),
        ("Частота дискретизации,512,25 герц", "{},{}", "cp1251"),
        ("サンプルレート,512.25ヘルツ", "{}.{}", "utf-16"),
        ("采样率,512.25 赫兹", "{}.{},", "utf-8"),
    ],
)
def test_apple_watch_in_any_language(rate, cell, encoding, workout, write):
    values = np.round(workout.ecg * 987.6, 3)
    cells = [cell.format(*str(value).split(".")) for value in values]
    recording = hrcore.read(write(APPLE.format(rate=rate) + "\n".join(cells), encoding=encoding))
    assert (recording.format, recording.fs) == ("Apple Watch ECG", 512.25)
    assert recording.start == datetime(2024, 5, 21, 8, tzinfo=UTC)
    np.testing.assert_array_equal(recording.signal, values)


@pytest.mark.parametrize("rate", ["\u200f512 הרץ", "512 héc tơ", "512 Hertz (Hz)", "hertz 512"])
def test_apple_watch_in_any_words(rate, workout, table, write):
    header = f'a,A\nb,B\nc,C\nd,D\ne,\nf,2\ng,"Watch6,2"\nh,{rate}\n\n\ni,I\nj,µV\n'
    recording = hrcore.read(write(table(header, [f"\u200e{value}" for value in workout.ecg])))
    assert recording.fs == 512
    np.testing.assert_array_equal(recording.signal, workout.ecg)


def test_polar_aligns_by_the_sensors_clock_and_subtracts_ambient(workout, table, write):
    def clocks(late_s):
        start = datetime(2024, 5, 21) + timedelta(seconds=late_s)
        phone = [(start + timedelta(seconds=s)).isoformat(timespec="milliseconds") for s in TIME_S]
        return phone, np.arange(2000) * 10**7 + 599616197116737804

    clock_names = "Phone timestamp;sensor timestamp [ns]"
    light = np.arange(2000) % 5
    ppg = table(
        f"{clock_names};channel 0;channel 1;ambient",
        *clocks(0),
        *workout.ppg.T + light,
        light,
        separator=";",
    )
    write(
        table(
            f"{clock_names};X [mg];Y [mg];Z [mg]",
            *clocks(1.3),
            *workout.accel_g.T * 1000,
            separator=";",
        ),
        "OH1_ACC.txt",
    )
    recording = hrcore.read(write(ppg, "OH1_PPG.txt"))
    np.testing.assert_allclose(recording.signal, workout.ppg, atol=1e-12)
    np.testing.assert_allclose(recording.accel, workout.accel_g)
    assert abs(recording.start - datetime(2024, 5, 21)) < timedelta(milliseconds=1)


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


@pytest.mark.parametrize("start", ["1716285600.000000", "2024-05-21 10:00:00"])
def test_empatica_folder_and_zip(start, workout, table, write, tmp_path):
    counts = np.round(workout.accel_g[:1000] * 64).astype(int)
    files = [
        write(table(f"{start}\n64.000000", workout.ppg[:, 0]), "e4/BVP.csv"),
        write(table(f"{start}, {start}, {start}\n32.0, 32.0, 32.0", *counts.T), "e4/ACC.csv"),
        write(f"{start}\n1.000000\n70.00\n72.00\n74.00\n", "e4/HR.csv"),
        write(f"{start}, IBI\n9.0,0.75\n9.75,0.75\n20.5,0.75\n", "e4/IBI.csv"),
    ]
    with zipfile.ZipFile(tmp_path / "e4.zip", "w") as archive:
        for file in files:
            archive.write(file, f"session/{file.name}")
    for path in (tmp_path / "e4", tmp_path / "e4.zip"):
        recording = hrcore.read(path)
        assert (recording.fs, recording.start) == (64, datetime(2024, 5, 21, 10, tzinfo=UTC))
        np.testing.assert_array_equal(recording.signal, workout.ppg[:, 0])
        np.testing.assert_array_equal(recording.accel, counts / 64)
        assert hrcore.read(path, kind="rate").rates.mean_bpm == 72
        assert hrcore.read(path, kind="intervals").rates.time_s.tolist() == [9, 9.75, 20.5]
    assert recording.paths == (tmp_path / "e4.zip",)


def test_shimmer_whose_name_misleads(workout, table, write):
    names = [
        "Timestamp_Unix_CAL",
        "ECG_EMG_Status1_CAL",
        "ECG_RESP_24BIT_CAL",
        "ECG_LL-RA_24BIT_CAL",
    ]
    header = '"sep=\t"\n' + "\t".join(f"RESP_{name}" for name in names) + "\nms\tno_units\tmV\tmV"
    columns = (TIME_S * 1000 + 1.6e12, [128] * 2000, workout.ppg[:, 0], workout.ecg)
    recording = hrcore.read(write(table(header, *columns, separator="\t")))
    assert (recording.format, recording.channels) == ("Shimmer", ("RESP_ECG_LL-RA_24BIT_CAL",))


def test_shimmer_capture_has_four_header_rows(workout, table, write):
    header = (
        "Shimmer,Shimmer,Shimmer\nTimestamp,Timestamp,ECG LL-RA\nRAW,CAL,CAL\nNo unit,mSecs,mVolts"
    )
    recording = hrcore.read(write(table(header, TIME_S * 32768, TIME_S * 1000, workout.ecg)))
    assert (recording.kind, recording.fs) == ("ecg", pytest.approx(100))


def opensignals(*sensors):
    columns = ["nSeq", *(f"A{i}" for i in range(len(sensors)))]
    device = {"sensor": sensors, "column": columns, "sampling rate": 100}
    return f"# OpenSignals Text File Format\n# {json.dumps({'00:00': device})}\n# EndOfHeader"


def test_bitalino(workout, table, write):
    device = {"sensor": ["EDA", "BVP"], "column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 100}
    header = f"# OpenSignals Text File Format\n# {json.dumps({'00:00': device})}\n# EndOfHeader"
    columns = (np.arange(2000) % 16, [0] * 2000, workout.ecg, workout.ppg[:, 0])
    recording = hrcore.read(write(table(header, *columns, separator="\t")))
    assert (recording.kind, recording.channels, recording.fs) == ("ppg", ("A2 BVP",), 100)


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


def test_withings(workout, write):
    values = np.round(workout.ecg * 1000).astype(int)
    rows = [
        f'"2024-05-2{day} 10:00:00",1,300,30,1,"{",".join(map(str, values * day))}",,,'
        for day in (2, 1)
    ]
    header = "date,type,frequency,duration,wearposition,signal,doctor_assessment"
    path = write("\n".join([header, *rows]))
    np.testing.assert_array_equal(hrcore.read(path).signal, 2 * values)
    recording = hrcore.read(path, channel="2024-05-21")
    assert (recording.fs, recording.start) == (300, datetime(2024, 5, 21, 10))
    np.testing.assert_array_equal(recording.signal, values)
