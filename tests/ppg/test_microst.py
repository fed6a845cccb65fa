import numpy as np
import pytest

from hrcore._fitted import read_constants
from hrcore.ppg import _microst
from hrcore.simulate import workout
from tests.oracles import microst as oracle
from tools.accuracy._spectral import record_errors
from tools.datasets.ppg import PpgRecord, load_ppg
from tools.fit.microst import fit_centres
from tools.fit.spectral import machine_for, step_through

both_forms = pytest.mark.parametrize("fixed_point", [False, True])


def windows(session, **options):
    """The machine, after each window."""
    record = PpgRecord("", "", session.fs, session.ppg, session.accel_g, np.empty(0))
    machine = machine_for("microst", record, **options)
    return (machine for _ in step_through(machine, record))


@both_forms
@pytest.mark.parametrize("seed", range(5))
def test_the_wavelet_estimate_is_that_of_seven_levels_at_125_hz(seed, fixed_point):
    session = workout(9, 125, bpm=60 + 25 * seed, motion=0.3, seed=seed)
    machine = next(windows(session, fixed_point=fixed_point))
    expected = oracle.wavelet_bpm(np.repeat(machine.spectrum.waves.array, 8, axis=1))
    assert machine.first_frame.wavelet_rate / 256 == pytest.approx(expected, abs=0.2)


@both_forms
@pytest.mark.parametrize("bpm", [70, 110, 170])
def test_an_even_count_in_the_normal_range_gives_the_first_rate(bpm, fixed_point):
    machine = next(windows(workout(9, 125, bpm=bpm, motion=0), fixed_point=fixed_point))
    assert machine.tracker.rate == machine.first_frame.counted_rate
    assert machine.tracker.rate / 256 == pytest.approx(bpm, abs=2)


def test_otherwise_the_wavelet_gives_it():
    machine = next(windows(workout(9, 125, bpm=42, motion=0)))
    assert machine.tracker.rate == machine.first_frame.wavelet_rate
    assert machine.tracker.rate / 256 == pytest.approx(42, abs=2)


@both_forms
def test_features_are_the_linear_prediction_of_z(fixed_point):
    for machine in windows(workout(60, 125), fixed_point=fixed_point):
        accel_g = np.ldexp(machine.accel_wave.array, machine.accel_exponent)
        features = np.array(machine.features) / 2**16
        np.testing.assert_allclose(features, oracle.lpc_features(accel_g), atol=1e-3)


@both_forms
@pytest.mark.parametrize("fs", [25, 400])
def test_the_class_follows_the_arm(fs, fixed_point):
    session = workout(60, fs, bpm=90, motion=0)
    half = len(session.accel_g) // 2
    session.accel_g[half:, 2] += np.random.default_rng(0).normal(size=750).repeat(fs // 25)
    classes = [machine.vigorous for machine in windows(session, fixed_point=fixed_point)]
    assert not any(classes[:11])
    assert all(classes[15:])


def test_the_shipped_centres_are_the_fitted_ones():
    shipped = read_constants(_microst.__file__)["centres"]
    np.testing.assert_allclose(fit_centres(load_ppg("spc2015")), shipped, atol=0.01)


def test_the_treadmill_records_meet_the_paper_in_both_forms():
    error, fixed = (record_errors("microst", "spc2015", fixed_point=on) for on in (False, True))
    assert error.mean() <= 2.58
    assert abs(fixed.mean() - error.mean()) <= 0.3


@pytest.mark.parametrize("part", ["wavelet", "classes", "rules", "verification", "modification"])
def test_leaving_out_a_part_costs_accuracy_on_the_treadmill(part):
    whole = record_errors("microst", "spc2015")
    assert record_errors("microst", "spc2015", without=part).mean() > whole.mean()
