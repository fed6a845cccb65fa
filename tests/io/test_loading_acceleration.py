"""Finding acceleration, scaling it and lining it up."""

import numpy as np
import pytest

import hrcore

TIME_S = np.arange(2000) / 100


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


def test_the_nearest_named_time_finds_the_acceleration(workout, table, write):
    for clock in ("095000", "100001", "103000"):
        write(table("time,x,y,z", TIME_S, *workout.accel_g.T), f"H10_20240314_{clock}_ACC.txt")
    path = write(table("time,ecg", TIME_S, workout.ecg), "H10_20240314_095959_ECG.txt")
    assert hrcore.read(path).paths[-1].name == "H10_20240314_100001_ACC.txt"
