import numpy as np
import pytest

from hrcore.simulate import workout
from tests.oracles import intensity as oracle
from tools.accuracy._spectral import record_errors
from tools.accuracy.intensity import SEGMENTS
from tools.datasets.ppg import PpgRecord
from tools.fit.spectral import UNFITTED_CONFIDENCE, machine_for

CONSTANTS = {**UNFITTED_CONFIDENCE, "rising": 0.2, "falling": -0.1}


@pytest.mark.parametrize("fixed_point", [False, True])
@pytest.mark.parametrize("weighting", ["plain", "fixed", "dynamic"])
def test_each_segment_follows_the_equations(weighting, fixed_point):
    session = workout(200, 125)
    record = PpgRecord("", "", 125, session.ppg, session.accel_g, np.empty(0))
    options = {"weighting": weighting, "fixed_point": fixed_point, "restart": False}
    machine = machine_for("intensity", record, CONSTANTS, **options, **SEGMENTS)
    changes = oracle.intensity_changes(session.accel_g)
    cases = np.select([changes > 0.2, changes < -0.1], [0, 2], 1)
    assert set(cases) == {0, 1, 2}
    bpm = np.arange(256) * 937.5 / 512
    inside = (bpm > 30) & (bpm < 230)

    def next_segment():
        span = slice(machine.position, machine.position + 1024)
        machine.push(session.ppg[span], session.accel_g[span])
        return machine.take_windows().item(0)

    rate = next_segment()
    for change, case in zip(changes, cases, strict=True):
        last, rate = rate, next_segment()
        power = machine.spectrum.high_passed.array * inside
        if weighting == "plain":
            expected = bpm[power.argmax()]
        else:
            expected = oracle.next_bpm(power, bpm, last, case if weighting == "dynamic" else 1)
            assert machine.change_q16 / 2**16 == pytest.approx(change, rel=0.01, abs=0.005)
        assert rate == pytest.approx(expected, abs=0.55 * bpm[1])


@pytest.mark.parametrize("windows", [SEGMENTS, {}], ids=["segments", "8 s every 2 s"])
def test_the_treadmill_records_meet_the_paper_and_beat_both_baselines(windows):
    def error(**options):
        return record_errors("intensity", "spc2015", **windows, **options).mean()

    assert error() <= 8.98
    assert abs(error(fixed_point=True) - error()) <= 0.3
    assert error() < min(error(weighting="plain"), error(weighting="fixed"))
