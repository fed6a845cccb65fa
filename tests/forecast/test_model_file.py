import json
import math
from pathlib import Path

import numpy as np
import pytest

from hrcore.forecast import Forecaster, Monitor, load

FIXTURES = Path(__file__).parent / "fixtures"


def test_a_version_1_default_model_keeps_its_meaning():
    """The values are those of the first release; every later one must give them too."""
    model, n = load(FIXTURES / "default-v1.json"), np.arange(80)
    bpm, activity = 70 + n % 7 * 3 + n // 2, np.where(n == 70, np.nan, 2 + (n * 5 % 11) ** 2 / 4)
    outputs = np.array([model.predict(bpm, activity), *model.interval(bpm, activity)])
    released = [
        [70.1725, 79.7387, 104.7719, 114.1777],
        [66.0682, 75.6578, 98.8384, 110.0601],
        [79.088, 88.5529, 117.194, 123.151],
    ]
    np.testing.assert_allclose(outputs[:, [0, 3, 70, 79]], released, atol=1e-4)
    monitor = Monitor(model)
    monitor.push([*bpm, 190], [*activity, 2.25])
    assert monitor.ongoing.expected_bpm == pytest.approx(114.5205, abs=1e-4)


def test_a_version_1_paper_model_keeps_its_meaning():
    model = load(FIXTURES / "paper-v1.json")
    expected = 100 + 40 * (2 * math.tanh((80 - 100) / 40 + 0.5 * (7 - 5) / 5) + 0.25)
    assert model.predict([80], [7]) == pytest.approx([expected])
    assert np.ravel(model.interval([80], [7])) == pytest.approx([expected - 6, expected + 6])


def test_a_saved_model_forecasts_exactly_as_before(either_model, day, tmp_path):
    either_model.save(tmp_path / "model.json")
    opened = load(tmp_path / "model.json")
    assert type(opened) is type(either_model)
    np.testing.assert_array_equal(opened.interval(*day), either_model.interval(*day))


def test_a_failed_save_leaves_the_old_file(model, tmp_path, monkeypatch):
    path = tmp_path / "model.json"
    path.write_text("old")
    with pytest.raises(ValueError, match="call fit"):
        Forecaster().save(path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        model.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_survives_an_editors_encoding(tmp_path, encoding):
    (tmp_path / "m.json").write_text((FIXTURES / "default-v1.json").read_text(), encoding)
    assert load(tmp_path / "m.json").step_s == 20


def test_whole_numbers_may_have_a_point(tmp_path):
    fields = json.loads((FIXTURES / "paper-v1.json").read_text(), parse_int=float)
    (tmp_path / "m.json").write_text(json.dumps(fields))
    assert load(tmp_path / "m.json").step_s == 30


@pytest.mark.parametrize("name", ["default-v1.json", "paper-v1.json"])
def test_every_damaged_field_is_refused(tmp_path, name):
    fields, path = json.loads((FIXTURES / name).read_text()), tmp_path / "bad.json"
    for key in fields:
        for value in (None, "1", True, math.nan, -(10**400), [], [[1], [1, 2]], [[[1]]] * 2, {}):
            path.write_text(json.dumps(fields | {key: value}))
            with pytest.raises(ValueError, match=r"bad\.json is (a damaged|not a forecast) model"):
                load(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (b'{"format": "hrcore-forecast", "vers', "damaged"),
        (b"\x80\x04\x95", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b"[1, 2]", "not a forecast model"),
        (b'{"format": "hrcore-forecast", "version": 2}', "version 2 .* upgrade hrcore"),
    ],
    ids=["empty", "cut", "binary", "deep", "other", "newer"],
)
def test_other_files_are_explained(tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        load(tmp_path / "bad.json")
