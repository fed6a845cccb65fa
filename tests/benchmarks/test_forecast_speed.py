"""Fitting a whole day of 30 s steps, and one live step."""

import numpy as np
import pytest

from hrcore.forecast import Forecaster, Monitor, PaperForecaster
from tools.datasets.mmash import mmash_days

pytestmark = pytest.mark.benchmark(group="forecast")


@pytest.fixture(scope="module")
def day():
    steps = next(mmash_days()).steps()
    return steps.bpm, steps.activity


@pytest.mark.parametrize("kind", [Forecaster, PaperForecaster])
def test_fit_a_day(benchmark, day, kind):
    model = benchmark.pedantic(kind().fit, day, rounds=3)
    assert np.nanmean(abs(model.predict(*day)[:-1] - day[0][1:])) < 5


def test_monitor_one_step(benchmark, day):
    monitor = Monitor(Forecaster().fit(*day))
    monitor.push([70] * 100, [0] * 100)
    assert benchmark(monitor.push, 70, 0) == []
