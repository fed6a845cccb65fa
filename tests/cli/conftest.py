import json
from typing import NamedTuple

import numpy as np
import pytest

from hrcore.cli import main
from hrcore.simulate import workout
from tests.made import write_signal


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def hrcore(capsys):
    """Runs a command in this process."""

    def run(*arguments):
        return Outcome(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def resting():
    """40 s at 72 BPM."""
    return workout(40, 125, bpm=72, motion=0)


@pytest.fixture
def ecg_file(tmp_path, resting):
    return write_signal(tmp_path / "ecg.csv", resting.ecg)


@pytest.fixture
def noise_file(tmp_path):
    return write_signal(tmp_path / "noise.csv", np.random.default_rng(0).normal(size=5000))
