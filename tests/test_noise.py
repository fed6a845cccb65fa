import numpy as np
import pytest

from hrcore._noise import add_noise
from tests.ecg.made_ecg import R, draw
from tools.datasets.ecg import load_ecg, load_noise

FS = 250
BEAT_S = np.arange(1.0, 30)
ECG = 2 * draw(BEAT_S, 30, waves=[R], noise=0)
TONE = np.sin(2 * np.pi * 10 * np.arange(5 * FS) / FS)


@pytest.mark.parametrize("snr_db", [-6, 0, 13])
def test_a_sine_as_tall_as_the_qrs_complex_is_at_0_db(snr_db):
    added = add_noise(ECG, 7 * TONE + 100, FS, snr_db=snr_db, beat_s=BEAT_S) - ECG
    assert added.std() == pytest.approx(10 ** (-snr_db / 20) / np.sqrt(2), rel=1e-3)
    assert added.mean() == pytest.approx(0, abs=1e-3)


def test_the_gain_is_that_of_the_noise_stress_test():
    (clean,) = (record for record in load_ecg("mitdb") if record.name == "118")
    (noisy,) = (record for record in load_ecg("nstdb") if record.name == "118e06")
    mixed = add_noise(clean.ecg, load_noise("em")[:, 0], 360, snr_db=6, beat_s=clean.beat_s)
    part = slice(310 * 360, 410 * 360)
    ours, theirs = ((ecg - clean.ecg)[part].std() for ecg in (mixed, noisy.ecg))
    assert ours == pytest.approx(theirs, rel=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beat_s": BEAT_S * FS}, "in seconds"),
        ({"noise": np.ones(1000)}, "constant"),
        ({"noise": TONE[:10]}, "a second or more"),
        ({"noise": np.ones((1000, 2))}, "select one channel"),
        ({"snr_db": np.nan}, "snr_db"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"ecg": ECG, "noise": TONE, "fs": FS, "snr_db": 6, "beat_s": BEAT_S}
    with pytest.raises(ValueError, match=message):
        add_noise(**arguments | change)
