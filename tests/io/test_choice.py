"""Which channel is read, as what, and with which accelerometer."""

import numpy as np
import pytest

import hrcore
from hrcore import simulate
from hrcore.io import Rates

TIME_S = np.arange(2000) / 100
INTERVALS_MS = np.round(800 + 40 * np.sin(np.arange(200) * 1.4) + np.arange(200) % 7).astype(int)


@pytest.mark.parametrize("fs", [64, 250, 1000])
@pytest.mark.parametrize("bpm", [45, 100, 180])
def test_kind_from_the_signal(fs, bpm, write, tmp_path):
    session = simulate.workout(15, fs, bpm=bpm)
    for kind, values in (("ecg", -session.ecg), ("ppg", session.ppg[:, 0])):
        np.save(tmp_path / "x.npy", 512 + 100 * values)
        recording = hrcore.read(tmp_path / "x.npy", fs=fs)
        assert recording.kind == kind
        assert f"taken as {kind.upper()} because" in recording.notes[1]
        with pytest.raises(ValueError, match="sampling rate"):  # and not intervals near 512 ms
            hrcore.read(tmp_path / "x.npy")


def test_a_beginners_file_says_what_was_chosen(workout, table, write):
    noise = np.random.default_rng(0).normal(size=2000)
    path = write(
        table("a,b,c,d,e", range(2000), TIME_S * 1000, noise, TIME_S % 1 == 0, workout.ecg)
    )
    recording = hrcore.read(path)
    assert (recording.channels, recording.kind, recording.fs) == (("e",), "ecg", 100)
    assert "'e', with the clearest pulse; --channel can choose 'c'" in recording.notes[0]
    assert "100 Hz, measured from 'b' (by its size, in ms)" in recording.notes


def test_options_override(workout, table, write):
    header = "time,ECG status,EKG,red,IR,hr"
    path = write(table(header, TIME_S, TIME_S % 3, workout.ecg, *workout.ppg.T, [72] * 2000))
    assert hrcore.read(path).channels == ("EKG",)
    assert hrcore.read(path, kind="ppg").channels == ("red", "IR")
    assert hrcore.read(path, kind="rate").rates.mean_bpm == pytest.approx(72)
    assert hrcore.read(path, channel="ir", kind="ecg").kind == "ecg"
    for channel in ("ir,red", [4, "3"]):
        np.testing.assert_array_equal(
            hrcore.read(path, channel=channel).signal, workout.ppg[:, ::-1]
        )
    with pytest.raises(ValueError, match=r"no channel 'V5'; its channels are 0: 'time', 1: "):
        hrcore.read(path, channel="V5")
    with pytest.raises(ValueError, match="kind must be one of"):
        hrcore.read(path, kind="eeg")


def test_dead_lead_is_passed_over(workout, table, write):
    noise = np.random.default_rng(0).normal(size=2000)
    path = write(table("t,I,II,III", TIME_S, [0] * 2000, noise, workout.ecg))
    assert hrcore.read(path).channels == ("III",)
    path = write(table("t,R,G,B", TIME_S, workout.ppg[:, 0], [0] * 2000, noise))
    assert hrcore.read(path).channels == ("R",)


def test_column_named_hr_may_hold_a_ppg(workout, table, write):
    path = write(table("timer,hr", TIME_S * 1000, np.round(128 + 30 * workout.ppg[:, 0])))
    assert hrcore.read(path).kind == "ppg"


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", [INTERVALS_MS]),
        ("", [INTERVALS_MS / 1000]),
        ("RR (ms)", [INTERVALS_MS]),
        ("", [np.cumsum(INTERVALS_MS), INTERVALS_MS]),
        ("", [np.cumsum(INTERVALS_MS) / 1000, INTERVALS_MS / 1000]),
        ("time,hr,ibi", [np.cumsum(INTERVALS_MS) // 1000, 60_000 // INTERVALS_MS, INTERVALS_MS]),
        ("", [np.append(0, np.cumsum(INTERVALS_MS)) / 1000]),
        ("beat_time_ms", [np.append(0, np.cumsum(INTERVALS_MS))]),
    ],
)
def test_intervals_and_beats_are_recognised(header, columns, table, write):
    recording = hrcore.read(write(table(header, *columns)))
    assert recording.kind == "intervals"
    np.testing.assert_allclose(recording.rates.interval_s, INTERVALS_MS / 1000)
    np.testing.assert_allclose(np.diff(recording.rates.time_s), INTERVALS_MS[1:] / 1000)
    assert recording.rates.mean_bpm == pytest.approx(60_000 / INTERVALS_MS.mean())


@pytest.mark.parametrize("spread", [0, 3])
def test_an_idle_converter_is_no_list_of_intervals(spread, table, write):
    counts = np.round(np.random.default_rng(0).normal(512, spread, 5000))
    with pytest.raises(ValueError, match="sampling rate"):
        hrcore.read(write(table("", counts)))


def test_beat_numbers_are_not_taken_for_milliseconds(table, write):
    path = write(table("", np.arange(100) * 400))
    with pytest.raises(ValueError, match="sample numbers or in milliseconds"):
        hrcore.read(path)
    assert hrcore.read(path, fs=500).rates.mean_bpm == pytest.approx(75)


def test_lost_beats_leave_a_gap(table, write):
    kept = np.r_[0:50, 51:100, 150:200]
    end_s = np.cumsum(INTERVALS_MS)[kept] / 1000
    rates = hrcore.read(write(table("time,rr", end_s, INTERVALS_MS[kept]))).rates
    np.testing.assert_allclose(rates.time_s, end_s)


def test_rates_are_recognised_but_not_given_times(table, write):
    path = write(table("", 60_000 // INTERVALS_MS))
    with pytest.raises(ValueError, match="holds heart rates in BPM, not a waveform"):
        hrcore.read(path)
    assert hrcore.read(path, fs=0.5).rates.time_s[-1] == 398
    with pytest.warns(UserWarning, match="looks like heart rates"):
        hrcore.read(path, fs=100)


@pytest.mark.parametrize("header", ["time,bpm", "time_s,heart_rate", "Zeit,Puls"])
def test_rates_each_second(header, table, write):
    rates = hrcore.read(write(table(header, range(60), [0, 70, 80] * 20))).rates
    assert (rates.time_s[-1], rates.mean_bpm, np.isnan(rates.bpm).sum()) == (59, 75, 20)


def test_rates_with_a_spreadsheets_dates(table, write):
    days = 46095.375 + np.arange(60) * 10 / 86400
    assert hrcore.read(write(table("time,bpm", days, [70] * 60))).duration_s == pytest.approx(590)


def test_our_own_track_keeps_its_times(write):
    text = "time_s,bpm,confidence,reason\n4,,0,noise\n6,61.5,0.9,\n8,62.5,0.9,\n10,,0,gap\n"
    rates = hrcore.read(write(text)).rates
    np.testing.assert_array_equal(
        [rates.time_s, rates.bpm], [[4, 6, 8, 10], [np.nan, 61.5, 62.5, np.nan]]
    )


def test_rates_are_weighted_by_time_and_unknown_in_a_pause():
    rates = Rates(
        time_s=np.array([0.0, 1, 2, 12, 500, 501]), bpm=np.array([60.0, 60, 60, 90, 90, 90])
    )
    assert rates.mean_bpm == pytest.approx((7.5 * 60 + 7.5 * 90) / 15)
    np.testing.assert_allclose(rates.in_windows([1, 7, 200], 2), [60, 75, np.nan])


@pytest.mark.parametrize(
    ("names", "scale"),
    [
        ("ax,ay,az", 1),
        ("AccX,AccY,AccZ", 9.80665),
        ("x,y,z", 16384),
        ("accel_x_mg,accel_y_mg,accel_z_mg", 1000),
        ("X (m/s²),Y (m/s²),Z (m/s²)", 9.80665),
    ],
)
def test_acceleration_in_the_file_comes_in_g(names, scale, workout, table, write):
    path = write(table(f"t,ppg,{names}", TIME_S, workout.ppg[:, 0], *workout.accel_g.T * scale))
    recording = hrcore.read(path)
    np.testing.assert_allclose(recording.accel, workout.accel_g)
    assert recording.accel_fs == 100
    assert hrcore.read(path, accel=False).accel is None
    np.testing.assert_allclose(hrcore.read(path, accel="4,3,2").accel, workout.accel_g[:, ::-1])


@pytest.mark.parametrize(
    ("signal_name", "accel_name"),
    [
        ("run.csv", "run_acc.csv"),
        ("PPG.csv", "Accelerometer.csv"),
        ("OH1_7A_20240521_101004_PPG.txt", "OH1_7A_20240521_101006_ACC.txt"),
    ],
)
def test_accelerometer_file_is_found_and_aligned(signal_name, accel_name, workout, table, write):
    path = write(table("time_s,ppg", TIME_S + 50, workout.ppg[:, 0]), signal_name)
    write("time_s,x,y,z\n0,9,9,9\n", "another_acc.csv")
    side = write(table("time_s,x,y,z", TIME_S[300::2] + 50, *workout.accel_g[300::2].T), accel_name)
    recording = hrcore.read(path)
    assert (recording.accel_fs, recording.paths) == (pytest.approx(50), (path, side))
    assert np.isnan(recording.accel[:150]).all()
    np.testing.assert_array_equal(recording.accel[150:], workout.accel_g[300::2])


def test_accelerometer_of_another_session(workout, table, write):
    path = write(table("time_s,ppg", TIME_S, workout.ppg[:, 0]), "ppg.csv")
    side = write(table("time_s,x,y,z", TIME_S + 900, *workout.accel_g.T), "acc.csv")
    with pytest.warns(UserWarning, match="do not overlap"):
        assert hrcore.read(path).accel is None
    with pytest.raises(ValueError, match="do not overlap"):
        hrcore.read(path, accel=side)
    with pytest.raises(ValueError, match="acceleration and no pulse"):
        hrcore.read(side)
