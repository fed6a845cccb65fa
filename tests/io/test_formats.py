"""Each device's and library's format, written from simulated signals."""

import json
import struct
import sys
import zipfile
from datetime import UTC, datetime, timedelta

import edfio
import numpy as np
import pytest
import scipy.io
import wfdb
from fitdecode.utils import compute_crc

import hrcore
from hrcore.io._folders import find_recordings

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


def test_bitalino(workout, table, write):
    device = {"sensor": ["EDA", "BVP"], "column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 100}
    header = f"# OpenSignals Text File Format\n# {json.dumps({'00:00': device})}\n# EndOfHeader"
    columns = (np.arange(2000) % 16, [0] * 2000, workout.ecg, workout.ppg[:, 0])
    recording = hrcore.read(write(table(header, *columns, separator="\t")))
    assert (recording.kind, recording.channels, recording.fs) == ("ppg", ("A2 BVP",), 100)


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


def test_kardia_with_several_leads(atc, workout, write):
    recording = hrcore.read(write(atc))
    assert (recording.channels, recording.fs) == (("Lead II",), 100)
    np.testing.assert_allclose(recording.signal, workout.ecg, atol=1e-3)
    with pytest.raises(ValueError, match="checksum"):
        hrcore.read(write(atc[:-200] + b"\x55\x55" + atc[-198:]))
    with pytest.warns(UserWarning, match="cut short"):
        assert hrcore.read(write(atc[:-1000])).duration_s < 20


@pytest.mark.parametrize(
    ("file", "signal"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)]
)
def test_edf_and_bdf(file, signal, workout, write, monkeypatch):
    monkeypatch.setattr("hrcore.io._edf._PIECE_BYTES", 4000)
    axes = [
        signal(values[::4] * 1000, 25, label=f"Acc {axis}", physical_dimension="mg")
        for axis, values in zip("XYZ", workout.accel_g.T, strict=True)
    ]
    content = file([*axes, signal(workout.ppg[:, 0].copy(), 100, label="Pleth")]).to_bytes()
    recording = hrcore.read(write(content))
    assert (recording.kind, recording.fs, recording.accel_fs) == ("ppg", 100, 25)
    np.testing.assert_allclose(recording.signal, workout.ppg[:, 0], atol=1e-3)
    np.testing.assert_allclose(recording.accel, workout.accel_g[::4], atol=1e-3)
    with pytest.warns(UserWarning, match="19 of its 20 data records"):
        assert hrcore.read(write(content[:-10])).duration_s == 19


def test_discontinuous_edf_keeps_its_gap(workout, write):
    content = edfio.Edf([edfio.EdfSignal(workout.ecg, 100, label="ECG")], annotations=[]).to_bytes()
    signal = hrcore.read(
        write(content.replace(b"EDF+C", b"EDF+D").replace(b"+19\x14", b"+29\x14"))
    ).signal
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(1900, 2900))


def test_wfdb_record_and_annotations(workout, tmp_path):
    signals = np.column_stack([workout.ppg[:, 0], workout.ecg])
    wfdb.wrsamp(
        "r", 100, ["mmHg", "mV"], ["ABP", "II"], signals, fmt=["16"] * 2, write_dir=tmp_path
    )
    marks = np.arange(1, 20) * 80
    wfdb.wrann("r", "atr", np.append(1, marks), ["+"] + ["N"] * 19, write_dir=tmp_path)
    for name in ("r", "r.hea", "r.dat"):
        recording = hrcore.read(tmp_path / name)
        np.testing.assert_allclose(recording.signal, workout.ecg, atol=1e-3)
        assert recording.paths == (tmp_path / "r.hea", tmp_path / "r.dat")
    for reference in (hrcore.read(tmp_path / "r.atr"), hrcore.read(tmp_path / "r", kind="rate")):
        np.testing.assert_allclose(reference.rates.time_s, marks[1:] / 100)


def test_matlab(workout, tmp_path):
    path = tmp_path / "x.mat"
    scipy.io.savemat(
        path, {"data": {"ecg": workout.ecg, "Fs": 100}, "other": workout.ppg, "who": "a"}
    )
    np.testing.assert_array_equal(hrcore.read(path).signal, workout.ecg)
    np.testing.assert_array_equal(hrcore.read(path, channel="other").signal, workout.ppg[:, 0])
    scipy.io.savemat(path, {"sig": np.vstack([workout.ppg.T, workout.accel_g.T])})
    recording = hrcore.read(path)
    assert recording.fs == 125
    np.testing.assert_array_equal(recording.signal, workout.ppg)
    counts = np.round(workout.accel_g.T * 4096 + 32768).astype(np.uint16)
    scipy.io.savemat(
        path, {"rawPPG": workout.ppg.T, "rawAcc": counts, "bpm_ecg": [[70], [72], [74]]}
    )
    np.testing.assert_allclose(hrcore.read(path).accel, workout.accel_g, atol=1e-3)
    assert hrcore.read(path, kind="rate").rates.time_s.tolist() == [4, 6, 8]


def test_numpy(workout, tmp_path):
    np.savez_compressed(tmp_path / "x.npz", ppg=workout.ppg, acc=workout.accel_g, fs=100)
    recording = hrcore.read(tmp_path / "x.npz")
    np.testing.assert_array_equal(recording.signal, workout.ppg)
    np.testing.assert_array_equal(recording.accel, workout.accel_g)
    np.save(tmp_path / "x.npy", [TIME_S, workout.ecg])
    assert hrcore.read(tmp_path / "x.npy").fs == 100
    np.save(tmp_path / "x.npy", np.array([{}]))
    with pytest.raises(ValueError, match="array of numbers"):
        hrcore.read(tmp_path / "x.npy")


def test_wav_with_a_file_for_each_axis(workout, tmp_path):
    counts = np.round(workout.accel_g[::2] * 256).astype(np.int16)
    for axis, values in zip("XYZ", counts.T, strict=True):
        scipy.io.wavfile.write(tmp_path / f"acceleration_{axis}.wav", 50, values)
    scipy.io.wavfile.write(tmp_path / "ECG_I.wav", 100, (workout.ecg * 1000).astype(np.int16))
    recording = hrcore.read(tmp_path / "ECG_I.wav")
    assert (recording.kind, recording.fs, len(recording.paths)) == ("ecg", 100, 4)
    np.testing.assert_array_equal(recording.accel, counts / 256)


def test_fit(write):
    body = struct.pack("<BBBHB6B", 0x40, 0, 0, 20, 2, 253, 4, 0x86, 3, 1, 2)
    body += b"".join(struct.pack("<BIB", 0, 10**9 + s, 100 + s if s else 255) for s in range(20))
    content = struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body
    rates = hrcore.read(write(content + struct.pack("<H", compute_crc(content)))).rates
    assert (rates.mean_bpm, rates.time_s[-1]) == (110, 19)
    with pytest.warns(UserWarning, match="cut short"):
        assert len(hrcore.read(write(content[:-3])).rates) == 19


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "point",
    [
        "<Trackpoint><Time>{}</Time><HeartRateBpm><Value>{}</Value></HeartRateBpm></Trackpoint>",
        "<trkpt><time>{}</time><extensions><e:x><e:hr>{}</e:hr></e:x></extensions></trkpt>",
    ],
)
def test_tcx_and_gpx(point, encoding, write):
    points = "".join(point.format(f"2024-05-21T10:00:0{s}Z", 100 + s) for s in range(5))
    text = f'  <?xml version="1.0" encoding="UTF-8"?><a xmlns="a" xmlns:e="e" n="Zoë">{points}</a>'
    recording = hrcore.read(write(text, encoding=encoding))
    assert (recording.rates.mean_bpm, recording.start) == (
        102,
        datetime(2024, 5, 21, 10, tzinfo=UTC),
    )


def test_missing_extra_is_named(workout, write, monkeypatch):
    path = write(edfio.Edf([edfio.EdfSignal(workout.ecg, 100)]).to_bytes())
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(ImportError, match=r'pip install "hrcore\[formats\]"'):
        hrcore.read(path)


def test_find_recordings(write, tmp_path):
    wanted = ["a.CSV", "b.dat.gz", "r.hea", "x_ppg_acc.csv"]
    for name in [
        *wanted,
        "a_ACC.csv",
        "r.dat",
        "r.atr",
        "README.md",
        ".a.csv",
        "e4/BVP.csv",
        "e4/HR.csv",
    ]:
        write("", name)
    assert [path.name for path in find_recordings(tmp_path)] == [*wanted, "e4"]
