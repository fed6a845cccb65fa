"""Reading beside pandas, and the memory and time that a day of ECG takes."""

import json
import os
import subprocess
import sys
import time
import timeit

import edfio
import numpy as np
import pytest

import hrcore
from hrcore import simulate

FS = 250
LAYOUTS = ("values", "seconds", "milliseconds", "iso")


@pytest.fixture(scope="module")
def minute_uv():
    return np.round(simulate.workout(60, FS, bpm=70, motion=0).ecg * 1000).astype(np.int16)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_csv_beside_pandas(layout, minute_uv, benchmark, tmp_path):
    pandas = pytest.importorskip("pandas")
    rows = np.arange(20_000 if benchmark.disabled else 2_000_000)
    times = {
        "seconds": rows / FS,
        "milliseconds": rows * 1000 // 360,  # uneven steps, which take the longer way
        "iso": np.datetime_as_string(np.datetime64("2024-05-21") + (rows * 4).astype("m8[ms]")),
    }
    table = {"time": times[layout]} if layout in times else {}
    path = tmp_path / "ecg.csv"
    ecg = np.resize(minute_uv, len(rows))
    pandas.DataFrame(table | {"ecg": ecg}).to_csv(path, index=False)

    def ours():
        return hrcore.read(path, fs=None if table else FS)

    np.testing.assert_array_equal(benchmark(ours).signal, ecg)
    if benchmark.enabled:
        readers = (ours, lambda: pandas.read_csv(path))  # in turns, so that both meet the same load
        rounds_s = [
            [timeit.timeit(reader, timer=time.process_time, number=1) for reader in readers]
            for _ in range(7)
        ]
        ours_s, pandas_s = np.min(rounds_s, axis=0).tolist()
        benchmark.extra_info["time_over_pandas"] = ours_s / pandas_s
        print(f"\n{layout}: {ours_s:.3f} s, pandas {pandas_s:.3f} s, {ours_s / pandas_s:.2f}")


def write_csv(path, minute_uv, minutes):
    """With a lost minute, so that the samples have to be moved."""
    second = "".join(f"@.{i * 1000 // FS:03},{{}}\n" for i in range(FS))
    seconds = [second.format(*values) for values in minute_uv.reshape(60, FS)]
    with path.open("w") as file:
        file.write("time,ecg\n")
        for at in range(60 * minutes):
            file.write("" if at // 60 == 5 else seconds[at % 60].replace("@", str(at)))


def write_edf(path, minute_uv, minutes):
    signal = edfio.EdfSignal(minute_uv.astype(float), FS, label="ECG")
    content = edfio.Edf([signal]).to_bytes()
    with path.open("wb") as file:
        file.write(content[:236] + b"%-8d" % (60 * minutes) + content[244:512])
        file.writelines([content[512:]] * minutes)


def run_estimate(path):
    """The command's CPU seconds and peak memory in MB."""
    # A child's peak would start from this process's own, so a small one stands between.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "use = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(use.ru_utime + use.ru_stime, use.ru_maxrss / 1024, file=sys.stderr)"
    )
    command = [sys.executable, "-m", "hrcore", "estimate", os.fspath(path), "--format", "json"]
    done = subprocess.run(
        [sys.executable, "-c", measure, *command], capture_output=True, check=True
    )
    assert json.loads(done.stdout)["mean_bpm"] == pytest.approx(70, abs=1)
    return [float(figure) for figure in done.stderr.split()[-2:]]


@pytest.mark.skipif(sys.platform != "linux", reason="memory is counted as Linux does")
@pytest.mark.parametrize("write", [write_csv, write_edf])
def test_a_day_of_ecg(write, minute_uv, benchmark, tmp_path):
    if benchmark.disabled:
        pytest.skip("needs --benchmark-enable")
    path = tmp_path / "day"
    write(path, minute_uv, 144)
    tenth_s, _ = run_estimate(path)
    write(path, minute_uv, 1440)
    day_s, peak_mb = benchmark.pedantic(run_estimate, (path,))
    path.unlink()
    benchmark.extra_info.update(peak_mb=peak_mb, time_over_a_tenth=day_s / tenth_s)
    print(f"\n{write.__name__}: 2.4 h in {tenth_s:.2f} s; 24 h in {day_s:.2f} s, {peak_mb:.0f} MB")
    assert peak_mb < 500
