import json

import numpy as np
import pytest

from hrcore import simulate
from hrcore.cli import main
from hrcore.forecast import load

STEPS = slice(1000, 1080)


def write_table(path, header, *columns):
    lines = (",".join(map(str, row)).replace("nan", "") for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *lines]) + "\n")
    return path


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, model, day):
    """Runs the command in a folder that holds me.json, and day.csv with a jump at 25:00."""
    monkeypatch.chdir(tmp_path)
    model.save("me.json")
    bpm = day[0][STEPS] + 35 * np.isin(np.arange(80), [50, 51])
    write_table(tmp_path / "day.csv", "time_s,bpm,activity", 30 * np.arange(80), bpm, day[1][STEPS])

    def run(command, code=0):
        assert main(["forecast", *command.split()]) == code
        return capsys.readouterr()

    return run


def applied(run, arguments):
    steps = json.loads(run(f"apply {arguments} --format json").out)["steps"]
    return {name: np.array(values, float) for name, values in steps.items()}


def test_apply_sets_each_step_beside_the_forecast_for_it(run, model, day):
    steps = applied(run, "me.json day.csv")
    expected = model.predict(day[0][STEPS], day[1][STEPS])
    np.testing.assert_allclose(steps["expected_bpm"][:51], [np.nan, *expected[:50]], atol=1e-5)
    assert steps["high_bpm"][50] < steps["bpm"][50]
    assert "repeating the last step gives" in run("apply me.json day.csv").out
    header = run("apply me.json day.csv --format csv").out.splitlines()[0]
    assert header == "time_s,bpm,activity,expected_bpm,low_bpm,high_bpm"


def test_events_are_listed(run):
    first, last = run("events me.json day.csv").out.splitlines()
    assert first.startswith("25:00 to 26:00")
    assert "unexpected for this activity" in first
    assert last.startswith("1 event in the 39 min 30 s")
    assert (
        run("events me.json day.csv --format csv").out.splitlines()[1].startswith("1500.0,1560.0")
    )
    assert (
        json.loads(run("events me.json day.csv --tolerance 50 --format json").out)["events"] == []
    )


@pytest.mark.parametrize(("flag", "name"), [("", "Forecaster"), ("--paper", "PaperForecaster")])
def test_fit_joins_files(run, flag, name):
    assert "1 h 20 min" in run(f"fit day.csv day.csv -o new.json --step 60 {flag}").err
    assert (type(load("new.json")).__name__, load("new.json").step_s) == (name, 60)


def test_plot_draws_the_events(run, tmp_path):
    run("plot me.json day.csv -o day.svg")
    assert "Unexpected for this activity" in (tmp_path / "day.svg").read_text()


SECONDS = np.arange(120)
RATE, COUNTS = 60 + SECONDS // 30 * 10, SECONDS // 30 * 7
SPARSE = np.where(SECONDS % 5 == 4, RATE, np.nan)
MIDNIGHT = [f"{('23:59', '00:00')[t // 60]}:{t % 60:02}" for t in SECONDS]


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("time,HR,Vector Magnitude", (MIDNIGHT, RATE, COUNTS), ""),
        ("timestamp,counts,heart_rate", (1_700_000_007_000 + 1000 * SECONDS, COUNTS, RATE), ""),
        ("time_s,bpm,activity", (SECONDS[::-1], RATE[::-1], COUNTS[::-1]), ""),
        ("time_s,bpm,activity", (SECONDS + 7200, SPARSE, COUNTS), ""),
        ("time_s,bpm,activity_id,load", (SECONDS, RATE, RATE, COUNTS), "--activity load"),
        ("bpm,activity", (RATE, COUNTS), "--fs 1"),
    ],
    ids=["midnight", "epoch", "newest-first", "sparse", "named", "untimed"],
)
def test_activity_stays_lined_up_with_the_rate(run, tmp_path, header, columns, options):
    write_table(tmp_path / "table.csv", header, *columns)
    steps = applied(run, f"me.json table.csv {options}")
    assert steps["bpm"].tolist() == [60, 70, 80, 90]
    assert steps["activity"].tolist() == [0, 7, 14, 21]


def test_a_table_may_hold_raw_acceleration(run, tmp_path):
    axes = SECONDS % 2, 0 * SECONDS, 0 * SECONDS + 1
    write_table(tmp_path / "table.csv", "time_s,bpm,acc_x,acc_y,acc_z", SECONDS, RATE, *axes)
    assert applied(run, "me.json table.csv")["activity"] == pytest.approx([29 / 30] * 4, abs=1e-6)


def test_a_table_without_activity_is_used_with_a_warning(run, tmp_path):
    write_table(tmp_path / "table.csv", "time_s,bpm", SECONDS, RATE)
    assert "found no activity" in run("apply me.json table.csv").err
    assert np.isfinite(applied(run, "me.json table.csv")["expected_bpm"][1:]).all()


@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_a_waveform_with_acceleration_becomes_steps(run, tmp_path, kind):
    workout = simulate.workout(240, 100)
    signal = workout.ecg if kind == "ecg" else workout.ppg[:, 0]
    columns = np.arange(len(signal)) / 100, signal.round(3), *workout.accel_g.T.round(3)
    write_table(tmp_path / "raw.csv", f"time_s,{kind},acc_x,acc_y,acc_z", *columns)
    run("fit raw.csv -o raw.json --step 10")
    steps = applied(run, "raw.json raw.csv")
    assert np.nanmedian(abs(steps["bpm"] - workout.true_bpm(steps["time_s"] + 5, 10))) < 2
    assert np.isfinite(steps["expected_bpm"]).sum() >= 20
    assert steps["activity"][10] > 3 * steps["activity"][0]
    header = f"time_s,{kind},acc_x,acc_y,acc_z"
    write_table(tmp_path / "half.csv", header, *(column[:12_000] for column in columns))
    np.testing.assert_array_equal(applied(run, "raw.json half.csv")["bpm"][:11], steps["bpm"][:11])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit day.csv -o day.csv", "also an input"),
        ("apply me.json day.csv -o me.json", "also an input"),
        ("fit day.csv -o me.json --step 10", "fit with --step 30"),
        ("fit day.csv -o me.json --step 600", "too little to learn from"),
        ("fit day.csv -o me.json --step 6000", "shorter than one step"),
        ("fit day.csv -o me.json --activity pace", "no channel 'pace'"),
        ("fit day.csv -o me.json --accel me.json", "three columns"),
        ("apply day.csv me.json", "not valid JSON"),
        ("events me.json day.csv --level 99", "--level must be"),
        ("plot me.json day.csv -o day.doc", "must end in"),
    ],
)
def test_a_mistake_is_explained_and_loses_nothing(run, tmp_path, command, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run(command, code=2).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
