import numpy as np
import pytest

from hrcore.forecast import Forecaster, PaperForecaster


@pytest.fixture(scope="session")
def day():
    """1,200 steps of bouts of effort, which the rate follows a step later, with 1 BPM of noise."""
    rng = np.random.default_rng(0)
    effort = np.repeat(rng.choice([0, 0, 0.1, 0.5, 1], 1200), rng.integers(2, 14, 1200))[:1200]
    effort[1000:1100] = 0
    bpm = np.full(len(effort), 65.0)
    for n in range(1, len(bpm)):
        bpm[n] = bpm[n - 1] + 0.4 * (65 + 60 * effort[n - 1] - bpm[n - 1]) + rng.standard_normal()
    activity = effort + 0.02 * rng.random(len(effort))
    bpm.flags.writeable = activity.flags.writeable = False
    return bpm, activity


@pytest.fixture(scope="session")
def model(day):
    return Forecaster().fit(day[0][:600], day[1][:600])


@pytest.fixture(scope="session")
def paper_model(day):
    return PaperForecaster().fit(day[0][:200], day[1][:200])


@pytest.fixture(params=["model", "paper_model"])
def either_model(request):
    return request.getfixturevalue(request.param)
